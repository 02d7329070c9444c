"""Each file's plan by itself, from the cache or from the fixers."""

import os
from collections.abc import Callable, Collection
from functools import cache as memoise
from typing import TYPE_CHECKING

from fixloop.config.settings import Config
from fixloop.engine.fixer import Answers
from fixloop.errors import FixloopError
from fixloop.fixers.steps import open_steps
from fixloop.plan import FilePlan, Problem
from fixloop.project.code.sources import Sources, project_top
from fixloop.project.module_names import Folders
from fixloop.project.paths import relative
from fixloop.project.reading_files import is_python, read_file
from fixloop.runner.cache import Cache, cache_folder
from fixloop.text.encoding import digest
from fixloop.text.globs import matches

if TYPE_CHECKING:
    from fixloop.runner.batch import Draft, Job

Progress = Callable[[int, int], None]
"""Told how many files are done, out of how many."""
Projects = dict[Config, dict[str, bool]]
"""The files under each set of settings, and whether each was named."""


class Drafting:
    """One run. Keys are absolute paths; a plan's own path is relative to its project's root."""

    def __init__(self, base: str, jobs: int | None, cached: bool) -> None:
        self.base = base
        self.cached = cached
        self.folders = Folders()
        self.plans: dict[str, FilePlan] = {}
        self.changed: dict[str, tuple[Job, Draft]] = {}
        self._processes = jobs
        self._caches: dict[Config, Cache | None] = {}
        self._sources = memoise(Sources)
        self._top = memoise(project_top)
        self._answers: dict[Config, Answers] = {}
        self._keys: dict[str, str] = {}

    def run(self, projects: Projects, tell: Progress | None = None) -> None:
        stamps: dict[tuple[Config, str], str] = {}
        for config, members in projects.items():
            stamps |= self._draft(config, members, tell, trust_stamps=True)
        # What the guard held back stands only if neither the project nor its other plans differ.
        if stamps and (self.changed or {*stamps.values()} != {self.stamp(stamps)}):
            for config, members in projects.items():
                stale = {path: named for path, named in members.items() if (config, path) in stamps}
                if stale:
                    self._draft(config, stale, None, trust_stamps=False)

    def redo(self, jobs: Collection["Job"]) -> dict[str, "Draft"]:
        from fixloop.runner.sharing_work import plan_sources

        drafts: dict[str, Draft] = {}
        for config in dict.fromkeys(job.config for job in jobs):
            own = {job.source.path: job for job in jobs if job.config == config}
            sources = [job.source for job in own.values()]
            with open_steps(config, self.folders) as steps:
                # Each round asks the tools much of what the last one did.
                answers = self._answers.setdefault(config, {}) if config.fixers else None
                for batch in plan_sources(sources, steps, config, self._processes, answers):
                    drafts.update((own[draft.plan.path].path, draft) for draft in batch)
        return drafts

    def keep(self, job: "Job", draft: "Draft") -> None:
        self.plans[job.path] = draft.plan
        if draft.plan.changed:
            self.changed[job.path] = job, draft

    def sources(self, config: Config) -> Sources:
        return self._sources(self._top(config.root))

    def stamp(self, held: Collection[tuple[Config, str]]) -> str | None:
        """For the guard's verdict on these files together, while nothing else changes."""
        projects = dict.fromkeys(self.sources(config) for config in {config for config, _ in held})
        stamps = [each.stamp() for each in sorted(projects, key=lambda each: each.top)]
        if None in stamps:
            return None
        return digest((self.base, sorted(path for _, path in held), stamps))

    def remember_held(self) -> None:
        """All the changed files have turned out to stay as they are."""
        held = [(job.config, path) for path, (job, _) in self.changed.items()]
        if all(path in self._keys for _, path in held) and (stamp := self.stamp(held)):
            for config, path in held:
                if cache := self._caches[config]:
                    cache.remember(self._keys[path], self.plans[path], stamp)

    def save(self) -> None:
        for cache in filter(None, self._caches.values()):
            cache.save()

    def _draft(
        self, config: Config, members: dict[str, bool], tell: Progress | None, trust_stamps: bool
    ) -> dict[tuple[Config, str], str]:
        """Returns the stamps of the plans that were recalled with one."""
        if config not in self._caches:
            folder = cache_folder(config.root) if self.cached else None
            self._caches[config] = Cache(config, folder) if folder else None
        cache, stamps, pending = self._caches[config], {}, {}
        with open_steps(config, self.folders) as steps:
            fixers = [fixer for step in steps for fixer in step]
            for full, named in sorted(members.items()):
                path = relative(full, config.root)
                python = is_python(full, named)
                interested = [fixer for fixer in fixers if fixer.handles(path, python)]
                excluded = matches(config.exclude, path) or (
                    matches(config.exclude, f"{path}/") and os.path.isdir(full)
                )
                if (excluded or not interested) and os.path.isfile(full):
                    if named:
                        why = "it is excluded" if excluded else "no fixer handles it"
                        self.plans[full] = FilePlan(path, skipped=why)
                    continue
                if excluded:
                    continue
                try:
                    data = read_file(full)
                except FixloopError as error:
                    self.plans[full] = FilePlan(path, errors=(Problem(str(error)),))
                    continue
                known = None
                if cache and (key := cache.key(path, data, interested)):
                    self._keys[full] = key
                    known = cache.recall(path, key, data, python)
                if known and (trust_stamps or not known[1]):
                    self.plans[full] = known[0]
                    stamps.update({(config, full): known[1]} if known[1] else {})
                else:
                    pending[path] = (data, python, interested)
            if not pending:
                return stamps

            from fixloop.runner.batch import Job, Source
            from fixloop.runner.sharing_work import plan_sources

            sources = [Source(path, data, python) for path, (data, python, _) in pending.items()]
            for batch in plan_sources(sources, steps, config, self._processes):
                for draft in batch:
                    file = draft.plan
                    data, python, interested = pending.pop(file.path)
                    self.keep(job := Job(config, Source(file.path, data, python)), draft)
                    if cache and job.path in self._keys:
                        final = job.after(file).source.data
                        if key := cache.key(file.path, final, interested):
                            cache.remember(key, file)
                if tell:
                    tell(len(sources) - len(pending), len(sources))
        return stamps
