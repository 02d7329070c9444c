"""The plan: what a run would do, as plain data. Writers, committers and reports all start here.

Line numbers start at 1 and ranges include both ends. A replacement ``text`` stands for those
whole lines, line endings included.
"""

import os
from typing import Literal, NamedTuple, Self

from fixloop.text.diff import Hunk
from fixloop.text.edits import Fix
from fixloop.text.encoding import Codec

ConflictKind = Literal["cycle", "disagreement", "runaway"]
Status = Literal["clean", "fixed", "conflict", "error", "skipped"]

HookVerdict = Literal["passed", "fixed", "failed", "skipped", "held", "fighting", "error"]
Holder = Literal["guard", "verify", "unstaged"]


class FixRecord(NamedTuple):
    """Who proposed what. ``line`` is in the text that the fixer saw."""

    fixer: str
    rule: str
    message: str
    line: int

    @property
    def label(self) -> str:
        """Its rule, and its tool if that has rules of its own."""
        return self.rule if self.fixer in ("builtin", self.rule) else f"{self.fixer} {self.rule}"


class Waiting(NamedTuple):
    """A fix that was not applied, and why."""

    fix: FixRecord
    reason: str


class Iteration(NamedTuple):
    """One pass over all steps that changed the file."""

    text: str
    fixes: tuple[FixRecord, ...]
    waited: tuple[Waiting, ...] = ()
    steps: tuple[tuple[tuple[str, Fix], ...], ...] = ()
    """Each step's fixes, with their fixers, where they are known. Plan files leave them out."""


class Unit(NamedTuple):
    """Changes to one file that can only be accepted together."""

    hunks: tuple[Hunk, ...]
    """From the original to the final text. Unlike other line numbers, these start at 0."""
    fixes: tuple[FixRecord, ...] = ()
    is_layout: bool = False
    """Whether it leaves the syntax tree as it is."""


class Alternative(NamedTuple):
    """One fixer's version of a conflict's lines."""

    fixer: str
    rule: str
    text: str


class Conflict(NamedTuple):
    """Lines of the final text that have no single answer. An alternative may equal them."""

    kind: ConflictKind
    fixers: tuple[str, ...]
    rules: tuple[str, ...]
    start_line: int
    end_line: int
    alternatives: tuple[Alternative, ...]


class HoldReason(str):
    """Why a fix is held. It is a text like the reason of an unsafe fix, and also has its parts."""

    holder: Holder
    problem: str
    remedy: str

    def __new__(cls, holder: Holder, problem: str, remedy: str) -> Self:
        gap = "\n" if "\n" in problem else " "
        reason = super().__new__(cls, gap.join(filter(None, (problem, remedy))))
        reason.holder, reason.problem, reason.remedy = holder, problem, remedy
        return reason

    def __getnewargs__(self) -> tuple[Holder, str, str]:  # type: ignore[override]
        return self.holder, self.problem, self.remedy


class Suggestion(NamedTuple):
    """A held or unsafe fix, on lines of the final text. Suggestions may overlap each other."""

    fix: FixRecord
    reason: str
    start_line: int
    end_line: int
    text: str

    @property
    def holder(self) -> Holder | None:
        """What holds it back. None if its own fixer calls it unsafe."""
        return self.reason.holder if isinstance(self.reason, HoldReason) else None


class Problem(NamedTuple):
    """An error or a complaint. ``message`` does not repeat the path or the fixer."""

    message: str
    fixer: str | None = None
    line: int | None = None


class FilePlan(NamedTuple):
    path: str
    """Relative to the plan's base folder, with forward slashes."""
    original: str = ""
    """Left empty, to save memory, when there is nothing to change or show."""
    codec: Codec = Codec()
    iterations: tuple[Iteration, ...] = ()
    conflicts: tuple[Conflict, ...] = ()
    withheld: tuple[FixRecord, ...] = ()
    """Safe fixes that remain because they touch a conflict's lines."""
    suggestions: tuple[Suggestion, ...] = ()
    errors: tuple[Problem, ...] = ()
    complaints: tuple[Problem, ...] = ()
    skipped: str | None = None
    """Why no fixer looked at the file."""
    created: bool = False
    """Whether a hook makes it. Then ``original`` is empty."""
    original_codec: Codec | None = None
    """Where it differs from ``codec``, because a hook adds or removes the byte-order mark."""
    left_alone: tuple[FixRecord, ...] = ()
    """With changed lines only: the fixes that were due before the author's change."""
    unsplit: tuple[str, ...] = ()
    """The fixers that changed other lines too, because their output is all or nothing."""
    executable: bool | None = None
    """Its new state, where a hook changes that. It then has an iteration, if of the same text."""
    units: tuple[Unit, ...] = ()
    """All that the iterations change. Only the Action fills it in, for its suggestions."""
    old_complaints: int = 0
    """With changed lines only: how many more findings there are, which the base had too."""

    @property
    def changed(self) -> bool:
        return bool(self.iterations)

    @property
    def text(self) -> str:
        """The final text."""
        return self.iterations[-1].text if self.iterations else self.original

    @property
    def fixes(self) -> list[FixRecord]:
        """Those of all iterations."""
        return [fix for iteration in self.iterations for fix in iteration.fixes]

    @property
    def status(self) -> Status:
        """The worst that applies. A file with an error or a conflict may have fixes too."""
        if self.errors:
            return "error"
        if self.conflicts:
            return "conflict"
        if self.skipped:
            return "skipped"
        return "fixed" if self.iterations else "clean"

    def content(self, iteration: int | None = None) -> bytes:
        """The file's bytes after that many iterations: 0 for the original, None for all."""
        done = self.iterations[:iteration]
        if done:
            return self.codec.encode(done[-1].text)
        return (self.original_codec or self.codec).encode(self.original)


class HookResult(NamedTuple):
    """How one hook of `fixloop run` has ended."""

    name: str
    """As a fixer: its alias or id."""
    title: str
    verdict: HookVerdict
    output: str
    stops_the_rest: bool = False
    """Whether it has failed, and later hooks are not to run then."""


class Plan(NamedTuple):
    base: str
    """The absolute folder that paths are relative to."""
    files: tuple[FilePlan, ...]
    """Sorted by path."""
    notes: tuple[str, ...] = ()
    """What the user should know of the run as a whole."""
    hooks: tuple[HookResult, ...] = ()

    @property
    def iterations(self) -> int:
        return max((len(file.iterations) for file in self.files), default=0)

    def place(self, file: FilePlan) -> str:
        """The file's absolute path."""
        return os.path.normpath(os.path.join(self.base, file.path))

    def exit_status(self, *, written: bool, fail_on_complaints: bool = False) -> int:
        if any(file.errors for file in self.files):
            return 2
        if fail_on_complaints and any(file.complaints for file in self.files):
            return 1
        return int(any(file.conflicts or (file.changed and not written) for file in self.files))


def refused(file: FilePlan, why: str) -> FilePlan:
    """The file as one that stays as it is."""
    return FilePlan(file.path, errors=(*file.errors, Problem(why)))
