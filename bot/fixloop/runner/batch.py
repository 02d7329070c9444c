"""Planning a batch of one project's files, in whichever process gets it."""

import ast
import os
from collections.abc import Sequence
from itertools import takewhile
from typing import TYPE_CHECKING, NamedTuple

from fixloop.config.settings import Config
from fixloop.engine.batches import fix_documents
from fixloop.engine.fixer import Answers, Fixer, Step
from fixloop.errors import FixloopError
from fixloop.plan import FilePlan, Problem
from fixloop.text.document import Document
from fixloop.text.encoding import decode
from fixloop.text.parsing import parse_module
from fixloop.text.syntax import diagnose

if TYPE_CHECKING:
    from fixloop.guard.hold_kinds import Hold
    from fixloop.project.code.model import Version


class Source(NamedTuple):
    path: str
    """Relative to the project's root."""
    data: bytes
    python: bool
    holds: tuple["Hold", ...] = ()


class Job(NamedTuple):
    config: Config
    source: Source

    @property
    def path(self) -> str:
        """Absolute."""
        return os.path.normpath(os.path.join(self.config.root, self.source.path))

    def holding(self, holds: tuple["Hold", ...]) -> "Job":
        return Job(self.config, self.source._replace(holds=self.source.holds + holds))

    def after(self, plan: FilePlan) -> "Job":
        data = plan.content() if plan.changed else self.source.data
        return Job(self.config, self.source._replace(data=data))


class Draft(NamedTuple):
    """A file's plan, before it is judged against the other files."""

    plan: FilePlan
    versions: tuple["Version", "Version"] | None = None
    """Before and after, if a guarded fixer changed it. Made here, where its trees are at hand."""
    partly_unguarded: bool = False


def plan_batch(
    sources: Sequence[Source], steps: Sequence[Step], config: Config, answers: Answers | None = None
) -> list[Draft]:
    """A draft for each source, in order."""
    unguarded = frozenset(f.name for step in steps for f in step if not _is_guarded(f, config))
    judges = {}
    for source in sources:
        if source.holds:
            from fixloop.guard.hold_kinds import Holds

            judges[source.path] = Holds(source.holds, unguarded)
    hopeful = not config.fixers
    opened = [_open(source, hopeful) for source in sources]
    plans = iter(
        fix_documents(
            [item for item in opened if isinstance(item, Document)],
            steps,
            max_iterations=config.max_iterations,
            unsafe_fixes=config.unsafe_fixes,
            judges=judges,
            answers=answers,
        )
    )
    drafts = []
    for item in opened:
        if isinstance(item, Document):
            plan = _unless_broken(next(plans), item) if hopeful else next(plans)
            drafts.append(_draft(plan, item.python, config, unguarded))
        else:
            drafts.append(Draft(item))
    return drafts


def _is_guarded(fixer: Fixer, config: Config) -> bool:
    own = getattr(getattr(fixer, "spec", None), "guard", None)
    return not config.unsafe_fixes and (config.guard if own is None else own)


def _open(source: Source, hopeful: bool) -> Document | FilePlan:
    """The document to fix, or the plan of a file that no fixer may see."""
    try:
        text, codec = decode(source.data, source.python)
    except FixloopError as error:
        if not source.python:
            return FilePlan(source.path, skipped="it is not UTF-8 text")
        return FilePlan(source.path, errors=(Problem(str(error)),))
    document = Document(source.path, text, source.python, codec)
    # The built-in rules mend no syntax error but a misplaced `__future__` import. So a text that
    # parses need not be compiled now: compiling their result will tell.
    tree = parse_module(text) if hopeful and source.python else None
    if tree and text.count("__future__") == _opening_futures(tree):
        return document
    return _syntax_error(document) or document


def _opening_futures(tree: ast.Module) -> int:
    body = tree.body[ast.get_docstring(tree, clean=False) is not None :]
    return len([*takewhile(lambda node: getattr(node, "module", "") == "__future__", body)])


def _unless_broken(plan: FilePlan, document: Document) -> FilePlan:
    is_sound = not document.python or not (plan.errors or diagnose(plan.text))
    return plan if is_sound else _syntax_error(document) or plan


def _syntax_error(document: Document) -> FilePlan | None:
    if document.python and (problem := diagnose(document.text)) and not problem.newer:
        return FilePlan(document.path, errors=(Problem(problem.message, line=problem.line),))
    return None


def _draft(file: FilePlan, python: bool, config: Config, unguarded: frozenset[str]) -> Draft:
    if not (file.iterations or file.conflicts or file.suggestions):
        return Draft(file._replace(original=""))
    fixers = {fix.fixer for iteration in file.iterations for fix in iteration.fixes}
    if not python or fixers <= unguarded:
        return Draft(file)
    from fixloop.project.code.model import Version
    from fixloop.project.code.outline import outline_of

    before = Version(file.original, outline_of(file.original))
    after = Version.of(os.path.join(config.root, file.path), file.text)
    return Draft(file, (before, after), not unguarded.isdisjoint(fixers))
