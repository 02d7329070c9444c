"""From paths to one plan. Nothing in the project is written. The loop itself is in planner.py."""

import os
from collections.abc import Callable, Iterable
from contextlib import closing
from functools import cache as memoise
from typing import TYPE_CHECKING, cast

from fixloop.config.settings import Overrides
from fixloop.engine.fixer import Answers
from fixloop.plan import FilePlan, HookResult, Plan
from fixloop.project.nearest_config import Locator
from fixloop.project.paths import is_within, relative
from fixloop.project.reading_files import is_python, is_read_only, read_bytes
from fixloop.project.view import DISK, View
from fixloop.rules.catalog import BUILTIN
from fixloop.runner.first_round import FirstRound
from fixloop.runner.reading import JobReader
from fixloop.runner.run_context import Progress, RunContext
from fixloop.runner.selection import Selection, select
from fixloop.text.globs import matches

if TYPE_CHECKING:
    from fixloop.fixers.external import External
    from fixloop.git.baseline import Baseline
    from fixloop.runner.no_change_cache import NoChangeCache

_NO_OVERRIDES = Overrides()


def build_plan(
    paths: Iterable[str],
    *,
    base: str,
    overrides: Overrides = _NO_OVERRIDES,
    jobs: int | None = None,
    cache: bool = True,
    named: bool = True,
    walk: bool = True,
    progress: Progress | None = None,
    peers: Iterable[str] = (),
    is_unwritable: Callable[[str], bool] = is_read_only,
    may_widen: bool = True,
    baseline: "Baseline | None" = None,
    known: Answers | None = None,
    view: View = DISK,
) -> Plan:
    """Plan files and folders, given relative to ``base``. Each file gets its nearest settings.

    With ``named`` off, files count as found in a folder: those that no fixer handles are left out
    without a word. ``peers`` are files that another run fixes at the same time. No fix may count
    on one to a file that ``is_unwritable``. Without ``may_widen``, what hooks write to files
    outside the run is only a complaint. Changed lines are those that differ from the ``baseline``,
    by default the last commit. ``known`` caches fixers' answers. New ones are added to it.
    """
    base = os.path.realpath(base)
    locator = Locator(overrides, BUILTIN, view)
    selection = select(paths, base, locator, named, walk)
    hooks: list[HookResult] = []
    notes: list[str] = []
    with closing(RunContext(base, cache, view, baseline)) as context:
        no_change = _no_change_cache(context, selection)
        if no_change and (plan := no_change.recall(base)):
            return plan
        first_round = FirstRound(context, jobs, known)
        plans, changing = first_round.plan(selection, progress)
        if changing or any(map(context.project_hooks, selection.projects)):
            from fixloop.runner.stages import Stages

            others = memoise(lambda: select(peers, base, locator, False, walk))
            stages = Stages(context, first_round, selection, others, is_unwritable, may_widen)
            plans, outputs = stages.run(plans, changing)
        else:
            outputs = {}
        if any(config.has_hooks for config in selection.projects):
            from fixloop.runner.hook_results import hook_results, syntax_notes, with_each_error_once

            plans = with_each_error_once(context, selection, plans)
            notes += syntax_notes(context, plans)
            if overrides.run:
                hooks = hook_results(context, selection, plans, outputs)
        dependency_paths = no_change and _dependency_paths(context, selection, first_round, plans)
    first_round.save()
    plans = {**selection.passed_over, **plans}
    shown = (file._replace(path=relative(place, base)) for place, file in plans.items())
    files = tuple(sorted(shown, key=lambda file: file.path))
    plan = Plan(base, files, tuple(dict.fromkeys([*context.notes(), *notes])), tuple(hooks))
    if no_change and dependency_paths:
        no_change.remember(plan, dependency_paths)
    return plan


def plan_content(
    data: bytes, path: str, *, base: str, overrides: Overrides, cache: bool = True
) -> FilePlan:
    """Plan bytes as if they were stored at ``path``, which need not exist."""
    base = os.path.realpath(base)
    folder, name = os.path.split(os.path.normpath(os.path.join(base, path)))
    place = os.path.join(folder if is_within(folder, base) else os.path.realpath(folder), name)
    config = Locator(overrides, BUILTIN).config_for(os.path.dirname(place), base)
    inner = relative(place, config.root)
    if matches(config.exclude, inner):
        return FilePlan(path, skipped="it is excluded")
    from fixloop.runner.stages import Stages

    python = is_python(place, False) or not os.path.splitext(place)[1]
    selection = Selection({config: {place: True}}, {config: {place}}, {})
    with closing(RunContext(base, cache)) as context:
        reader = JobReader(context, config)
        job = reader.job(place, read_bytes(place) or b"", python, reader.takers(inner, python))
        stages = Stages(context, FirstRound(context), selection, may_widen=False)
        plans, _ = stages.run({}, {place: job._replace(content=data)})
    return plans[place]._replace(path=path)


def _no_change_cache(context: RunContext, selection: Selection) -> "NoChangeCache | None":
    """For all the files of one project whose fixers are all tools, which take a while to load."""
    if len(selection.projects) != 1 or context.view is not DISK:
        return None
    [(config, members)] = selection.projects.items()
    is_whole = not all(members.values()) or (config.run and config.run.all_files)
    if not (is_whole and config.fixers and config.select == () and not config.changed_lines):
        return None
    from fixloop.runner.no_change_cache import NoChangeCache

    folder = context.cache_folder(config.root)
    return NoChangeCache(config, selection, folder) if folder else None


def _dependency_paths(
    context: RunContext, selection: Selection, first_round: FirstRound, plans: dict[str, FilePlan]
) -> set[str] | None:
    """Paths of which one changes whenever the plan may. None if that cannot be known."""
    [(config, members)] = selection.projects.items()
    if not all(plan.skipped or place in first_round.keys for place, plan in plans.items()):
        return None
    found = set(members)
    for fixer in context.fixers(config):
        if (own := cast("External", fixer).dependency_paths()) is None:
            return None
        found |= own
    return found
