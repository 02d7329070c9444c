"""One verdict for each hook, from the plans of all the files."""

from collections.abc import Iterator, Mapping

from fixloop.fixers.hook import Hook
from fixloop.fixers.planned_tree import UNCHANGED
from fixloop.plan import FilePlan, HookResult, HookVerdict, Problem
from fixloop.project.paths import relative
from fixloop.runner.job import Plans
from fixloop.runner.run_context import RunContext
from fixloop.runner.selection import Selection
from fixloop.text.words import counted

_WORST_FIRST: tuple[HookVerdict, ...] = ("error", "failed", "fighting", "held", "fixed")


def hook_results(
    context: RunContext, selection: Selection, plans: Plans, outputs: Mapping[str, str]
) -> list[HookResult]:
    """For `fixloop run` only. ``outputs`` are what the project hooks printed.

    Another hook whose output is asked for is run once more.
    """
    results: dict[str, HookResult] = {}
    found: dict[tuple[str | None, HookVerdict], dict[str, None]] = {}
    for plan in plans.values():
        for fixer, verdict, words in _verdicts(plan):
            found.setdefault((fixer, verdict), {})[words] = None
    for config in selection.projects:
        places = sorted(selection.for_hooks.get(config, ()))
        paths = [relative(place, config.root) for place in places]
        for hook in (hook for hook in context.hooks(config) if hook.in_stage):
            given = [*filter(hook.takes, paths)]
            has_run = hook.runs and (given or hook.always_runs)
            worst = (verdict for verdict in _WORST_FIRST if (hook.name, verdict) in found)
            verdict = next(worst, "passed" if has_run else "skipped")
            output = "\n".join(found.get((hook.name, verdict), ())).strip()
            if verdict == "skipped":
                output = "no files to check" if hook.runs else ""
            elif not output and hook.is_verbose:
                output = (
                    outputs.get(hook.name, "")
                    if hook.is_project_hook
                    else _output(hook, given, plans)
                )
            elif verdict == "failed" and not config.changed_lines:
                own = outputs.get(hook.name, "")
                output = own if all(line in own for line in output.split("\n")) else output
            stops = hook.fails_fast and verdict in ("error", "failed")
            if hook.name not in results or results[hook.name].verdict == "skipped":
                title = str(hook.launcher.definition.get("name", hook.name))
                results[hook.name] = HookResult(hook.name, title, verdict, output, stops)
            if stops:
                break
    return [*results.values()]


def with_each_error_once(
    context: RunContext, selection: Selection, plans: Plans
) -> dict[str, FilePlan]:
    """A hook that cannot work says the same of every file. The first one keeps that error."""
    names = {hook.name for config in selection.projects for hook in context.hooks(config)}
    places: dict[Problem, list[str]] = {}
    for place in sorted(place for place in plans if plans[place].errors):
        for error in plans[place].errors:
            if error.fixer in names and error.line is None:
                places.setdefault(error, []).append(place)
    done = dict(plans)
    for error, (first, *others) in places.items():
        more = f"\nIt says the same of {counted(len(others), 'more file')}." if others else ""
        for place in (first, *others):
            told = [error._replace(message=error.message + more)] if place == first else []
            errors = (*(each for each in done[place].errors if each != error), *told)
            done[place] = done[place]._replace(errors=errors)
    return done


def syntax_notes(context: RunContext, plans: Plans) -> Iterator[str]:
    """One syntax error makes many hooks fail, each in its own words."""
    for place in sorted(place for place in plans if plans[place].complaints):
        plan = plans[place]
        said = "".join(complaint.message for complaint in plan.complaints).lower()
        if place.endswith(".py") and ("syntax" in said or "parse" in said):
            from fixloop.text.syntax import diagnose

            data = plan.content() if plan.changed else context.view.read_bytes(place) or b""
            problem = diagnose(data.decode("utf-8-sig", "replace"))
            if problem and not problem.newer:
                line = f":{problem.line}" if problem.line else ""
                yield f"Start with {relative(place, context.base)}{line}: {problem.message}"
                return


def _verdicts(plan: FilePlan) -> Iterator[tuple[str | None, HookVerdict, str]]:
    """What the plan says of each fixer, and in which words."""
    yield from ((error.fixer, "error", error.message) for error in plan.errors)
    yield from ((each.fixer, "failed", each.message) for each in plan.complaints)
    yield from ((name, "fighting", "") for conflict in plan.conflicts for name in conflict.fixers)
    held = (*plan.withheld, *(suggestion.fix for suggestion in plan.suggestions))
    yield from ((fix.fixer, "held", "") for fix in held)
    yield from ((fix.fixer, "fixed", "") for fix in plan.fixes)


def _output(hook: Hook, given: list[str], plans: Plans) -> str:
    """The fix stage keeps only its complaints, so it is run once more."""
    contents = {place: plan.content() for place, plan in plans.items() if plan.changed}
    return hook.run_on(UNCHANGED.with_changes(contents), given).output
