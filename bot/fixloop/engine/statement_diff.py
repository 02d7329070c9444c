"""Line diffs of Python whose hunks do not span statements."""

import ast
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fixloop.text.diff import Hunk, diff_lines


class Statement(NamedTuple):
    """Lines ``start`` up to ``end``, and the statements of each block within them."""

    start: int
    end: int
    node: ast.stmt


def diff_by_statement(old: Sequence[str], new: Sequence[str], *twins: ast.Module) -> list[Hunk]:
    """For equal trees. A plain diff may pair blank lines, and so seem to move a statement."""
    hunks: list[Hunk] = []
    old_at = new_at = 0
    for i, j in [*sorted({*_shared_marks(old, new, *twins)}), (len(old), len(new))]:
        if old[old_at:i] != new[new_at:j]:
            for a, b, c, d in diff_lines(old[old_at:i], new[new_at:j]):
                _append(hunks, Hunk(old_at + a, old_at + b, new_at + c, new_at + d))
        old_at, new_at = i, j
    return hunks


def _shared_marks(
    old: Sequence[str], new: Sequence[str], *twins: ast.Module
) -> Iterator[tuple[int, int]]:
    """Where each statement starts and ends in both texts, unless it shares a line there."""
    pending = [*zip(*(tree.body for tree in twins), strict=True)]
    while pending:
        before, after = map(statement_of, pending.pop())
        sides = ((old, before), (new, after))
        if all(
            not lines[s.node.lineno - 1].encode()[: s.node.col_offset].strip() for lines, s in sides
        ):
            yield before.start, after.start
        if all(
            b";" not in lines[s.end - 1].encode()[s.node.end_col_offset :] for lines, s in sides
        ):
            yield before.end, after.end
        for blocks in zip(blocks_of(before.node), blocks_of(after.node), strict=True):
            pending += zip(*blocks, strict=True)


def _append(hunks: list[Hunk], hunk: Hunk) -> None:
    if hunks and hunks[-1].old_start == hunk.old_end:  # Two insertions at one point would collide.
        hunk = hunks.pop()._replace(new_end=hunk.new_end)
    hunks.append(hunk)


def cut_at_statements(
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
            if old[old_at:i] != new[new_at:j]:
                _append(own, Hunk(old_at, i, new_at, j))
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
        start, end, _ = statement_of(node)
        nearest = bisect_left(spans, start, key=lambda span: span[1])
        if nearest < len(spans) and spans[nearest][0] <= end:
            starts.add(start)
            ends.add(end)
            pending += (child for block in blocks_of(node) for child in block)
    return sorted(starts), sorted(ends)


def statement_of(node: ast.stmt) -> Statement:
    first = min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
    return Statement(first - 1, node.end_lineno or node.lineno, node)


def blocks_of(node: ast.stmt) -> Iterator[list[ast.stmt]]:
    if hasattr(node, "body") or isinstance(node, ast.Match):
        for holder in (node, *getattr(node, "handlers", ()), *getattr(node, "cases", ())):
            for field in ("body", "orelse", "finalbody"):
                if block := getattr(holder, field, None):
                    yield block
