"""Running project hooks on the planned tree, each only when it has something new to look at.

A *project hook* is any hook but a known tool that looks at nothing beyond the file in hand.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fixloop.config.settings import Config
from fixloop.fixers.hook import Hook, HookRun
from fixloop.fixers.planned_tree import PlannedTree
from fixloop.project.finding_files import tracked_files
from fixloop.project.paths import is_real, relative
from fixloop.runner.job import Jobs, Plans
from fixloop.runner.run_context import RunContext
from fixloop.runner.selection import Selection


class Turn(NamedTuple):
    """A hook's latest run."""

    config: Config
    hook: Hook
    given: list[str]
    """The paths of all its files in the run."""
    tree: PlannedTree
    """What it saw."""
    run: HookRun
    is_new: bool = True
    """Whether it ran just now."""


class ProjectHooks:
    def __init__(
        self, context: RunContext, selection: Selection, first_plans: Plans, may_widen: bool
    ) -> None:
        self.selection = selection
        self.may_widen = may_widen
        self.in_run = {place for members in selection.projects.values() for place in members}
        self._context = context
        self._first_plans = first_plans
        self._turns: dict[Hook, Turn] = {}
        self._logs: set[str] = set()

    def tree(self, jobs: Jobs, plans: Plans) -> PlannedTree:
        own = {p: plan for p, plan in plans.items() if jobs[p].in_run or jobs[p].output}
        contents = {place: plan.content() for place, plan in own.items() if plan.changed}
        # Text from standard input is not on disk, changed or not.
        unsaved = (p for p in own.keys() - contents.keys() if jobs[p].in_run)
        read = self._context.view.read_bytes
        contents.update((p, jobs[p].data) for p in unsaved if jobs[p].data != read(p))
        modes = {p: plan.executable for p, plan in own.items() if plan.executable is not None}
        return PlannedTree(contents, modes)

    def turns(self, jobs: Jobs, plans: Plans, *, with_checkers: bool) -> Iterator[Turn]:
        """Runs the hooks in their order, as the caller asks for the next."""
        tree = self.tree(jobs, plans)
        every = {**self._first_plans, **plans}.values()
        failing = {problem.fixer for plan in every for problem in plan.complaints + plan.errors}
        for config in self.selection.projects:
            for hook in self._context.hooks(config):
                waits = hook.only_checks and not (with_checkers or hook.fails_fast)
                turn = hook.is_project_hook and not waits and self._turn(config, hook, jobs, tree)
                if turn:
                    yield turn
                has_failed = turn and turn.run.failed and not turn.run.written.files
                if hook.fails_fast and (has_failed or hook.name in failing):
                    break

    def run(self, hook: Hook, tree: PlannedTree, paths: Sequence[str]) -> HookRun:
        """Less its logs: files that git does not track, and that it writes anew in every run.

        pre-commit pays those no heed, and they would never rest.
        """
        run, layout = hook.run_on(tree, paths), hook.workspace.layout
        doubtful = run.written.files.keys() - {*map(layout.locate, paths)} - self._logs
        doubtful -= tracked_files(layout.top if layout.in_git else None) if doubtful else set()
        again = run
        for _ in range(0 if hook.only_checks else 2):
            if doubtful:
                tree = tree.with_changes(again.written.files, again.written.modes)
                doubtful &= (again := hook.run_on(tree, paths)).written.files.keys()
        for place in sorted(doubtful):
            self._logs.add(place)
            hook.workspace.notes.append(
                f"{hook.name} writes {relative(place, self._context.base)} anew in every run, "
                "so that is left out. Add it to .gitignore."
            )
        files = {
            place: data for place, data in run.written.files.items() if place not in self._logs
        }
        return run._replace(written=run.written._replace(files=files))

    def why_out_of_reach(self, place: str) -> str | None:
        """Why a hook's change to a file cannot join the plan."""
        if not is_real(place):
            return "is a symbolic link"
        return None if self.may_widen or place in self.in_run else "is outside this run"

    def _turn(self, config: Config, hook: Hook, jobs: Jobs, tree: PlannedTree) -> Turn | None:
        outputs = {place for place, job in jobs.items() if job.output and job.config == config}
        places = self.selection.for_hooks.get(config, set()) | (outputs & tree.contents.keys())
        modes = {relative(place, config.root): tree.executable.get(place) for place in places}
        given = sorted(path for path, executable in modes.items() if hook.takes(path, executable))
        if not (given or hook.always_runs):
            return None
        paths = given
        if last := self._turns.get(hook):
            changed = last.tree.differences(tree)
            unseen = self._unseen(last, changed, given, jobs)
            if not changed or unseen == []:
                return last._replace(is_new=False)
            paths = unseen or given
        self._turns[hook] = Turn(config, hook, given, tree, self.run(hook, tree, paths))
        return self._turns[hook]

    def _unseen(
        self, last: Turn, changed: set[str], given: list[str], jobs: Jobs
    ) -> list[str] | None:
        """The changed files that it has not been asked about. None if it must see all its files."""
        hook, root = last.hook, last.config.root
        written = {*last.run.written.files, *last.run.written.ignored}
        paths = {relative(place, root) for place in changed | written}
        if hook.wants_all_files or not hook.has_only_fixed(last.run) or not paths <= {*given}:
            return None
        # Where it is one of a file's fixers, the fix stage has asked it.
        return sorted(relative(p, root) for p in changed if not is_fixer_of(hook, p, jobs))


def is_fixer_of(hook: Hook, place: str, jobs: Jobs) -> bool:
    return place in jobs and hook.name in jobs[place].joined_hooks


def is_left_out(turn: Turn, place: str) -> bool:
    """Whether the settings keep the hook's changes to a file out of the plan."""
    path = relative(place, turn.config.root)
    return turn.config.hides_from_hooks(path) or not turn.hook.is_given(path, True)
