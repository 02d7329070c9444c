"""Planning a batch of one project's files, in whichever process gets it."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from fixloop.config.settings import Config
from fixloop.engine.batches import fix_documents
from fixloop.engine.fixer import Answers, FileAnswers, Fixer, Step
from fixloop.engine.holding import Judge, Scope
from fixloop.plan import FilePlan, FixRecord, Iteration, Problem
from fixloop.runner.job import Draft, Job, Task
from fixloop.runner.opening import (
    is_fit_for_rules,
    open_document,
    open_for_hooks,
    syntax_error,
    unless_broken,
)
from fixloop.text.document import Document
from fixloop.text.syntax import changes_only_sound_imports, diagnose
from fixloop.tools.shared.comment_syntax import LINE_PRAGMA


def plan_batch(
    tasks: Sequence[Task], steps: Sequence[Step], config: Config
) -> list[tuple[str, Draft, FileAnswers]]:
    """For each file its place, its draft, and the answers that are worth keeping."""
    batch = _Batch(tasks, steps, config)
    plans, results = batch.plans(), []
    for job, answers, keeps_idle in tasks:
        plan = _with_hooks_other_changes(plans[job.path], job)
        wanted = job.fixers if job.holds or job.output else batch.slow
        kept = {
            q: a
            for q, a in answers.items()
            if q[0] in wanted and (plan.changed or keeps_idle or job.holds)
        }
        results.append((job.place, draft_of(plan, job, batch.unguarded), kept))
    return results


def draft_of(file: FilePlan, job: Job, unguarded: frozenset[str] = frozenset()) -> Draft:
    if not (file.iterations or file.conflicts or file.suggestions):
        return Draft(file._replace(original=""))
    fixers = {fix.fixer for fix in file.fixes}
    if fixers <= unguarded or (job.python and file.codec.raw):
        return Draft(file)
    from fixloop.project.code.model import FileVersion
    from fixloop.project.code.outline import outline_of

    before = FileVersion(file.original, outline_of(file.original) if job.python else None)
    after = FileVersion.of(job.place, file.text, job.python)
    if before.outline and after.outline:
        after = after._replace(outline=after.outline.sharing(before.outline))
    return Draft(file, (before, after), not unguarded.isdisjoint(fixers))


class _Batch:
    """Its mappings are by path."""

    def __init__(self, tasks: Sequence[Task], steps: Sequence[Step], config: Config) -> None:
        self._config = config
        self._steps = steps
        self._jobs = {task.job.path: task.job for task in tasks}
        self._takers = {path: job.fixers for path, job in self._jobs.items()}
        self._answers = {task.job.path: task.answers for task in tasks}
        self._scopes = {path: job.scope for path, job in self._jobs.items() if job.scope}
        fixers = [fixer for step in steps for fixer in step]
        self._hooks = frozenset(f.name for f in fixers if hasattr(f, "launcher"))
        self._checkers = frozenset(f.name for f in fixers if getattr(f, "only_checks", False))
        parsers = {f.name for f in fixers if getattr(f, "reports_bad_syntax", False)}
        self._uncompiled = {path for path, job in self._jobs.items() if job.fixers <= parsers}
        """Their fixers parse each text by themselves, so only the final change is compiled."""
        self.slow = frozenset(f.name for f in fixers if getattr(f, "is_slow", False))
        self.unguarded = frozenset(f.name for f in fixers if not _is_guarded(f, config))
        judges = ((path, _FileJudge(job, self.unguarded)) for path, job in self._jobs.items())
        self._judges = {path: judge for path, judge in judges if judge.is_needed}

    def plans(self) -> dict[str, FilePlan]:
        refused, documents = self._open()
        plans = dict(refused)
        for document, plan in zip(documents, self._fix(documents, self._answers), strict=True):
            if not self._config.fixers:
                plan = unless_broken(plan, document)
            elif document.path in self._uncompiled:
                plan = self._replanned_if_broken(document, plan)
            elif document.path not in self._scopes:
                plan = self._replanned_if_bom_changes(document, plan)
            errors = refused[plan.path].errors if plan.path in refused else ()
            plans[plan.path] = plan._replace(errors=errors + plan.errors)
        return plans

    def _open(self) -> tuple[dict[str, FilePlan], list[Document]]:
        """Also returns the plans of the files that only hooks may see, with the reason."""
        refused, documents = {}, []
        for path, job in self._jobs.items():
            if not job.raw and job.fixers - self._hooks:
                opened = open_document(job)
                if isinstance(opened, Document) and self._is_compiled_first(opened):
                    opened = syntax_error(opened) or opened
                if isinstance(opened, Document):
                    documents.append(opened)
                    continue
                refused[path] = opened
            self._takers[path] &= self._hooks
            if self._takers[path]:
                documents.append(open_for_hooks(path, job.data, job.python, job.raw))
        return refused, documents

    def _is_compiled_first(self, document: Document) -> bool:
        """Compiling is slow, so it waits where the fixers do no harm to a broken file."""
        if self._config.fixers:
            return document.path not in self._uncompiled
        return document.python and not is_fit_for_rules(document.text)

    def _fix(self, documents: Sequence[Document], answers: Answers) -> list[FilePlan]:
        def solve(
            documents: Sequence[Document], steps: Sequence[Step], scopes: Mapping[str, Scope]
        ) -> list[FilePlan]:
            return fix_documents(
                documents,
                steps,
                max_iterations=self._config.max_iterations,
                unsafe_fixes=self._config.unsafe_fixes,
                judges=self._judges,
                answers=answers if self._config.fixers or scopes else None,
                scopes=scopes,
                takers={d.path: self._takers[d.path] - self._checkers for d in documents},
                uncompiled=self._uncompiled,
            )

        plans = solve(documents, self._steps, self._scopes)
        if self._config.fixers and any(p.conflicts and p.path not in self._scopes for p in plans):
            from fixloop.runner.narrowing import narrowed

            plans = narrowed(documents, plans, self._scopes.keys(), self._steps, answers, solve)
        if self._hooks or self._scopes:
            from fixloop.runner.file_complaints import with_complaints

            fixers = [fixer for step in self._steps for fixer in step]
            plans = with_complaints(documents, plans, fixers, self._takers, self._scopes, answers)
        return plans

    def _replanned_if_broken(self, document: Document, plan: FilePlan) -> FilePlan:
        """With each text compiled this time, which finds the fix at fault."""
        has_passed = not (plan.conflicts or plan.errors or plan.complaints) and (
            not plan.changed or changes_only_sound_imports(plan.original, plan.text)
        )
        if has_passed or not (document.python and diagnose(plan.text)):
            return plan
        self._uncompiled.remove(document.path)
        return syntax_error(document) or self._fix([document], self._answers)[0]

    def _replanned_if_bom_changes(self, document: Document, plan: FilePlan) -> FilePlan:
        """Adding or removing the mark changes no text, so it is an iteration of its own."""
        path, had = document.path, document.codec
        if not (hook := _changer_of_mark(self._answers[path])):
            return plan
        answers: Answers = {path: {}}
        [second] = self._fix([document._replace(codec=had._replace(bom=not had.bom))], answers)
        self._answers[path].clear()  # They would be wrong about the file with its new mark.
        if _changer_of_mark(answers[path]):
            message = (
                "hooks keep changing its byte-order mark. Mend it by hand, or exclude the file."
            )
            return plan._replace(errors=(*plan.errors, Problem(message, hook)))
        message = f"{'Remove' if had.bom else 'Add'} the byte-order mark"
        first = Iteration(document.text, (FixRecord(hook, hook, message, 1),))
        return second._replace(iterations=(first, *second.iterations), original_codec=had)


class _FileJudge:
    """A file's holds. They are loaded only once there is a fix to judge."""

    def __init__(self, job: Job, unguarded: frozenset[str]) -> None:
        self._job = job
        self._unguarded = unguarded
        # Only each step's own change shows a pragma being lost, so that hold is always in force.
        has_tools = job.config.fixers and job.python
        self._has_pragmas = bool(has_tools and LINE_PRAGMA.search(job.data.decode("latin-1")))
        self.is_needed = self._has_pragmas or bool(job.holds)

    def objection(self, fixer: str, before: str, after: str) -> str | None:
        return self._holds.objection(fixer, before, after)

    def compromise(self, fixer: str, before: str, after: str) -> str:
        return self._holds.compromise(fixer, before, after)

    @cached_property
    def _holds(self) -> Judge:
        from fixloop.guard.hold_kinds import Holds
        from fixloop.guard.pragmas import KEEP_COVERED

        return Holds(self._job.holds + (KEEP_COVERED,) * self._has_pragmas, self._unguarded)


def _changer_of_mark(answers: FileAnswers) -> str | None:
    return next((fixer for (fixer, _), answer in answers.items() if answer.changes_bom), None)


def _is_guarded(fixer: Fixer, config: Config) -> bool:
    own = getattr(getattr(fixer, "spec", None), "guard", None)
    return not config.unsafe_fixes and (config.guard if own is None else own)


def _with_hooks_other_changes(plan: FilePlan, job: Job) -> FilePlan:
    """What the engine cannot see: a change of mode, and that a file is new."""
    if not (output := job.output):
        return plan
    fixes = []
    if output.mode and (plan.changed or output.is_made_empty or not output.created_by):
        hook, executable = output.mode
        fixes.append(FixRecord(hook, hook, f"Make it {'' if executable else 'not '}executable", 1))
        plan = plan._replace(executable=executable)
    if (hook := output.created_by or "") and output.is_made_empty and not plan.changed:
        fixes.append(FixRecord(hook, hook, f"Created by {hook}", 1))
    if fixes:
        plan = plan._replace(iterations=(*plan.iterations, Iteration(plan.text, tuple(fixes))))
    fixers = {fix.fixer for fix in plan.fixes}
    if plan.changed and not job.in_run and fixers.isdisjoint(output.hooks):
        # Only the hook's change brought it into the run.
        return plan if plan.conflicts or plan.errors else FilePlan(plan.path)
    return plan._replace(created=bool(output.created_by) and plan.changed)
