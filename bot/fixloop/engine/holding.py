"""Holding back the part of a fixer's work that a policy objects to."""

from collections.abc import Sequence
from typing import Protocol

from fixloop.engine.diff import diff_edits
from fixloop.engine.edits import apply_edits
from fixloop.engine.merge import Candidate, Check, merge


class Policy(Protocol):
    """What may happen to one file. Its answers depend on their arguments alone."""

    def objection(self, fixer: str, before: str, after: str) -> str | None:
        """Why the fixer must not make this change, and what to do about it."""

    def compromise(self, fixer: str, before: str, after: str) -> str:
        """As much of the change as is allowed. ``before`` if no part of it is."""


def sift(
    fixer: str, text: str, candidates: Sequence[Candidate], policy: Policy, damage: Check
) -> tuple[list[Candidate], list[Candidate]]:
    """One fixer's fixes that may go ahead, and those held back, each with its reason."""

    def check(after: str) -> str | None:
        return policy.objection(fixer, text, after) or damage(after)

    merged = merge(text, candidates, check)
    damaging, held, parts = [], [], []
    for candidate, reason in merged.guilty:
        fix = candidate.fix
        after = apply_edits(text, fix.edits)
        if damage(after):
            damaging.append(candidate)  # Passed on, to be reported as the error that it is.
            continue
        held.append(Candidate(fixer, fix._replace(unsafe=reason)))
        if edits := diff_edits(text, policy.compromise(fixer, text, after)):
            part = fix._replace(message=f"{fix.message} (in part)", edits=edits)
            parts.append(Candidate(fixer, part))
    if parts:
        merged = merge(text, [*merged.applied, *parts], check)
    return [*merged.applied, *damaging], held
