"""The fix stage: each file's own fixers to its fixpoint, in workers if there is enough to do."""

from collections.abc import Iterator, Sequence

from fixloop.activity import doing
from fixloop.config.settings import Config
from fixloop.engine.fixer import Answers, FileAnswers, Proposal, Step
from fixloop.plan import FilePlan
from fixloop.runner.job import Draft, Job, Jobs, JoinedHook, Task
from fixloop.runner.opening import open_for_hooks
from fixloop.runner.run_context import Progress, RunContext
from fixloop.system import processors
from fixloop.text.encoding import digest

# Less source than this is done sooner than a worker is started.
_BYTES_PER_WORKER = 150_000
_RULES_BATCH_BYTES = 60_000
# Starting a tool is slow, so its batches are as large as the memory comfortably allows.
_TOOLS_BATCH_BYTES = 4_000_000


class Fixing:
    """No job is planned twice, and no slow tool is asked twice about one text of a file."""

    def __init__(
        self, context: RunContext, processes: int | None = 1, known: Answers | None = None
    ) -> None:
        """``known`` caches fixers' answers, by place. New ones are added to it."""
        self._context = context
        self._processes = processes
        self._keeps_all = known is not None
        self._answers = {} if known is None else known
        self._hook_answers: dict[JoinedHook, FileAnswers] = {}
        """Those of project hooks, which hold only for one state of the other files."""
        self._drafts: dict[object, Draft] = {}
        self._changed: set[str] = set()

    def drafts(self, jobs: Jobs, progress: Progress | None = None) -> dict[str, Draft]:
        found = {place: self._drafts.get(_key(job)) for place, job in jobs.items()}
        groups: dict[object, list[Job]] = {}
        for job in (job for place, job in jobs.items() if not found[place]):
            setting = (
                (name, id(hook.tree), hook.inputs) for name, hook in job.joined_hooks.items()
            )
            groups.setdefault((job.config, *setting), []).append(job)
        done, total = 0, sum(map(len, groups.values()))
        for group in groups.values():
            for batch in self._plan(group):
                for place, draft, answers in batch:
                    found[place] = own = _with_jobs_text(draft, jobs[place])
                    self.keep(jobs[place], own, answers)
                if progress:
                    progress(done := done + len(batch), total)
        return {place: draft for place, draft in found.items() if draft}

    def keep(self, job: Job, draft: Draft, answers: FileAnswers | None = None) -> None:
        """Remembers a job's draft. An idle file is seldom planned again, and its bytes can go."""
        if draft.plan.changed or job.holds or job.output or job.place in self._changed:
            self._changed.add(job.place)
            self._drafts[_key(job)] = draft
        for question, answer in (answers or {}).items():
            if hook := job.joined_hooks.get(question[0]):
                self._hook_answers.setdefault(hook, {})[question] = answer
            else:
                self._answers.setdefault(job.place, {})[question] = answer

    def _plan(self, jobs: Sequence[Job]) -> Iterator[list[tuple[str, Draft, FileAnswers]]]:
        """A batch at a time, as they are finished. The jobs share their settings."""
        config, joined = jobs[0].config, jobs[0].joined_hooks
        steps = self._context.steps(config)
        keeps_idle = self._keeps_all or bool(self._context.project_hooks(config))
        tasks = [Task(job, self._known_of(job), keeps_idle) for job in jobs]
        if joined:
            hooks = (hook for hook in self._context.hooks(config) if hook.name in joined)
            twins = {h.name: h.seeing(joined[h.name].tree, joined[h.name].inputs) for h in hooks}
            steps = [[twins.get(fixer.name, fixer) for fixer in step] for step in steps]
        elif config.has_hooks and not any(task.answers for task in tasks):
            passed = _try_quick_hooks(tasks, steps)
            yield [(place, Draft(FilePlan(path)), {}) for place, path in passed.items()]
            if not (tasks := [task for task in tasks if task.job.place not in passed]):
                return
        size = sum(len(task.job.data) for task in tasks)
        workers = min(self._processes or processors(), len(tasks), size // _BYTES_PER_WORKER)
        workers = 1 if joined or self._needs_kept_copy(config) else max(1, workers)
        batch_bytes = _TOOLS_BATCH_BYTES if config.fixers else _RULES_BATCH_BYTES
        count = min(len(tasks), workers * (1 + size // (workers * batch_bytes)))
        largest_first = sorted(tasks, key=lambda task: -len(task.job.data))
        batches = [largest_first[start::count] for start in range(count)]
        if workers == 1:
            from fixloop.runner.batch import plan_batch

            yield from (plan_batch(batch, steps, config) for batch in batches)
        else:
            from fixloop.runner.worker_pool import plan_in_workers

            hooks = (hook for hook in self._context.hooks(config) if hook.runs)
            new = ", ".join(hook.name for hook in hooks if hook.launcher.variables is None)
            with doing(f"Installing {new} if need be, and fixing" if new else "Fixing"):
                yield from plan_in_workers(batches, config, self._context.view, workers)

    def _known_of(self, job: Job) -> FileAnswers:
        known = dict(self._answers.get(job.place, {}))
        for hook in job.joined_hooks.values():
            known |= {**hook.answers, **self._hook_answers.get(hook, {})}
        return known

    def _needs_kept_copy(self, config: Config) -> bool:
        """A worker's copy of the project is new, so a tool would not find its cache there."""
        tools = (hook.plain for hook in self._context.hooks(config) if hook.runs)
        has_cache = any(tool and tool.keeps_cache for tool in tools)
        return has_cache and self._context.cache_folder(config.root) is not None


def _key(job: Job) -> object:
    return (
        job.place,
        digest("", job.data),
        job.output and job.output.mode,
        *job.joined_hooks.values(),
        *((hold, hold.reason) for hold in job.holds),
    )


def _with_jobs_text(draft: Draft, job: Job) -> Draft:
    """In place of the copy that a worker sends back, to save memory."""
    if isinstance(job.content, bytes) or (text := job.content.text) != draft.plan.original:
        return draft
    versions = draft.versions and (draft.versions[0]._replace(text=text), draft.versions[1])
    return draft._replace(plan=draft.plan._replace(original=text), versions=versions)


def _try_quick_hooks(tasks: Sequence[Task], steps: Sequence[Step]) -> dict[str, str]:
    """Adds their answers to the tasks. Returns the place and path of each file that is done."""
    from fixloop.fixers.hook import hooks_in
    from fixloop.fixers.side_by_side import passed_together

    documents = [open_for_hooks(job.path, job.data, job.python) for job, *_ in tasks]
    given = {
        hook: [d for d, task in zip(documents, tasks, strict=True) if hook.name in task.job.fixers]
        for hook in hooks_in(steps)
    }
    passed, done = passed_together(given), {}
    for document, (job, answers, _) in zip(documents, tasks, strict=True):
        names = passed.get(job.path, set())
        answers.update(((name, document.text), Proposal()) for name in names)
        done.update({job.place: job.path} if names >= job.fixers else {})
    return done
