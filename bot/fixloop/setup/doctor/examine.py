"""Finding a remedy for every fight in turn, each on top of the last."""

import os
from contextlib import closing
from typing import NamedTuple

from fixloop.config.settings import FixerSpec, Overrides
from fixloop.plan import FilePlan, FixRecord, Iteration, Plan
from fixloop.project.paths import relative
from fixloop.report.fights import Fight, fights_in
from fixloop.setup.doctor.drift import Drift, find_drift
from fixloop.setup.doctor.reproducer import Reproducer, minimize
from fixloop.setup.doctor.search import Remedy, Search, describe
from fixloop.setup.doctor.settings_locations import content_of
from fixloop.setup.doctor.tool_checks import check_tools
from fixloop.setup.doctor.trials import Overlay, ShowProgress, Trials, lines_changed
from fixloop.setup.survey import as_specs, survey
from fixloop.text.encoding import RAW
from fixloop.workspace.workspace import Workspace

_MAX_DISPLACING = 2


class FightResult(NamedTuple):
    fight: Fight
    repro: Reproducer
    remedies: list[str]
    is_ended: bool
    is_last_resort: bool
    edits: Plan
    """What the remedies do to the settings."""
    lines: int
    """How many of the project's lines `fixloop fix` changes afterwards."""
    tried: list[str]
    ran_out: bool


class Diagnosis(NamedTuple):
    findings: list[FightResult]
    edits: Plan
    after: Plan
    """What `fixloop fix` does with all the remedies."""
    missing: dict[str, str]
    advice: list[str]
    drift: list[Drift]
    unconfigured: tuple[FixerSpec, ...]
    """The fixers that were examined although `fixloop fix` would not yet run them."""


def examine(base: str, overrides: Overrides, seconds: float, progress: ShowProgress) -> Diagnosis:
    trials = Trials(base, _with_own_tools(base, overrides), seconds)
    files: Overlay = {}
    plan = trials.plan_project(files, lambda done, total: progress(done, total, "files"))
    missing, advice = check_tools(trials, plan)
    trials.start_clock()
    findings = []
    for key in fights_in(plan.files):
        if (fight := fights_in(plan.files).get(key)) is None:
            continue  # An earlier remedy has ended it too.
        start, repros, remedies, tried = files, [], [], []
        is_last_resort = ran_out = False
        # One pair may fight for several reasons, each with a remedy of its own.
        while rest := fights_in(plan.files).get(key):
            repros.append(minimize(trials, files, *rest.example))
            search = Search(trials, files, plan, key, repros[-1], progress)
            remedy: Remedy | None = search.setting()
            tried += search.tried
            ran_out |= search.ran_out
            for first in search.displacing[:_MAX_DISPLACING] if remedy is None else ():
                remedy = remedy or _with_follow_ups(trials, plan, first, progress)
            if remedy is None and not ran_out:
                is_last_resort = (remedy := search.last_resort()) is not None
            if remedy is None:
                break
            remedies.append(describe(remedy.changes))
            files, plan = remedy.files, remedy.plan
        edits, lines = _as_plan(base, start, files), lines_changed(plan)
        outcome = not rest, is_last_resort, edits, lines
        findings.append(FightResult(fight, repros[0], remedies, *outcome, tried, ran_out))
    return Diagnosis(
        findings,
        _as_plan(base, {}, files),
        plan,
        missing,
        advice,
        find_drift(trials, progress),
        trials.overrides.fixers or (),
    )


def _with_follow_ups(
    trials: Trials, before: Plan, remedy: Remedy, progress: ShowProgress
) -> Remedy | None:
    """The remedy, extended to end the fights that it starts. None if some would remain."""
    old = fights_in(before.files)
    for key in fights_in(remedy.plan.files).keys() - old.keys():
        if fight := fights_in(remedy.plan.files).get(key):
            repro = minimize(trials, remedy.files, *fight.example)
            if not (
                more := Search(trials, remedy.files, remedy.plan, key, repro, progress).setting()
            ):
                return None
            remedy = more._replace(changes=remedy.changes + more.changes)
    left = fights_in(remedy.plan.files)
    is_sound = all(k in old and len(f.places) <= len(old[k].places) for k, f in left.items())
    return remedy if is_sound else None


def _with_own_tools(base: str, overrides: Overrides) -> Overrides:
    """Without settings, the tools are those that `fixloop init` would bring in."""
    config = Trials(base, overrides, 0).config_for({}, base)
    if config.source:
        return overrides
    with closing(Workspace(config)) as workspace:
        tables, _, optional = survey(workspace)
    tables = [table for table in tables if table.get("preset") not in optional]
    fixers = as_specs(tables, config.root)
    return overrides._replace(fixers=fixers, select=()) if fixers else overrides


def _as_plan(base: str, before: Overlay, after: Overlay) -> Plan:
    fix = FixRecord("doctor", "doctor", "End a fight", 1)
    plans = []
    for path, data in sorted(after.items()):
        if not os.path.islink(path) and data != (old := content_of(before, path)):
            texts = [(each or b"").decode(RAW.encoding) for each in (old, data)]
            iterations = (Iteration(texts[1], (fix,)),)
            plans.append(
                FilePlan(relative(path, base), texts[0], RAW, iterations, created=old is None)
            )
    return Plan(base, tuple(plans))
