"""The check stage: each project hook's verdict on the final tree, as complaints and errors."""

import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fixloop.fixers.hook import Hook, HookRun
from fixloop.fixers.hook_complaints import beside_echoes, complaint, messages_about
from fixloop.fixers.planned_tree import UNCHANGED, PlannedTree
from fixloop.plan import FilePlan, Problem
from fixloop.project.hooks import CONFIG_NAME
from fixloop.project.paths import relative
from fixloop.runner.job import Jobs, Plans
from fixloop.runner.project_hooks import ProjectHooks, Turn, is_left_out
from fixloop.runner.run_context import RunContext
from fixloop.text.diagnostics import Said, only_new, renumbered

# A hook whose fixes are not taken fails because of those. Its verdict is that on its own output.
_OWN_ROUNDS = 3


class _Complaint(NamedTuple):
    place: str | None
    """None if it is about no one file."""
    message: str
    """Empty if all its findings are old."""
    line: int | None = None
    old_findings: int = 0


def run_checks(
    context: RunContext, hooks: ProjectHooks, jobs: Jobs, plans: Plans
) -> tuple[dict[str, FilePlan], dict[str, str]]:
    """Returns the plans with those added, and what each hook printed, by its name."""
    done, outputs = dict(plans), {}
    landing = {p: plans[p] for p, job in jobs.items() if p in plans and not job.withdrawn}
    for turn in hooks.turns(jobs, landing, with_checkers=True):
        name, first = turn.hook.name, _first_file(hooks, turn)
        tree, run = _on_its_own_output(hooks, turn.hook, turn.tree, turn.run, turn.given)
        outputs[name] = run.output
        # Where the fix stage has found the files at fault, that stands.
        blamed = {
            place
            for place, plan in done.items()
            if any(problem.fixer == name for problem in plan.complaints + plan.errors)
        }
        complaints = [*_unplanned_writes(hooks, turn)]
        if run.error and not blamed:
            plan = done.get(first, FilePlan(first))
            done[first] = plan._replace(
                errors=(*plan.errors, Problem(run.error, name)), skipped=None
            )
        elif run.status and not (run.error or run.written.files):
            found = _complaints(context, hooks, turn, tree, run)
            complaints += (c for c in found if (c.place not in blamed if c.place else not blamed))
        for place, message, line, old in complaints:
            place = place if place and (hooks.may_widen or place in hooks.in_run) else first
            plan = done.get(place, FilePlan(place))
            done[place] = plan._replace(
                complaints=(*plan.complaints, *([Problem(message, name, line)] if message else [])),
                old_complaints=plan.old_complaints + old,
                skipped=None,
            )
    return done, outputs


def _on_its_own_output(
    hooks: ProjectHooks, hook: Hook, tree: PlannedTree, run: HookRun, paths: Sequence[str]
) -> tuple[PlannedTree, HookRun]:
    """The run that tells whether the hook would still fail once it has made its fixes."""
    for _ in range(_OWN_ROUNDS):
        if run.error or hook.has_only_fixed(run) or not run.written.files:
            break
        tree = tree.with_changes(run.written.files, run.written.modes)
        run = hooks.run(hook, tree, paths)
    return tree, run


def _first_file(hooks: ProjectHooks, turn: Turn) -> str:
    """Where to report what is about no one file."""
    given = map(turn.hook.workspace.layout.locate, turn.given)
    sides = (given, hooks.selection.projects[turn.config])
    places = (p for side in sides for p in sorted(side, key=lambda p: (not p.endswith(".py"), p)))
    files = (place for place in places if place in hooks.in_run)
    return next(files, None) or os.path.join(turn.hook.listing.folder, CONFIG_NAME)


def _unplanned_writes(hooks: ProjectHooks, turn: Turn) -> Iterator[_Complaint]:
    written = turn.run.written
    for place in sorted({*written.files, *written.modes, *written.links}):
        why = "is a symbolic link" if place in written.links else hooks.why_out_of_reach(place)
        why = why or ("fixloop does not expect of a checker" if turn.hook.only_checks else None)
        if why and not is_left_out(turn, place):
            path = relative(place, turn.config.root)
            yield _Complaint(None, f"it also changes {path}, which {why}. Run the hook by itself.")


def _complaints(
    context: RunContext, hooks: ProjectHooks, turn: Turn, tree: PlannedTree, run: HookRun
) -> Iterator[_Complaint]:
    """One for each file that the output names, whether in the run or not."""
    hook, layout, output = turn.hook, turn.hook.workspace.layout, _printed(run)
    places = {*layout.files, *map(layout.locate, turn.given)}
    labels = {place: hook.label(relative(place, layout.root)) for place in sorted(places)}
    earlier = [*_failures_of_bases(context, hooks, turn)]

    def text(tree: PlannedTree, place: str) -> str:
        data = tree.contents[place] if place in tree.contents else context.view.read_bytes(place)
        return (data or b"").decode(errors="replace")

    about = messages_about(output, labels)
    given = {place: labels[place] for place in map(layout.locate, turn.given)}
    if not earlier and given.keys() <= about.keys() and (rest := beside_echoes(output, given)):
        yield _Complaint(next(iter(messages_about(rest, labels)), None), output)
        return
    if not about:
        is_old = any(output == said and _is_all_old(hooks, turn, base) for base, said in earlier)
        yield _Complaint(None, "", old_findings=1) if is_old else _Complaint(None, output)
    before = [(base, messages_about(said, {p: labels[p] for p in about})) for base, said in earlier]
    for place, message in about.items():
        now, label = Said(message, text(tree, place)), labels[place]
        said = (Said(own[place], text(base, place)) for base, own in before if place in own)
        message, line, old = only_new(now, said, label)
        message, line = renumbered(message, line, now.text, text(turn.tree, place), label)
        yield _Complaint(place, message, line if turn.config.changed_lines else None, old)


def _failures_of_bases(
    context: RunContext, hooks: ProjectHooks, turn: Turn
) -> Iterator[tuple[PlannedTree, str]]:
    """With changed lines: each earlier tree on which the hook fails too, and its output there."""
    hook, baseline = turn.hook, context.baseline(turn.config)
    if not baseline:
        return
    for contents in baseline.trees:
        absent = {place for place, data in contents.items() if data is None}
        paths = [path for path in turn.given if hook.workspace.layout.locate(path) not in absent]
        if paths or hook.always_runs:
            base = UNCHANGED.with_changes(contents)
            base, run = _on_its_own_output(hooks, hook, base, hooks.run(hook, base, paths), paths)
            if run.status and not run.error:
                yield base, _printed(run)


def _is_all_old(hooks: ProjectHooks, turn: Turn, base: PlannedTree) -> bool:
    """For a failure that names no file, and that the base has in the same words."""
    hook, locate = turn.hook, turn.hook.workspace.layout.locate
    if hook.wants_all_files:
        # Such a checker is about the commit, as that it is on the wrong branch.
        return hook.launcher.takes_files or not hook.only_checks
    changed = [path for path in turn.given if locate(path) in base.contents]
    was_sound = [
        path
        for path in changed
        if base.contents[locate(path)] is None or not hooks.run(hook, base, [path]).status
    ]
    return not (was_sound and hooks.run(hook, turn.tree, was_sound).status)


def _printed(run: HookRun) -> str:
    return complaint(run.status, run.output).complaint or ""
