"""A diagnosis for people, and as JSON."""

import json
from collections.abc import Iterator

from fixloop.plan import Conflict, FilePlan
from fixloop.report.fight_lines import versions
from fixloop.report.findings import lines_on_disk
from fixloop.report.patch import render_patch
from fixloop.report.style import BOLD, Style
from fixloop.report.words import headline
from fixloop.setup.doctor.examine import Diagnosis, FightResult
from fixloop.setup.git_hook.installation import HookStatus
from fixloop.text.lines import split_lines
from fixloop.text.words import counted, listed, printable

_SHOWN_TRIES = 12
_SHOWN_CHARACTERS = 300


def as_text(
    diagnosis: Diagnosis, applied: bool, hook: HookStatus | None, colour: bool
) -> Iterator[str]:
    style = Style(colour)
    for finding in diagnosis.findings:
        yield from _finding(finding, style)
        yield ""
    yield from (printable(f"{name} is missing: {why}") for name, why in diagnosis.missing.items())
    yield from map(printable, diagnosis.advice)
    yield from map(printable, _failing_tools(diagnosis))
    yield from [printable(hook.message)] if hook else ()
    yield style.paint(_outcome(diagnosis, applied), BOLD)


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
    notes = [*diagnosis.advice, *_failing_tools(diagnosis)]
    whole = {"version": 1, "applied": applied, "fights": fights, "missing": diagnosis.missing}
    return json.dumps({**whole, "notes": notes, "hook": hook and hook._asdict()})


def _place(file: FilePlan, conflict: Conflict) -> dict[str, object]:
    first, last = lines_on_disk(file, conflict.start_line, conflict.end_line)
    return {"path": file.path, "start_line": first, "end_line": last}


def _finding(finding: FightResult, style: Style) -> Iterator[str]:
    (file, place), conflict = finding.fight.example, finding.repro.conflict
    line = lines_on_disk(file, place.start_line, place.end_line)[0]
    heading = f"{headline(conflict)}: {finding.fight.extent}, as at {file.path}:{line}"
    yield style.paint(heading, BOLD)
    title = "Cut down, it is:" if finding.repro.is_standalone else "As written:"
    yield from versions(style, title, *_example(finding))
    if finding.is_last_resort:
        yield f"  No setting ends it ({len(finding.tried)} tried). Excluding is the last resort."
    for remedy in finding.remedies:
        yield style.paint(f"  Remedy: {remedy}", BOLD)
    yield from (f"    {line}" for line in style.patch(split_lines(_diff(finding))))
    if finding.is_ended:
        lines = counted(finding.lines, "line")
        yield f"  Proved on the whole project. `fixloop fix` then changes {lines}."
        return
    why = (
        "Time ran out; raise --budget." if finding.ran_out else "Nothing ends it. Drop one of them."
    )
    yield f"  {'That ends only a part. ' if finding.remedies else ''}{why} Tried:"
    yield from (printable(f"    {each}") for each in finding.tried[:_SHOWN_TRIES] or ["nothing"])
    if len(finding.tried) > _SHOWN_TRIES:
        yield f"    and {len(finding.tried) - _SHOWN_TRIES} more, which --format json lists"


def _example(finding: FightResult) -> tuple[list[str], Conflict]:
    """The lines to show, and the conflict with each fixer's version of them."""
    repro = finding.repro
    lines, conflict = split_lines(repro.file.text), repro.conflict
    if not repro.is_standalone:
        return lines[conflict.start_line - 1 : conflict.end_line], conflict
    return lines, conflict._replace(alternatives=tuple(repro.versions))


def _diff(finding: FightResult) -> str:
    return render_patch(finding.edits.files).decode(errors="replace")


def _failing_tools(diagnosis: Diagnosis) -> Iterator[str]:
    """A note for each tool that fails, since it does not get as far as fighting."""
    first: dict[str, str] = {}
    for file in diagnosis.after.files:
        for problem in (*file.errors, *file.complaints):
            said = " ".join(problem.message.split())[:_SHOWN_CHARACTERS]
            first.setdefault(problem.fixer or "fixloop", f"{file.path}: {said}")
    for name in sorted(first.keys() - diagnosis.missing.keys()):
        yield f"{name} still fails, which may hide a fight. For one, {first[name]}"


def _outcome(diagnosis: Diagnosis, applied: bool) -> str:
    if not (findings := diagnosis.findings):
        return "No fixers fight here."
    ended = sum(finding.is_ended for finding in findings)
    found = f"Found {counted(len(findings), 'fight')}, and a remedy for {ended}."
    if not diagnosis.edits.files:
        return found
    if applied:
        names = listed([file.path for file in diagnosis.edits.files])
        init = "`fixloop init`, then " * diagnosis.needs_init
        return f"{found} Wrote {names}. Next: {init}`fixloop fix`"
    return f"{found} Nothing was written. Next: `fixloop doctor --apply`"
