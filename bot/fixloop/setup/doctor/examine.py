"""The whole visit: every fight in turn, each remedy on top of the last."""

import os
from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

from fixloop.config.parse import Choices, parse_config
from fixloop.config.settings import Overrides
from fixloop.plan import FilePlan, FixRecord, Iteration, Plan
from fixloop.project.paths import relative
from fixloop.project.reading_files import read_bytes
from fixloop.report.fights import Fight, fights_in
from fixloop.rules.catalog import BUILTIN
from fixloop.setup.doctor.checkups import checkups
from fixloop.setup.doctor.lab import Files, Lab, lines_changed
from fixloop.setup.doctor.search import Remedy, Search, describe
from fixloop.setup.doctor.specimen import Specimen, cut_down
from fixloop.setup.settings_file import with_fixers
from fixloop.setup.survey import survey
from fixloop.text.encoding import RAW
from fixloop.tools.shared.catalog import presets
from fixloop.workspace.workspace import Workspace

Tell = Callable[[int, int, str], None]
_HAND_OVERS = 2


class Finding(NamedTuple):
    fight: Fight
    specimen: Specimen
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
    findings: list[Finding]
    edits: Plan
    after: Plan
    """What `fixloop fix` does with all the remedies."""
    missing: dict[str, str]
    advice: list[str]
    needs_init: bool
    """Whether `fixloop fix` would not yet run these tools."""


def examine(base: str, overrides: Overrides, seconds: float, tell: Tell) -> Diagnosis:
    lab = Lab(base, _with_own_tools(base, overrides), seconds)
    files: Files = {}
    plan = lab.everything(files, lambda done, total: tell(done, total, "files"))
    missing, advice = checkups(lab, plan)
    lab.start_clock()
    findings = []
    for key in fights_in(plan.files):
        if (fight := fights_in(plan.files).get(key)) is None:
            continue  # An earlier remedy has ended it too.
        start, specimens, remedies, tried = files, [], [], []
        is_last_resort = ran_out = False
        # One pair may fight for several reasons, each with a remedy of its own.
        while rest := fights_in(plan.files).get(key):
            specimens.append(cut_down(lab, files, *rest.example))
            search = Search(lab, files, plan, key, specimens[-1], tell)
            remedy: Remedy | None = search.setting()
            tried += search.tried
            ran_out |= search.ran_out
            for first in search.hand_overs[:_HAND_OVERS] if remedy is None else ():
                remedy = remedy or _followed_up(lab, plan, first, tell)
            if remedy is None and not ran_out:
                is_last_resort = (remedy := search.last_resort()) is not None
            if remedy is None:
                break
            remedies.append(describe(remedy.changes))
            files, plan = remedy.files, remedy.plan
        edits, lines = _as_plan(base, start, files), lines_changed(plan)
        findings.append(
            Finding(
                fight,
                specimens[0],
                remedies,
                not rest,
                is_last_resort,
                edits,
                lines,
                tried,
                ran_out,
            )
        )
    return Diagnosis(
        findings, _as_plan(base, {}, files), plan, missing, advice, lab.overrides.fixers is not None
    )


def _followed_up(lab: Lab, before: Plan, remedy: Remedy, tell: Tell) -> Remedy | None:
    """With settings for the fights that it has started, if there are any that end them all."""
    old = fights_in(before.files)
    for key in fights_in(remedy.plan.files).keys() - old.keys():
        if fight := fights_in(remedy.plan.files).get(key):
            specimen = cut_down(lab, remedy.files, *fight.example)
            if not (more := Search(lab, remedy.files, remedy.plan, key, specimen, tell).setting()):
                return None
            remedy = more._replace(changes=remedy.changes + more.changes)
    left = fights_in(remedy.plan.files)
    is_sound = all(k in old and len(f.places) <= len(old[k].places) for k, f in left.items())
    return remedy if is_sound else None


def _with_own_tools(base: str, overrides: Overrides) -> Overrides:
    """Without settings, the tools are those that `fixloop init` would bring in."""
    config = Lab(base, overrides, 0).config_for({}, base)
    if config.source:
        return overrides
    with closing(Workspace(config)) as workspace:
        tables, _, optional = survey(workspace)
    tables = [table for table in tables if table.get("preset") not in optional]
    text = with_fixers("", tables, pyproject=False) or ""
    fields = parse_config(text, "fixloop.toml", config.root, Choices(BUILTIN, presets))
    return overrides._replace(fixers=fields["fixers"], select=()) if tables else overrides


def _as_plan(base: str, before: Files, after: Files) -> Plan:
    fix = FixRecord("doctor", "doctor", "End a fight", 1)
    plans = []
    for path, data in sorted(after.items()):
        if not os.path.islink(path) and data != (
            old := before[path] if path in before else read_bytes(path)
        ):
            texts = [(each or b"").decode(RAW.encoding) for each in (old, data)]
            iterations = (Iteration(texts[1], (fix,)),)
            plans.append(
                FilePlan(relative(path, base), texts[0], RAW, iterations, created=old is None)
            )
    return Plan(base, tuple(plans))
