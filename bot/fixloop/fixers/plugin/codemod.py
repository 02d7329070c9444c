"""Running a LibCST transformer or codemod on a text."""

import argparse
import os
from collections.abc import Callable
from typing import Any, NoReturn

import libcst
from libcst.codemod import Codemod, CodemodCommand, CodemodContext, SkipFile
from libcst.helpers import calculate_module_and_package
from libcst.metadata import FullRepoManager

from fixloop.config.settings import Config, FixerSpec
from fixloop.engine.fixer import Proposal
from fixloop.errors import FixloopError
from fixloop.fixers.vetting import judge_rewrite
from fixloop.text.diff import diff_edits
from fixloop.text.document import Document
from fixloop.text.edits import apply_edits


def adapt(cls: Any, spec: FixerSpec, config: Config) -> Callable[[Document], Proposal]:
    if not (isinstance(cls, type) and issubclass(cls, Codemod | libcst.CSTTransformer)):
        raise FixloopError(
            f"{spec.target} is not a LibCST transformer or codemod. "
            "For a fixloop or Fixit rule, write `rule` in place of `codemod`."
        )
    parser = _ArgumentParser(add_help=False)
    if issubclass(cls, CodemodCommand):
        cls.add_args(parser)
    options = vars(parser.parse_args(spec.args))

    def propose(document: Document) -> Proposal:
        module = parse(document.text)
        try:
            changed = _transform(cls, options, module, _context(cls, config.root, document.path))
        except SkipFile:
            return Proposal()
        text = carry_over(document.text, module.code, changed.code)
        return judge_rewrite(document, text, spec.name, "", trusted=True)

    return propose


def parse(text: str) -> libcst.Module:
    try:
        return libcst.parse_module(text)
    except libcst.ParserSyntaxError as error:
        raise FixloopError(
            f"LibCST cannot parse line {error.editor_line}, though Python can. "
            "Write it another way, or exclude the file from this fixer."
        ) from None


def carry_over(text: str, before: str, after: str) -> str:
    """``after``, with what LibCST dropped in turning ``text`` into ``before`` put back."""
    if before == text:
        return after
    changes = diff_edits(before, after)
    repairs = [
        repair
        for repair in diff_edits(before, text)
        if not any(
            (repair.start < change.end and change.start < repair.end) or repair[:2] == change[:2]
            for change in changes
        )
    ]
    return apply_edits(before, [*changes, *repairs])


def _context(cls: Any, root: str, path: str) -> CodemodContext:
    filename = os.path.join(root, path)
    providers = [each for each in cls.get_inherited_dependencies() if each.gen_cache]
    names = calculate_module_and_package(root, filename)
    return CodemodContext(
        filename=filename,
        full_module_name=names.name,
        full_package_name=names.package,
        metadata_manager=FullRepoManager(root, [filename], providers) if providers else None,
    )


def _transform(
    cls: Any, options: dict[str, Any], module: libcst.Module, context: CodemodContext
) -> libcst.Module:
    """Each file gets a new instance and context, as both collect state."""
    if issubclass(cls, Codemod):
        codemod = cls(context, **options)
        if not isinstance(codemod, CodemodCommand):
            # Only a command carries out the import changes that were scheduled.
            codemod = _AsCommand(codemod)
        changed: libcst.Module = codemod.transform_module(module)
        return changed
    manager = context.metadata_manager
    cache = manager.get_cache_for_path(context.filename) if manager and context.filename else {}
    return libcst.MetadataWrapper(module, unsafe_skip_copy=True, cache=cache).visit(cls())


class _AsCommand(CodemodCommand):
    def __init__(self, codemod: Codemod) -> None:
        super().__init__(codemod.context)
        self._codemod = codemod

    def transform_module_impl(self, tree: libcst.Module) -> libcst.Module:
        return self._codemod.transform_module(tree)


class _ArgumentParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise FixloopError(f"its `args` do not fit: {message}. Correct them in the configuration.")
