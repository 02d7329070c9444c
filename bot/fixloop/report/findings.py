"""A file's plan as a flat list, for formats that hold one message per place."""

import os
from collections.abc import Iterator
from functools import lru_cache
from typing import Literal, NamedTuple

from fixloop.plan import FilePlan, Plan
from fixloop.project.paths import relative, repository_top
from fixloop.report.advice import how_to_end
from fixloop.report.words import attributed, author, described, headline
from fixloop.text.diff import Hunk, diff_lines
from fixloop.text.lines import split_lines


class Finding(NamedTuple):
    level: Literal["error", "warning", "notice"]
    rule: str
    message: str
    line: int | None
    end_line: int | None = None
    replacements: tuple[str, ...] = ()
    """Choices for those lines of the final text."""


def leftovers(file: FilePlan, written: bool) -> Iterator[Finding]:
    """All that remains once the fixes are applied, on the lines of the file as it is on disk."""
    for found in _leftovers(file):
        if found.line and found.end_line and not written:
            first, last = lines_on_disk(file, found.line, found.end_line)
            found = found._replace(line=first, end_line=last)
        yield found


def lines_on_disk(file: FilePlan, first: int, last: int) -> tuple[int, int]:
    """Where lines of the final text are while its fixes are pending."""
    return lines_in_other(file.text, file.original, first, last)


def lines_in_other(text: str, other: str, first: int, last: int) -> tuple[int, int]:
    """The first and last line in ``other`` of those lines of ``text``."""
    if text == other:
        return first, last
    old, new, hunks = _compared(text, other)

    def carry(index: int, is_end: bool) -> int:
        above = [hunk for hunk in hunks if hunk.old_start <= index]
        old_start, old_end, new_start, new_end = above[-1] if above else (0, 0, 0, 0)
        if index >= old_end:
            return index + new_end - old_end
        if old[index].strip() and new.count(old[index]) == 1:  # It has only moved.
            return new.index(old[index])
        if old_end - old_start == new_end - new_start:
            return index + new_start - old_start
        return max(new_start, new_end - 1) if is_end else new_start

    start, end = (
        max(1, min(carry(n - 1, e) + 1, len(new))) for n, e in ((first, False), (last, True))
    )
    return start, max(start, end)


def repository_path(plan: Plan, file: FilePlan) -> str:
    """Its path from the top of its repository, which is where GitHub reads it from."""
    place = plan.place(file)
    top = repository_top(os.path.dirname(place))
    return relative(place, top) if top else file.path


@lru_cache(maxsize=4)
def _compared(text: str, other: str) -> tuple[list[str], list[str], list[Hunk]]:
    old, new = split_lines(text), split_lines(other)
    return old, new, diff_lines(old, new)


def _leftovers(file: FilePlan) -> Iterator[Finding]:
    for error in file.errors:
        yield Finding("error", "error", attributed(error), error.line)
    for conflict in file.conflicts:
        message = f"{headline(conflict)}. {how_to_end(conflict)}"
        texts = tuple(alternative.text for alternative in conflict.alternatives)
        yield Finding(
            "error", conflict.kind, message, conflict.start_line, conflict.end_line, texts
        )
    for complaint in file.complaints:
        yield Finding("warning", "complaint", attributed(complaint), complaint.line)
    for suggestion in file.suggestions:
        fix, reason, start, end, text = suggestion
        unsafe = f"Unsafe fix by {author(fix)}: {fix.message} ({reason})"
        message = f"Held: {described(fix)}. {reason}" if suggestion.holder else unsafe
        yield Finding("notice", fix.rule, message, start, end, (text,))
