"""A line diff whose cost stays near linear, however many lines changed."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

from fixloop.text.edits import Edit
from fixloop.text.lines import split_lines

# difflib is quadratic or worse, so it only gets stretches with at most this many line pairs.
_SMALL_ENOUGH = 40_000


class Hunk(NamedTuple):
    """``old[old_start:old_end]`` became ``new[new_start:new_end]``."""

    old_start: int
    old_end: int
    new_start: int
    new_end: int


def diff_lines(old: Sequence[str], new: Sequence[str]) -> list[Hunk]:
    """The changed stretches, in order and without context (patience diff)."""
    hunks = []
    pending = [Hunk(0, len(old), 0, len(new))]
    while pending:
        hunk = _trim(old, new, pending.pop())
        old_start, old_end, new_start, new_end = hunk
        before, after = old[old_start:old_end], new[new_start:new_end]
        if not before and not after:
            continue
        if set(before).isdisjoint(after):
            hunks.append(hunk)
        elif anchors := _anchors(before, after):
            old_at, new_at = old_start, new_start
            for i, j in anchors:
                if (old_at, new_at) != (old_start + i, new_start + j):
                    pending.append(Hunk(old_at, old_start + i, new_at, new_start + j))
                old_at, new_at = old_start + i + 1, new_start + j + 1
            pending.append(Hunk(old_at, old_end, new_at, new_end))
        elif len(before) * len(after) <= _SMALL_ENOUGH:
            from difflib import SequenceMatcher  # Every run loads this module, and few get here.

            hunks += [
                Hunk(old_start + i, old_start + i_end, new_start + j, new_start + j_end)
                for tag, i, i_end, j, j_end in SequenceMatcher(
                    None, before, after, autojunk=False
                ).get_opcodes()
                if tag != "equal"
            ]
        else:
            hunks.append(hunk)
    return sorted(hunks)


def diff_edits(old: str, new: str, offset: int = 0) -> tuple[Edit, ...]:
    """Whole-line edits that turn ``old``, which starts at ``offset``, into ``new``."""
    before, after = split_lines(old), split_lines(new)
    starts = [*accumulate(map(len, before), initial=offset)]
    return as_edits(diff_lines(before, after), starts, after)


def as_edits(hunks: Iterable[Hunk], starts: Sequence[int], new: Sequence[str]) -> tuple[Edit, ...]:
    """``starts`` has the offset of each old line, and then that of the end."""
    return tuple(Edit(starts[a], starts[b], "".join(new[c:d])) for a, b, c, d in hunks)


def _trim(old: Sequence[str], new: Sequence[str], hunk: Hunk) -> Hunk:
    old_start, old_end, new_start, new_end = hunk
    while old_start < old_end and new_start < new_end and old[old_start] == new[new_start]:
        old_start += 1
        new_start += 1
    while old_start < old_end and new_start < new_end and old[old_end - 1] == new[new_end - 1]:
        old_end -= 1
        new_end -= 1
    return Hunk(old_start, old_end, new_start, new_end)


def _anchors(old: Sequence[str], new: Sequence[str]) -> list[tuple[int, int]]:
    """The longest ordered run of lines that surely stayed.

    Those are the lines found once on each side. In a long repetitive text, any line found
    equally often on both sides will do.
    """
    old_counts, new_counts = Counter(old), Counter(new)
    trusted = {line for line, count in old_counts.items() if count == 1 == new_counts[line]}
    if not trusted and len(old) * len(new) > _SMALL_ENOUGH:
        trusted = {line for line, count in old_counts.items() if count == new_counts[line]}
    places: dict[str, list[int]] = {line: [] for line in trusted}
    for j in reversed(range(len(new))):
        if new[j] in places:
            places[new[j]].append(j)
    pairs = [(i, places[line].pop()) for i, line in enumerate(old) if line in places]

    tops: list[int] = []
    top_pairs: list[int] = []
    previous = []
    for index, (_, j) in enumerate(pairs):
        pile = bisect_left(tops, j)
        tops[pile : pile + 1] = [j]
        top_pairs[pile : pile + 1] = [index]
        previous.append(top_pairs[pile - 1] if pile else -1)
    run = []
    index = top_pairs[-1] if top_pairs else -1
    while index >= 0:
        run.append(pairs[index])
        index = previous[index]
    return run[::-1]
