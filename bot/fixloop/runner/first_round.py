"""The fix stage for all the files of a run, with the cache around it. Most files end here."""

from collections.abc import Collection
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from fixloop.config.settings import Config
from fixloop.engine.fixer import Answers
from fixloop.plan import FilePlan
from fixloop.runner.cache import Cache
from fixloop.runner.job import Job, Jobs, Plans
from fixloop.runner.reading import JobReader
from fixloop.runner.run_context import Progress, RunContext
from fixloop.runner.selection import Selection
from fixloop.text.encoding import digest

if TYPE_CHECKING:
    from fixloop.runner.fixing import Fixing


class FirstPlans(NamedTuple):
    """By place."""

    plans: dict[str, FilePlan]
    changing: dict[str, Job]
    """The jobs of the files that would change, which the planner takes further."""


class FirstRound:
    def __init__(
        self, context: RunContext, processes: int | None = 1, known: Answers | None = None
    ) -> None:
        self._context = context
        self._options = processes, known
        self._caches: dict[Config, Cache | None] = {}
        self.keys: dict[str, str] = {}
        """Of the files whose fixers' inputs are all known, so that they can be cached."""

    @cached_property
    def fixing(self) -> "Fixing":
        """Not even imported while the cache has every answer."""
        from fixloop.runner.fixing import Fixing

        return Fixing(self._context, *self._options)

    def plan(self, selection: Selection, progress: Progress | None = None) -> FirstPlans:
        found = FirstPlans({}, {})
        held: dict[str, tuple[Job, str]] = {}
        for config, members in selection.projects.items():
            reader, jobs = JobReader(self._context, config), {}
            for_hooks = selection.for_hooks.get(config, ())
            for place, named in sorted(members.items()):
                job = reader.read(place, named, place in for_hooks)
                if not isinstance(job, Job):
                    found.plans.update({place: job} if job else {})
                elif known := self._recall(job):
                    found.plans[place], stamp = known
                    held.update({place: (job, stamp)} if stamp else {})
                else:
                    jobs[place] = _decoded(job)
            self._fix(jobs, found, progress)
        # What the guard held back stands only if neither the project nor its other plans differ.
        jobs = {place: job for place, (job, _) in held.items()}
        stamps = {stamp for _, stamp in held.values()}
        if held and (found.changing or stamps != {self._stamp(jobs.values())}):
            self._fix(jobs, found, None)
        return found

    def remember_held(self, jobs: Jobs, plans: Plans) -> None:
        """For a run in which the guard has held back all that would have changed."""
        if jobs.keys() <= self.keys.keys() and (stamp := self._stamp(jobs.values())):
            for place, job in jobs.items():
                if cache := self._cache(job.config):
                    cache.remember(self.keys[place], plans[place], stamp)

    def save(self) -> None:
        for cache in filter(None, self._caches.values()):
            cache.save()

    def _fix(self, jobs: Jobs, found: FirstPlans, progress: Progress | None) -> None:
        for place, (plan, *_) in self.fixing.drafts(jobs, progress).items() if jobs else ():
            job, found.plans[place] = jobs[place], plan
            if plan.changed:
                found.changing[place] = job
            if place in self.keys and (cache := self._cache(job.config)):
                # Its final content is known to need no change.
                key = (
                    self._key(job._replace(content=plan.content()))
                    if plan.changed
                    else self.keys[place]
                )
                if key:
                    cache.remember(key, plan)

    def _recall(self, job: Job) -> tuple[FilePlan, str] | None:
        if not ((cache := self._cache(job.config)) and (key := self._key(job))):
            return None
        self.keys[job.place] = key
        return cache.recall(job.path, key, job.data, job.python)

    def _key(self, job: Job) -> str | None:
        fixers = [fixer for fixer in self._context.fixers(job.config) if fixer.name in job.fixers]
        cache = self._cache(job.config)
        return cache.key(job.path, job.data, fixers, job.bases) if cache else None

    def _cache(self, config: Config) -> Cache | None:
        if config not in self._caches:
            folder = self._context.cache_folder(config.root)
            self._caches[config] = Cache(config, folder) if folder else None
        return self._caches[config]

    def _stamp(self, held: Collection[Job]) -> str | None:
        """Stays the same while just these files are held, and none of the project changes."""
        projects = {self._context.sources(job.config) for job in held}
        stamps = [each.stamp() for each in sorted(projects, key=lambda each: each.top)]
        places = sorted(job.place for job in held)
        return None if None in stamps else digest((self._context.base, places, stamps))


def _decoded(job: Job) -> Job:
    from fixloop.runner.opening import open_document

    opened = open_document(job)
    return job if isinstance(opened, FilePlan) else job._replace(content=opened)
