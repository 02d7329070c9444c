"""What the engine asks of a fixer."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from fixloop.text.document import Document
from fixloop.text.edits import Fix


class Proposal(NamedTuple):
    """A fixer's answer for one document."""

    fixes: Sequence[Fix] = ()
    error: str | None = None
    """Why the fixer failed, and the remedy. The report adds the file's and the fixer's name."""
    complaint: str | None = None
    """What the fixer found wrong and cannot fix."""
    failed: bool = False
    """Whether it failed while fixing, so that it may have a complaint about its own output."""
    changes_bom: bool = False
    """Whether it adds or removes the byte-order mark, which is no part of the text."""


FileAnswers = dict[tuple[str, str], Proposal]
"""What each fixer, by its name, has said of each text of one file."""
Answers = dict[str, FileAnswers]
"""Those answers for each file, by its path."""


def at_base(fixer: str) -> str:
    """The name that a fixer's answers have under the base's settings, where those differ."""
    return f"{fixer}\0base"


class Fixer(Protocol):
    @property
    def name(self) -> str:
        """Unique in a run."""

    def handles(self, path: str, python: bool) -> bool:
        """Whether to offer it this file. Asked of every file in the project, so keep it cheap."""

    def propose(self, documents: Sequence[Document]) -> Sequence[Proposal]:
        """One proposal per document, in order. No path appears twice in a batch."""

    def fingerprint(self, path: str, data: bytes) -> str | None:
        """A cache key for all else that its proposal depends on. None if that cannot be known."""


Step = Sequence[Fixer]
"""Fixers that look at the same text."""
