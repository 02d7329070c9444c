"""A diagnosis for people, and as JSON."""

import json
import os
import re
from collections.abc import Iterator

from fixloop.plan import Conflict, FilePlan
from fixloop.report.fight_lines import versions
from fixloop.report.findings import lines_on_disk
from fixloop.report.patch import render_patch
from fixloop.report.style import BOLD, CYAN, Style, quoted
from fixloop.report.words import headline
from fixloop.setup.doctor.drift import Drift
from fixloop.setup.doctor.examine import Diagnosis, FightResult
from fixloop.setup.git_hook.installation import HookStatus
from fixloop.text.lines import split_lines
from fixloop.text.words import counted, listed

_SHOWN_TRIES = _SHOWN_LINES = 12


def as_text(
    diagnosis: Diagnosis, applied: bool, hook: HookStatus | None, style: Style
) -> Iterator[str]:
    for finding in diagnosis.findings:
        yield from (*_finding(finding, style), "")
    for drift in diagnosis.drift:
        yield from (*_drift(drift, style), "")
    missing = (f"{name} is missing: {why}" for name, why in diagnosis.missing.items())
    for note in (*missing, *diagnosis.advice, *_failures(diagnosis).values()):
        yield from style.sentence(note)
    yield from style.sentence(hook.message) if hook else ()
    yield from style.sentence(_outcome(diagnosis, applied), code=BOLD)


def as_json(diagnosis: Diagnosis, applied: bool, hook: HookStatus | None) -> str:
    fights = [
        {
            "kind": each.repro.conflict.kind,
            "fixers": each.repro.conflict.fixers,
            "rules": each.repro.conflict.rules,
            "places": [_place(file, conflict) for file, conflict in each.fight.places],
            "example": "".join(_example(each)[0]),
            "versions": [version._asdict() for version in _example(each)[1].alternatives],
            "ended": each.is_ended,
            "remedy": {
                "changes": each.remedies,
                "last_resort": each.is_last_resort,
                "files": [file.path for file in each.edits.files],
                "diff": _diff(each),
                "lines_changed": each.lines,
            }
            if each.remedies
            else None,
            "tried": each.tried,
            "out_of_time": each.ran_out,
        }
        for each in diagnosis.findings
    ]
    notes = [*diagnosis.advice, *_failures(diagnosis).values()]
    whole = {"version": 1, "applied": applied, "fights": fights, "missing": diagnosis.missing}
    drift = [
        {**each._asdict(), "difference": each.difference and each.difference._asdict()}
        for each in diagnosis.drift
    ]
    return json.dumps({**whole, "notes": notes, "drift": drift, "hook": hook and hook._asdict()})


def _place(file: FilePlan, conflict: Conflict) -> dict[str, object]:
    first, last = lines_on_disk(file, conflict.start_line, conflict.end_line)
    return {"path": file.path, "start_line": first, "end_line": last}


def _finding(finding: FightResult, style: Style) -> Iterator[str]:
    (file, place), conflict = finding.fight.example, finding.repro.conflict
    line = lines_on_disk(file, place.start_line, place.end_line)[0]
    heading = f"{headline(conflict)}: {finding.fight.extent}, as at {file.path}:{line}"
    yield from style.sentence(heading, code=BOLD)
    title = "Cut down, it is:" if finding.repro.is_standalone else "As written:"
    yield from versions(style, title, *_example(finding))
    if finding.is_last_resort:
        yield from style.sentence(f"{_why_no_setting(finding)} Excluding is the last resort.", 2)
    for remedy in finding.remedies:
        yield from style.sentence(f"Remedy: {remedy}", 2, BOLD)
    yield from (f"    {line}" for line in style.patch(split_lines(_diff(finding))))
    if finding.is_ended:
        lines = counted(finding.lines, "line")
        yield f"  Proved on the whole project. A run then changes {lines}."
        return
    why = f"{_why_no_setting(finding)} Nor does excluding the files. Drop one of the fixers."
    why = "Time ran out; raise --budget." if finding.ran_out else why
    yield from style.sentence(f"That ends only a part. {why}" if finding.remedies else why, 2)
    yield from ["  Tried:", *quoted(finding.tried[:_SHOWN_TRIES])] if finding.tried else ()
    if len(finding.tried) > _SHOWN_TRIES:
        yield f"    and {len(finding.tried) - _SHOWN_TRIES} more, which --format json lists"


def _why_no_setting(finding: FightResult) -> str:
    if finding.tried:
        return f"No setting ends it ({len(finding.tried)} tried)."
    return "Found no setting to try, in their `--help` or their files. Their manuals may have one."


def _drift(drift: Drift, style: Style) -> Iterator[str]:
    ours, theirs = drift.hook_version, drift.pinned_version
    heading = f"{drift.package} drifts: the hook runs {ours}, and {drift.pinned_in} has {theirs}"
    yield from style.sentence(heading, code=BOLD)
    if found := drift.difference:
        place = f"{found.path}:{found.line}" if found.line else found.path
        files = counted(drift.differing_files, "file")
        yield from style.sentence(f"They differ on {files}, as at {place}.", 2)
        for version, text in ((ours, found.by_hook), (theirs, found.by_project)):
            yield style.paint(f"  {version} {found.kind}{':' if text else ' nothing there.'}", CYAN)
            yield from quoted(f"| {line}" for line in text.splitlines()[:_SHOWN_LINES])
    elif drift.not_compared:
        yield from style.sentence(f"They were not compared: {drift.not_compared}.", 2)
    else:
        yield "  They treat today's files alike."
    change = f"`rev: {drift.value}`" if drift.key == "rev" else f"`{drift.value}` in `{drift.key}`"
    remedy = f"To end it, set {change} for {listed(drift.hooks)}, or move the project to {ours}."
    yield from style.sentence(remedy, 2, BOLD)


def _example(finding: FightResult) -> tuple[list[str], Conflict]:
    """The lines to show, and the conflict with each fixer's version of them."""
    repro = finding.repro
    lines, conflict = split_lines(repro.file.text), repro.conflict
    if not repro.is_standalone:
        return lines[conflict.start_line - 1 : conflict.end_line], conflict
    return lines, conflict._replace(alternatives=tuple(repro.versions))


def _diff(finding: FightResult) -> str:
    return render_patch(finding.edits.files).decode(errors="replace")


def _failures(diagnosis: Diagnosis) -> dict[str, str]:
    """For each tool that could not do its job, a note. Findings in a file are no such failure."""
    notes: dict[str, str] = {}
    for file in diagnosis.after.files:
        about_it = re.compile(rf"\bline \d|{re.escape(os.path.basename(file.path))}")
        unexplained = (each for each in file.complaints if not about_it.search(each.message))
        for problem in (*file.errors, *unexplained):
            if (name := problem.fixer or "fixloop") not in diagnosis.missing:
                said = problem.message.partition("\n")[0].removesuffix(" Its output:")
                note = f"{name} fails on {file.path}, which may hide a fight: {said}"
                notes.setdefault(name, note)
    return notes


def _outcome(diagnosis: Diagnosis, applied: bool) -> str:
    if not (findings := diagnosis.findings):
        if unable := sorted({*diagnosis.missing, *_failures(diagnosis)}):
            return f"A fight cannot be ruled out, since {listed(unable)} could not run or failed."
        return "No fixers fight here."
    ended = sum(finding.is_ended for finding in findings)
    found = f"Found {counted(len(findings), 'fight')}, and a remedy for {ended}."
    if not diagnosis.edits.files:
        return found
    if applied:
        names = listed([file.path for file in diagnosis.edits.files])
        return f"{found} Wrote {names}. Next: {_next_command(diagnosis)}"
    return f"{found} Nothing was written. Next: `fixloop doctor --apply`"


def _next_command(diagnosis: Diagnosis) -> str:
    if not diagnosis.unconfigured:
        return "`fixloop fix`"
    only_hooks = all(spec.kind == "hook" for spec in diagnosis.unconfigured)
    return "`fixloop run -a`" if only_hooks else "`fixloop init`, then `fixloop fix`"
