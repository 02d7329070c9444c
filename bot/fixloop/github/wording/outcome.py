"""What a run did, and what it left."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from fixloop.github.wording.console import Console
from fixloop.plan import FilePlan, Problem
from fixloop.report.findings import lines_on_disk
from fixloop.report.words import attributed
from fixloop.text.diagnostics import diagnostics_in
from fixloop.text.words import counted

_WORKFLOWS = ".github/workflows/"


class Outcome(NamedTuple):
    head: str = ""
    files: Sequence[FilePlan] = ()
    """What is left to do at ``head``."""
    pushed: Sequence[FilePlan] = ()
    commits: int = 0
    suggestions: int = 0
    ended_early: str | None = None
    """The status of a run that delivered no plan."""
    why_unpushed: str = ""
    command: str = "fixloop fix"
    """What gets the same result locally."""
    pull_request: int | None = None
    """The one that `open-pr` keeps."""
    fails_on_complaints: bool = False
    lacks_fixers: bool = False
    open_suggestions: int = 0
    """Those that wait in the review, whichever run posted them."""
    review_url: str = ""
    upgrades: Sequence[str] = ()
    out_of_reach: Sequence[str] = ()
    """These two are as in ``Subject``."""
    merge_command: str = ""
    """What carries another branch across the upgrade."""

    @property
    def status(self) -> str:
        if self.ended_early:
            return self.ended_early
        statuses = {file.status for file in self.files}
        if worst := next((s for s in ("error", "conflict") if s in statuses), None):
            return worst
        if self.out_of_reach or any(file.changed for file in self.files):
            return "unfixed"
        if self.fails_on_complaints and any(file.complaints for file in self.files):
            return "complaints"
        return "fixed" if self.pushed else "clean"

    @property
    def old_findings(self) -> str:
        """A sentence on the findings that fail nothing, or an empty string."""
        count = sum(file.old_complaints for file in self.files)
        return f"Passed over {counted(count, 'finding')} that the base had too." if count else ""


def findings_in(file: FilePlan, complaint: Problem) -> list[tuple[int | None, str]]:
    """Each one's line at the head, and its message. Other output is one finding with no line."""
    found = diagnostics_in(complaint.message, file.path.rpartition("/")[2])
    return [
        (
            lines_on_disk(file, line, line)[0],
            attributed(complaint._replace(message=message.lstrip(": "))),
        )
        for line, message, _ in found
    ] or [(None, attributed(complaint))]


def committable(files: Sequence[FilePlan], console: Console | None = None) -> list[FilePlan]:
    """One workflow file would get the whole push refused."""
    changed = [file for file in files if file.changed]
    ready = [file for file in changed if not file.path.startswith(_WORKFLOWS)]
    if console and len(ready) < len(changed):
        console.note(
            f"Fixes to workflow files ({_WORKFLOWS}) were not pushed: that takes a permission "
            "which the default token cannot have."
        )
    return ready


def after_push(head: str, files: Sequence[FilePlan], commits: int) -> Outcome:
    pushed = committable(files)
    paths = {file.path for file in pushed}
    left = [f._replace(original=f.text, iterations=()) if f.path in paths else f for f in files]
    return Outcome(head, left, pushed, commits, why_unpushed="workflow files cannot be pushed")


def rules_of(files: Iterable[FilePlan]) -> list[str]:
    return sorted({fix.label for file in files for fix in file.fixes})
