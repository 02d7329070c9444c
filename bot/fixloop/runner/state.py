"""Where the planner stands between two rounds. A state is never changed, only replaced."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from fixloop.plan import FilePlan, Problem
from fixloop.runner.job import Draft, Drafts, HoldsByFile, Job, Jobs, Plans

if TYPE_CHECKING:
    from fixloop.project.code.model import FileVersion

MAX_ROUNDS = 20
"""For passes, and for one hook's rewrites. Holds need no limit: the widest stops the whole file."""


class State(NamedTuple):
    """Once the guard is content, the files that it restrained get another *pass*.

    That starts from their result with no holds, as a second run would. So a second run is idle.
    """

    original_jobs: Jobs
    jobs: Jobs
    """Those of this pass."""
    holds: HoldsByFile
    """The guard's, which end with this pass. Those in a job, such as `verify`'s, stay."""
    earlier_plans: Plans
    earlier_versions: Mapping[str, "FileVersion"]
    """Of the files that earlier passes have changed."""
    passes: int

    @classmethod
    def starting_with(cls, jobs: Jobs) -> "State":
        return cls(jobs, {p: job for p, job in jobs.items() if not job.withdrawn}, {}, {}, {}, 1)

    def jobs_with_holds(self) -> dict[str, Job]:
        return {place: job.holding(self.holds.get(place, ())) for place, job in self.jobs.items()}

    def with_holds(self, more: HoldsByFile) -> "State":
        added = {place: self.holds.get(place, ()) + holds for place, holds in more.items()}
        return self._replace(holds={**self.holds, **added})

    def needs_another_pass(self, drafts: Drafts) -> bool:
        return self._may_go_further(drafts) and self.passes < MAX_ROUNDS

    def for_another_pass(self, drafts: Drafts) -> "State":
        changed = {place: draft for place, draft in drafts.items() if draft.plan.changed}
        jobs = {
            p: _going_on(job, drafts[p].plan) for p, job in self.jobs.items() if p in self.holds
        }
        versions = {place: versions_of(place, draft)[1] for place, draft in changed.items()}
        versions = {**self.earlier_versions, **versions}
        return State(self.original_jobs, jobs, {}, self._joined(drafts), versions, self.passes + 1)

    def plans(self, drafts: Drafts) -> dict[str, FilePlan]:
        """Those of all passes together, if this one is the last."""
        plans = self._joined(drafts)
        for place in self.holds if self._may_go_further(drafts) else ():
            why = f"its fixes were still coming after {MAX_ROUNDS} passes of the guard. Run again."
            plans[place] = plans[place]._replace(errors=(*plans[place].errors, Problem(why)))
        return plans

    def _may_go_further(self, drafts: Drafts) -> bool:
        return bool(self.holds) and any(draft.plan.changed for draft in drafts.values())

    def _joined(self, drafts: Drafts) -> dict[str, FilePlan]:
        plans = dict(self.earlier_plans)
        for place, (plan, *_) in drafts.items():
            plans[place] = _continued(plans[place], plan) if place in plans else plan
        return plans


def versions_of(place: str, draft: Draft) -> tuple["FileVersion", "FileVersion"]:
    """The file before and after, as the guard reads it."""
    from fixloop.project.code.model import FileVersion

    texts = draft.plan.original, draft.plan.text
    return draft.versions or (FileVersion.of(place, texts[0]), FileVersion.of(place, texts[1]))


def _going_on(job: Job, plan: FilePlan) -> Job:
    """The job for the file as a plan leaves it."""
    if not plan.changed:
        return job
    output = job.output and job.output._replace(mode=None, is_made_empty=False)
    return job._replace(content=plan.content(), output=output)


def _continued(first: FilePlan, second: FilePlan) -> FilePlan:
    if not first.changed:
        return second
    return second._replace(
        original=first.original,
        codec=second.codec if second.original_codec else first.codec,
        original_codec=first.original_codec or (second.original_codec and first.codec),
        iterations=first.iterations + second.iterations,
        created=first.created,
        executable=first.executable,
        unsplit=tuple(dict.fromkeys(first.unsplit + second.unsplit)),
        errors=tuple(dict.fromkeys(first.errors + second.errors)),
    )
