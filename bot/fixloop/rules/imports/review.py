"""Comparing isort's output with its input, rather than trusting it."""

import ast
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from fixloop.engine.lines import Lines
from fixloop.rules.model.source import comments_in
from fixloop.syntax import try_parse

_DIRECTIVE = re.compile(r"(?i)\bnoqa\b|\b(type|pyright|ty|ruff|pylint|pragma|fixloop|nopycln):")


class Entry(NamedTuple):
    """One imported name. ``source`` is None for a plain ``import``."""

    source: str | None
    name: str
    alias: str | None


class _Comment(NamedTuple):
    text: str
    about: frozenset[Entry]


class Imports(NamedTuple):
    """What a block of import statements says."""

    entries: list[Entry]
    """In order, without repeats."""
    comments: list[_Comment]
    chunks: list[str]
    """The text, cut so that each statement is one piece and each other line is one."""


def entry(statement: ast.Import | ast.ImportFrom, alias: ast.alias) -> Entry:
    if isinstance(statement, ast.Import):
        return Entry(None, alias.name, alias.asname)
    return Entry("." * statement.level + (statement.module or ""), alias.name, alias.asname)


def read_imports(code: str) -> Imports | None:
    """None unless the code is nothing but imports."""
    tree = try_parse(code)
    statements = (
        [s for s in tree.body if isinstance(s, ast.Import | ast.ImportFrom)] if tree else []
    )
    if not tree or len(statements) != len(tree.body):
        return None
    lines = Lines(code)
    remarks = {lines.index(offset) + 1: comment for offset, comment in comments_in(code)}
    entries, chunks = [], []
    comments: list[_Comment] = []
    done = 0
    for statement in statements:
        end = statement.end_lineno or 0
        entries += [entry(statement, alias) for alias in statement.names]
        chunks += lines.lines[done : statement.lineno - 1]
        chunks.append("".join(lines.lines[statement.lineno - 1 : end]))
        comments += _comments_on(statement, range(done + 1, end + 1), remarks)
        done = end
    comments += [_Comment(text, frozenset()) for line, text in remarks.items() if line > done]
    return Imports([*dict.fromkeys(entries)], comments, chunks + lines.lines[done:])


def keeps_comments(before: Imports, after: Imports, movable: tuple[str, ...]) -> bool:
    """Whether each comment is still with its names. Section headings are ``movable``."""
    homes: dict[Entry, list[_Comment]] = {}
    for comment in after.comments:
        for name in comment.about:
            homes.setdefault(name, []).append(comment)
    for text, about in before.comments:
        words = text.lstrip("#").strip()
        if text in movable:
            continue
        if not _DIRECTIVE.search(text):
            if not any(words in new.text for name in about for new in homes.get(name, ())):
                return False
        # A directive must cover all its names still, and not be run together with other text.
        elif not all(
            any(new.text.lstrip("#").strip() == words for new in homes.get(name, ()))
            for name in about
        ):
            return False
    return _covered(after) <= _covered(before)


def _covered(imports: Imports) -> set[Entry]:
    return {name for text, about in imports.comments if _DIRECTIVE.search(text) for name in about}


def _comments_on(
    statement: ast.Import | ast.ImportFrom, lines: range, remarks: dict[int, str]
) -> Iterator[_Comment]:
    """A comment among the names is about those beside or below it; any other is about all."""
    names, rows = statement.names, [alias.lineno for alias in statement.names]
    for line in lines:
        if line in remarks:
            beside = []
            if statement.lineno < line < lines[-1]:
                first, end = bisect_left(rows, line), bisect_right(rows, line)
                is_heading = first == end and not _DIRECTIVE.search(remarks[line])
                beside = names[first : end + is_heading]
            about = frozenset(entry(statement, alias) for alias in beside or names)
            yield _Comment(remarks[line], about)
