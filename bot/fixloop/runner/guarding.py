"""The judge stage: asking the guard what the drafts would break, and choosing holds against it."""

import gc
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from fixloop.activity import doing
from fixloop.project.code.sources import Sources
from fixloop.runner.cache import ProjectMemory
from fixloop.runner.fixing import Fixing
from fixloop.runner.job import Draft, Drafts, HoldsByFile, Jobs
from fixloop.runner.run_context import RunContext
from fixloop.runner.state import State, versions_of

if TYPE_CHECKING:  # A run that changes nothing never loads the guard.
    from fixloop.guard.breach import Breach
    from fixloop.guard.hold_kinds import Hold
    from fixloop.guard.judge import Guard

# After so many, the narrowest remedy is passed over: it may move just one import in each round.
_NARROW_TRIES = 3


class Guarding:
    def __init__(self, context: RunContext, fixing: Fixing) -> None:
        self._context = context
        self._fixing = fixing
        self._guards: dict[Sources, Guard] = {}
        """One for each repository."""
        self._memories: dict[Sources, ProjectMemory] = {}

    def new_holds(self, state: State, drafts: Drafts) -> HoldsByFile:
        """The holds that the drafts call for. Empty if they may stand."""
        jobs = state.jobs_with_holds()
        found = {place: [hold] for place, hold in self._against_new_fights(state, jobs, drafts)}
        for breach in self._breaches(state, drafts):
            place = breach.path
            hold = _remedy(breach, jobs[place].holds, drafts[place])
            if hold and hold not in found.get(place, ()):
                found.setdefault(place, []).append(hold)
        return {place: tuple(holds) for place, holds in found.items()}

    def has_consulted(self, place: str) -> bool:
        """Whether some verdict has depended on that file."""
        return any(guard.has_consulted(place) for guard in self._guards.values())

    def save(self) -> None:
        """Keeps what has been read of the project for the next run."""
        for sources, memory in self._memories.items():
            memory.save(sources)

    def _against_new_fights(
        self, state: State, jobs: Jobs, drafts: Drafts
    ) -> Iterator[tuple[str, "Hold"]]:
        """Where what was let through never rests without what was held, the whole file waits."""
        fought = [
            place for place, job in jobs.items() if job.holds and drafts[place].plan.conflicts
        ]
        free = self._fixing.drafts({p: state.original_jobs[p]._replace(holds=()) for p in fought})
        for place in fought:
            from fixloop.guard.hold_kinds import Hold

            first = jobs[place].holds[0]
            whole = Hold(first.reason, on_all=first.on_all)
            is_worse = len(drafts[place].plan.conflicts) > len(free[place].plan.conflicts)
            if is_worse and whole not in jobs[place].holds:
                yield place, whole

    def _breaches(self, state: State, drafts: Drafts) -> Iterator["Breach"]:
        judged: dict[Sources, dict[str, bool]] = {}
        for place in sorted(place for place in drafts if drafts[place].versions):
            config = state.jobs[place].config
            judged.setdefault(self._context.sources(config), {})[place] = not config.fixers
        before, after = dict(state.earlier_versions), dict(state.earlier_versions)
        for place, draft in drafts.items() if judged else ():
            if draft.plan.changed:
                before[place], after[place] = versions_of(place, draft)
        for sources, own in judged.items():
            inside = [
                p for p in before if self._context.sources(state.original_jobs[p].config) is sources
            ]
            old, new = ({place: side[place] for place in inside} for side in (before, after))
            with doing("Checking that the fixes break no other file", "guard"), _garbage_freed():
                found = [*self._guard(sources).breaches(old, new, own)]
            yield from found

    def _guard(self, sources: Sources) -> "Guard":
        from fixloop.guard.judge import Guard

        if sources not in self._guards:
            if folder := self._context.cache_folder(sources.top):
                self._memories[sources] = ProjectMemory(sources.top, folder)
                sources.recall = self._memories[sources].load
            self._guards[sources] = Guard(sources, self._context.folders, self._context.base)
        return self._guards[sources]


@contextmanager
def _garbage_freed() -> Iterator[None]:
    """A round's models are large, and refer to themselves. Older objects need not be searched."""
    gc.freeze()
    try:
        yield
        gc.collect()
    finally:
        gc.unfreeze()


def _remedy(breach: "Breach", in_force: Collection["Hold"], draft: Draft) -> "Hold | None":
    """The narrowest new hold that forbids the draft. None if an unguarded fixer is at fault."""
    from fixloop.guard.hold_kinds import Hold, Holds

    plan = draft.plan
    alike = sum(type(hold) is type(breach.remedies[0]) for hold in in_force)
    skipped = int(breach.by_degrees and alike >= _NARROW_TRIES)
    ladder = (*breach.remedies[skipped:], Hold(breach.remedies[0].reason))
    for hold in Holds(ladder).broken("", plan.original, plan.text):
        if hold not in in_force:
            return hold
        if draft.partly_unguarded:
            break
    return None
