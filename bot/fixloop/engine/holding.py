"""The one place where a fix is held back: for its scope, a doubt, a fight, the guard or `verify`.

Each function takes one fixer's fixes, notes in the trace those that it holds, and returns the rest.
A held fix with an ``unsafe`` reason is suggested to the user; one without is only listed.
"""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Protocol

from fixloop.engine.fixer import Proposal
from fixloop.engine.merge import Candidate, Check, merge
from fixloop.engine.origins import Cells
from fixloop.engine.trace import Trace
from fixloop.text.diff import diff_edits
from fixloop.text.edits import Fix, apply_edits

_RECENT = 32


class Scope(Protocol):
    """The part of one file that a run is for. Its answers depend on their arguments alone."""

    @property
    def bases(self) -> Sequence[str]:
        """Earlier versions of the file. Each fixer is run on them too, to tell old fixes."""

    def sift(
        self, text: str, fixes: Sequence[Fix], earlier: Sequence[Proposal]
    ) -> tuple[list[Fix], list[Fix]]:
        """The fixes, or parts of them, that are within it; and the rest."""

    def covers(self, text: str, first: int, last: int) -> bool:
        """Whether a conflict on those lines is the run's concern."""


class Judge(Protocol):
    """Decides which changes one file may get. Its answers depend on their arguments alone."""

    def objection(self, fixer: str, before: str, after: str) -> str | None:
        """Why the fixer must not make this change, and what to do about it."""

    def compromise(self, fixer: str, before: str, after: str) -> str:
        """As much of the change as is allowed. ``before`` if no part of it is."""


def hold_outside_scope(
    trace: Trace, candidates: list[Candidate], scope: Scope, earlier: Sequence[Proposal]
) -> list[Candidate]:
    """``earlier`` has the fixer's proposals for the scope's ``bases``."""
    fixer = candidates[0].fixer
    within, outside = scope.sift(trace.text, [c.fix for c in candidates], earlier)
    trace.left_alone += (Candidate(fixer, fix) for fix in outside)
    return [Candidate(fixer, fix) for fix in within]


def hold_unsafe(trace: Trace, candidates: list[Candidate]) -> list[Candidate]:
    trace.held += (candidate for candidate in candidates if candidate.fix.unsafe is not None)
    return [candidate for candidate in candidates if candidate.fix.unsafe is None]


def hold_contested(trace: Trace, candidates: list[Candidate], frozen: Cells) -> list[Candidate]:
    """Holds the fixes that touch the lines of a fight."""
    free = []
    for fixer, fix in candidates:
        if frozen.isdisjoint(trace.origins().footprint(fix.edits)):
            free.append(Candidate(fixer, fix))
        else:
            trace.held.append(Candidate(fixer, fix._replace(unsafe=None)))
    return free


def hold_objectionable(
    trace: Trace, candidates: list[Candidate], judge: Judge, damage: Check
) -> list[Candidate]:
    """Holds the fixes whose result the judge objects to. It may let a part of one through."""
    fixer, text = candidates[0].fixer, trace.text

    # A linter gives the same edits for each of a statement's findings.
    objection = lru_cache(_RECENT)(partial(judge.objection, fixer, text))
    compromise = lru_cache(_RECENT)(partial(judge.compromise, fixer, text))

    def check(after: str) -> str | None:
        return objection(after) or damage(after)

    # Compiling is the slow part of the check, and nearly always once is enough.
    merged = merge(text, candidates, objection)
    if merged.applied and damage(merged.text):
        merged = merge(text, candidates, check)
    if not merged.guilty:
        return candidates
    damaging, parts = [], []
    for candidate, reason in merged.guilty:
        fix = candidate.fix
        after = apply_edits(text, fix.edits)
        # If other fixes apply, this one comes up again, and compiling it can wait until then.
        if not merged.applied and damage(after):
            damaging.append(candidate)  # Passed on, to be reported as the error that it is.
            continue
        trace.held.append(Candidate(fixer, fix._replace(unsafe=reason)))
        if edits := diff_edits(text, compromise(after)):
            part = fix._replace(message=f"{fix.message} (in part)", edits=edits)
            parts.append(Candidate(fixer, part))
    if parts:
        merged = merge(text, [*merged.applied, *parts], check)
    return [*merged.applied, *damaging]
