"""Tracing the lines of a changed text back to the text that its author wrote.

Places in the author's text are *cells*: line ``i`` is cell ``2i + 1`` and the gap above it is
cell ``2i``. Gaps count so that a fight over an inserted line does not involve its neighbours.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from collections.abc import Set as AbstractSet
from functools import cached_property
from typing import NamedTuple

from fixloop.text.diff import diff_lines
from fixloop.text.edits import Edit, apply_edits
from fixloop.text.lines import Lines, split_lines

Cells = AbstractSet[int]


class _Replacement(NamedTuple):
    """Lines ``start`` up to ``end`` become ``lines``."""

    start: int
    end: int
    lines: Sequence[str]


class Origins:
    """A text, with the cells that each of its lines came from."""

    def __init__(self, text: str, spans: list[range] | None = None, last_cell: int = 0) -> None:
        self._index = Lines(text)
        self.lines = self._index.lines
        if spans is None:
            spans = [range(2 * i + 1, 2 * i + 2) for i in range(len(self.lines))]
            last_cell = 2 * len(self.lines)
        self._spans = spans
        self._last_cell = last_cell

    def footprint(self, edits: Iterable[Edit]) -> set[int]:
        """The cells that these edits touch."""
        return {cell for change in self._replacements(edits) for cell in self._cells(change)}

    def moved_into(self, cells: Cells, edits: Iterable[Edit]) -> set[int]:
        """The cells of lines that these edits move, perhaps rewrapped, into the given cells."""
        changes = list(self._replacements(edits))
        arrived = _words(
            line
            for change in changes
            if not cells.isdisjoint(self._cells(change))
            for line in change.lines
        )
        moved: set[int] = set()
        for change in changes:
            stayed = _words(change.lines)
            for index in range(change.start, change.end):
                words = _words([self.lines[index]])
                if words <= arrived and not words <= stayed:
                    moved.update(self._spans[index])
        return moved

    def after(self, edits: Iterable[Edit], text: str) -> "Origins":
        """The origins of ``text``, which these edits produce."""
        lines = split_lines(text)
        spans = self._spans_after(self._replacements(edits))
        if len(spans) != len(lines):  # An edit put a CR and an LF together, making two endings one.
            spans = self._spans_after(_compare(self.lines, lines, 0))
        return Origins(text, spans, self._last_cell)

    def lines_from(self, cells: Cells) -> list[tuple[int, str]]:
        """The lines that came from these cells, each with its first cell."""
        indexes = sorted(index for cell in cells for index in self._starting_at.get(cell, ()))
        return [(self._spans[index].start, self.lines[index]) for index in indexes]

    @cached_property
    def _starting_at(self) -> dict[int, list[int]]:
        indexes: dict[int, list[int]] = {}
        for index, span in enumerate(self._spans):
            indexes.setdefault(span.start, []).append(index)
        return indexes

    def _spans_after(self, changes: Iterable[_Replacement]) -> list[range]:
        spans: list[range] = []
        position = 0
        for change in changes:
            spans += self._spans[position : change.start]
            spans += [self._cells(change)] * len(change.lines)
            position = change.end
        return spans + self._spans[position:]

    def _cells(self, change: _Replacement) -> range:
        if change.start < change.end:
            replaced = self._spans[change.start : change.end]
            return range(replaced[0].start, max(span.stop for span in replaced))
        above = self._spans[change.start - 1][-1] if change.start else 0
        below = self._spans[change.start][0] if change.start < len(self.lines) else self._last_cell
        if above >= below:
            return range(below, above + 1)
        return range(above + above % 2, below - below % 2 + 1)

    def _replacements(self, edits: Iterable[Edit]) -> Iterator[_Replacement]:
        """The edits as replacements of whole lines."""
        index, starts = self._index, self._index.starts
        queue = sorted(set(edits), reverse=True)
        while queue:
            start = index.index(queue[-1].start)
            end = min(start + 1, len(self.lines))
            group = []
            while True:
                while queue and index.index(queue[-1].start) < max(end, start + 1):
                    edit = queue.pop()
                    end = max(end, index.index(max(edit.end - 1, 0)) + 1) if self.lines else 0
                    offset = starts[start]
                    group.append(Edit(edit.start - offset, edit.end - offset, edit.text))
                new = apply_edits(index.text[starts[start] : starts[end]], group)
                if end == len(self.lines) or not new or new[-1] in "\r\n":
                    break
                end += 1  # The line ending went, so the next line joins this one.
            yield from _compare(self.lines[start:end], split_lines(new), start)


def _compare(old: Sequence[str], new: Sequence[str], first: int) -> Iterator[_Replacement]:
    for old_start, old_end, new_start, new_end in diff_lines(old, new):
        lines = new[new_start:new_end]
        if len(lines) == old_end - old_start:
            for at, line in enumerate(lines, first + old_start):
                yield _Replacement(at, at + 1, [line])
        else:
            yield _Replacement(first + old_start, first + old_end, lines)


def _words(lines: Iterable[str]) -> set[str]:
    return {word for line in lines for word in re.findall(r"\w+", line)}
