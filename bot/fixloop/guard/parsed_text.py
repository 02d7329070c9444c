"""One text, as holds need to see it."""

import ast
import re
import weakref
from collections import Counter
from collections.abc import Collection, Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

from fixloop.config.settings import DEFAULT_TARGET
from fixloop.project.code.outline import Imported, Outline, chain_of, entries_of, outline_of
from fixloop.project.code.skimming import skimmed
from fixloop.project.module_names import Folders
from fixloop.project.neighbourhood import Neighbourhood
from fixloop.rules.analysis.module import Module
from fixloop.rules.analysis.source import SourceText
from fixloop.rules.imports.blocks import Import, stands_alone
from fixloop.rules.imports.pruning import delete_names
from fixloop.text.document import Document
from fixloop.text.edits import Edit, apply_edits
from fixloop.text.parsing import Function, split_below_imports, trees_in_use, try_parse
from fixloop.text.statements import blocks_of, end_of

FOR_CHECKERS = "TYPE_CHECKING"
_NO_TREE = ast.Module([], [])


class ImportLines(NamedTuple):
    """An import statement."""

    node: Import
    entries: list[Imported]
    scope: str
    """The functions around it, and ``FOR_CHECKERS``. Empty if it runs with the module."""
    first: int
    end: int
    """Indexes of lines."""


class ParsedText:
    """Nothing is worked out until it is asked for."""

    def __init__(self, text: str) -> None:
        self.text = text

    @cached_property
    def parses(self) -> bool:
        return self.tree is not _NO_TREE

    @cached_property
    def tree(self) -> ast.Module:
        """Empty if the text is not Python that can be read here."""
        return trees_in_use.get(self.text) or try_parse(self.text) or _NO_TREE

    @cached_property
    def module(self) -> Module:
        document, project = Document("", self.text), Neighbourhood("", Folders())
        module = Module(document, self.tree, DEFAULT_TARGET, project)
        weakref.finalize(self, module.close)
        return module

    @cached_property
    def source(self) -> SourceText:
        """Its lines and comments, which need no parse."""
        return SourceText(self.text)

    @cached_property
    def outline(self) -> Outline | None:
        return outline_of(self.text)

    @cached_property
    def words(self) -> Counter[str]:
        return Counter(re.findall(r"\w+", self.text))

    @cached_property
    def statements(self) -> list[ImportLines]:
        return [
            ImportLines(node, entries_of(node), scope, node.lineno - 1, end_of(node))
            for node, scope in _imports_in(self.tree)
        ]

    @cached_property
    def entries(self) -> Counter[tuple[str, Imported]]:
        """With their scopes, in the order in which they first appear."""
        imports = (each for tree, _ in skimmed(self.text) for each in _imports_in(tree))
        return Counter((scope, entry) for node, scope in imports for entry in entries_of(node))

    @cached_property
    def unbound(self) -> set[str]:
        """The names that some read finds no binding for, builtins included."""
        index, owners = self.module.index, self.module.names.owners
        return {
            name
            for name, reads in index.reads.items()
            if not all(any(owners(name, index.scope_of[read])) for read in reads)
        }

    def has_own_lines(self, statement: ImportLines) -> bool:
        return stands_alone(self.module, statement.node)

    def pruned(self, statement: ImportLines, kept: Collection[Imported]) -> str:
        """The statement's lines with only those names. Empty for none."""
        source, node = self.module.source, statement.node
        going = [a for a, e in zip(node.names, statement.entries, strict=True) if e not in kept]
        if len(going) == len(node.names):
            return ""
        start = source.starts[statement.first]
        edits = delete_names(self.module, node, going) if going else ()
        code = apply_edits(
            self.text[start : source.starts[statement.end]],
            (Edit(edit.start - start, edit.end - start, edit.text) for edit in edits),
        )
        return code if code.endswith(("\n", "\r")) else code + self.module.newline


def _imports_in(tree: ast.Module) -> Iterator[tuple[Import, str]]:
    """From the top down, each with its scope."""
    pending = [(node, "") for node in reversed(tree.body)]
    while pending:
        node, scope = pending.pop()
        if isinstance(node, Import):
            yield node, scope
        for block in reversed([*blocks_of(node)]):
            inner = ".".join(filter(None, (_scope_name(node, block), scope)))
            pending += ((child, inner) for child in reversed(block))


def _scope_name(outer: ast.stmt, block: list[ast.stmt]) -> str:
    if isinstance(outer, ast.If) and chain_of(outer.test)[-1:] == (FOR_CHECKERS,):
        return FOR_CHECKERS if block is outer.body else ""
    return outer.name if isinstance(outer, Function) else ""


read = lru_cache(maxsize=8)(ParsedText)


def without_same_tail(before: ParsedText, after: ParsedText) -> tuple[ParsedText, ParsedText]:
    """Often just the imports differ, and then the rest need not be parsed."""
    (old, tail), (new, new_tail) = (split_below_imports(each.text) for each in (before, after))
    is_same = tail == new_tail and read(old).parses and read(new).parses
    return (read(old), read(new)) if is_same else (before, after)
