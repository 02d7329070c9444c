"""A whole-file tool's output as fixes: formatting hunks one by one, all the rest as one."""

import ast
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from fixloop.text.diff import Hunk, diff_lines
from fixloop.text.document import Document
from fixloop.text.edits import Edit, Fix, Grain
from fixloop.text.lines import Lines, split_lines
from fixloop.text.parsing import try_parse

_DEFINITION = ("def ", "async def ", "class ", "@")
_NAME = re.compile(r"""\w*"[^"\n]*"|\w*'[^'\n]*'|#.*|\d[\w.]*|(\w+)""")
# Each trial parses the statement around a hunk, so a huge statement gets only so many.
_FEWEST_TRIALS = 8
_LINES_OF_TRIALS = 50_000


class _Statement(NamedTuple):
    """Lines ``start`` up to ``end``, and the statements of each block within them."""

    start: int
    end: int
    node: ast.stmt


def fixes_from_rewrite(document: Document, new_text: str, rule: str, message: str) -> list[Fix]:
    """Hunks that change the syntax tree may depend on each other, so those stay together."""
    if new_text == document.text:
        return []
    old, new = Lines(document.text), split_lines(new_text)
    hunks = diff_lines(old.lines, new)
    formatting: list[list[Hunk]] = []
    lone_line = len(hunks) == 1 and hunks[0].old_end - hunks[0].old_start <= 1
    if document.python and not lone_line and (trees := _trees(old.lines, new, hunks[-1].old_end)):
        hunks = _cut_at_statements(hunks, old.lines, new, *trees)
        formatting = list(_Outline(trees[0], old.lines, new).formatting(hunks))
    separate = {hunk for group in formatting for hunk in group}
    rest = [hunk for hunk in hunks if hunk not in separate]

    def fix(group: list[Hunk], grain: Grain) -> Fix:
        edits = (
            Edit(old.starts[old_start], old.starts[old_end], "".join(new[new_start:new_end]))
            for old_start, old_end, new_start, new_end in group
        )
        # The hunks of one output fit together, whichever lies between the others.
        return Fix(rule, message, tuple(edits), interleave=True, grain=grain)

    return [fix(group, "layout") for group in formatting] + ([fix(rest, "lump")] if rest else [])


def _trees(old: list[str], new: list[str], changed: int) -> tuple[ast.Module, ast.Module] | None:
    """Both texts, parsed only as far as needed when all changes lie above line ``changed``."""
    starts = (at for at in range(changed, len(old)) if old[at].startswith(_DEFINITION))
    # What only looks like a definition, inside a string, leaves a text that does not parse.
    for spared in dict.fromkeys((len(old) - next(starts, len(old)), 0)):
        closing = "pass\n" if spared else ""
        old_tree = try_parse("".join(old[: len(old) - spared]) + closing)
        if new_tree := old_tree and try_parse("".join(new[: len(new) - spared]) + closing):
            return old_tree, new_tree
    return None


def _cut_at_statements(
    hunks: list[Hunk], old: Sequence[str], new: Sequence[str], *trees: ast.Module
) -> list[Hunk]:
    """Cut hunks that span statements, so that a fight over one does not hold up the next."""
    old_marks = _marks(trees[0], [hunk[:2] for hunk in hunks])
    new_marks = _marks(trees[1], [hunk[2:] for hunk in hunks])
    pieces = []
    for hunk in hunks:
        old_at, old_end, new_at, new_end = hunk
        cuts: list[tuple[int, int]] = []
        for side, (old_lines, new_lines) in enumerate(zip(old_marks, new_marks, strict=True)):
            ours, theirs = (
                _between(old_lines, old_at, old_end),
                _between(new_lines, new_at, new_end),
            )
            if len(ours) == len(theirs):
                cuts += zip(ours, theirs, strict=True)
            else:  # A statement has come or gone, so the others are told by their words.
                gists = [_gist(old, i - side) for i in ours], [_gist(new, j - side) for j in theirs]
                cuts += ((ours[i], theirs[j]) for i, j in _kept(*gists))
        own: list[Hunk] = []
        for i, j in [*sorted(cuts), (old_end, new_end)]:
            if j < new_at:
                continue
            if own and own[-1].old_start == i:  # Two insertions at one point would collide.
                own[-1] = own[-1]._replace(new_end=j)
            elif old[old_at:i] != new[new_at:j]:
                own.append(Hunk(old_at, i, new_at, j))
            old_at, new_at = i, j
        pieces += own
    return pieces


def _gist(lines: Sequence[str], index: int) -> str:
    line = lines[index] if 0 <= index < len(lines) else ""
    return re.sub(r"""\b[uU](?=["'])|\W""", "", line)


def _kept(old: Sequence[str], new: Sequence[str]) -> Iterator[tuple[int, int]]:
    old_at = new_at = 0
    for hunk in (*diff_lines(old, new), Hunk(len(old), len(old), len(new), len(new))):
        yield from zip(range(old_at, hunk.old_start), range(new_at, hunk.new_start), strict=True)
        old_at, new_at = hunk.old_end, hunk.new_end


def _between(numbers: list[int], low: int, high: int) -> list[int]:
    return numbers[bisect_left(numbers, low) : bisect_right(numbers, high)]


def _marks(tree: ast.Module, spans: list[tuple[int, int]]) -> tuple[list[int], list[int]]:
    """The line boundaries at which statements near ``spans`` start, and at which they end."""
    starts, ends = set(), set()
    pending = list(tree.body)
    while pending:
        node = pending.pop()
        start, end, _ = _statement(node)
        nearest = bisect_left(spans, start, key=lambda span: span[1])
        if nearest < len(spans) and spans[nearest][0] <= end:
            starts.add(start)
            ends.add(end)
            pending += (child for block in _blocks(node) for child in block)
    return sorted(starts), sorted(ends)


def _statement(node: ast.stmt) -> _Statement:
    first = min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
    return _Statement(first - 1, node.end_lineno or node.lineno, node)


def _blocks(node: ast.stmt) -> Iterator[list[ast.stmt]]:
    if hasattr(node, "body") or isinstance(node, ast.Match):
        for holder in (node, *getattr(node, "handlers", ()), *getattr(node, "cases", ())):
            for field in ("body", "orelse", "finalbody"):
                if block := getattr(holder, field, None):
                    yield block


class _Outline:
    """Tests hunks on just the statements around them: parsing the file for each is quadratic."""

    def __init__(self, tree: ast.Module, old: Sequence[str], new: Sequence[str]) -> None:
        self._tree = tree
        self._old = old
        self._new = new
        self._statements: dict[int, list[_Statement]] = {}

    def formatting(self, hunks: list[Hunk]) -> Iterator[list[Hunk]]:
        """The groups of hunks that leave the tree as it is."""
        for extent, around in groupby(hunks, key=lambda hunk: self._extent(hunk, innermost=False)):
            groups = [*self._inner_groups(own := [*around])]
            # A new indentation holds only for a whole block.
            is_short = len(own) > max(1, sum(map(len, groups)))
            yield from [own] if is_short and self._keeps_tree(own, *extent) else groups

    def _inner_groups(self, hunks: list[Hunk]) -> Iterator[list[Hunk]]:
        for extent, around in groupby(hunks, key=self._extent):
            unproven = []
            for group in _trials([*around], extent[1] - extent[0]):
                if self._keeps_tree(group, *extent):
                    yield group
                else:
                    unproven += group
            # A bracket may open in one hunk and close in another.
            if len(unproven) > 1 and self._keeps_tree(unproven, *extent):
                yield unproven

    def _extent(self, hunk: Hunk, innermost: bool = True) -> tuple[int, int, str]:
        """The lines of the innermost whole statements around a hunk, and their indentation."""
        block, indent = self._tree.body, ""
        while True:
            statements = self._statements_of(block)
            first = bisect_right(statements, hunk.old_start, key=lambda statement: statement.end)
            last = bisect_left(statements, hunk.old_end, key=lambda statement: statement.start)
            if first >= last:
                return hunk.old_start, hunk.old_end, indent
            descends = innermost and last == first + 1
            inner = self._block_around(statements[first].node, hunk) if descends else None
            if inner is None:
                start = min(statements[first].start, hunk.old_start)
                return start, max(statements[last - 1].end, hunk.old_end), indent
            block, indent = inner

    def _block_around(self, node: ast.stmt, hunk: Hunk) -> tuple[list[ast.stmt], str] | None:
        for block in _blocks(node):
            statements = self._statements_of(block)
            if statements[0].start <= hunk.old_start and hunk.old_end <= statements[-1].end:
                line = self._old[statements[0].start]
                indent = line[: len(line) - len(line.lstrip(" \t"))]
                if line.startswith("elif", len(indent)) and isinstance(block[0], ast.If):
                    return self._block_around(block[0], hunk)
                # A block on its header's line cannot be parsed without the header.
                return (block, indent) if block[0].col_offset == len(indent) else None
        return None

    def _statements_of(self, block: list[ast.stmt]) -> list[_Statement]:
        if id(block) not in self._statements:
            self._statements[id(block)] = [_statement(node) for node in block]
        return self._statements[id(block)]

    def _keeps_tree(self, hunks: list[Hunk], start: int, end: int, indent: str) -> bool:
        removed = "".join(line for h in hunks for line in self._old[h.old_start : h.old_end])
        added = "".join(line for h in hunks for line in self._new[h.new_start : h.new_end])
        if _changes_names(removed, added):
            return False
        changed: list[str] = []
        position = start
        for hunk in hunks:
            changed += self._old[position : hunk.old_start]
            changed += self._new[hunk.new_start : hunk.new_end]
            position = hunk.old_end
        changed += self._old[position:end]
        shape = _shape(changed, indent)
        return shape is not None and _same(shape, _shape(self._old[start:end], indent))


def _trials(hunks: list[Hunk], lines: int) -> Iterator[list[Hunk]]:
    """Each hunk by itself, or with its neighbours if the statement has too many for its length."""
    size = 1 + len(hunks) // max(_FEWEST_TRIALS, _LINES_OF_TRIALS // (lines + 1))
    return (hunks[start : start + size] for start in range(0, len(hunks), size))


def _changes_names(removed: str, added: str) -> bool:
    """A quick sign that a change is more than formatting, which spares parsing it."""
    if any(mark in removed or mark in added for mark in ('"""', "'''", "\\")):
        return False
    before, after = (sorted(filter(None, _NAME.findall(code))) for code in (removed, added))
    return before != after


def _shape(lines: Sequence[str], indent: str) -> ast.Module | None:
    # The statements on either side catch a change of indentation.
    opening = f"if 1:\n{indent}pass\n" if indent else "pass\n"
    return try_parse(f"{opening}{''.join(lines)}\n{indent}pass\n")


def _same(one: object, other: object) -> bool:
    """Whether two trees are equal. Several times faster than comparing their dumps.

    Formatters also change the spaces in a docstring, and drop a string's `u`.
    """
    pending = [(one, other)]
    while pending:
        one, other = pending.pop()
        if type(one) is not type(other):
            return False
        if isinstance(one, ast.Expr) and (words := _docstring_words(one)) is not None:
            if words != _docstring_words(other):
                return False
        elif isinstance(one, ast.AST):
            fields = (name for name in one._fields if name != "kind")
            pending += [(getattr(one, name), getattr(other, name)) for name in fields]
        elif isinstance(one, list) and isinstance(other, list) and len(one) == len(other):
            pending += zip(one, other, strict=True)
        elif one != other:
            return False
    return True


def _docstring_words(node: object) -> list[str] | None:
    value = getattr(getattr(node, "value", None), "value", None)
    return value.split() if isinstance(value, str) else None
