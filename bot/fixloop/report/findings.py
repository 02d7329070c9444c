"""A file's plan as a flat list, for formats that hold one message per place."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from fixloop.plan import FilePlan
from fixloop.report.advice import how_to_end
from fixloop.report.words import attributed, author, headline


class Finding(NamedTuple):
    level: Literal["error", "warning", "notice"]
    rule: str
    message: str
    line: int | None
    end_line: int | None = None
    replacements: tuple[str, ...] = ()
    """Choices for those lines of the final text."""


def leftovers(file: FilePlan) -> Iterator[Finding]:
    """All that remains once the fixes are applied."""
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
    for fix, reason, start, end, text in file.suggestions:
        message = f"Unsafe fix by {author(fix)}: {fix.message} ({reason})"
        yield Finding("notice", fix.rule, message, start, end, (text,))
