"""What a run did and what it left, as annotations and as the job summary."""

from collections.abc import Iterator, Sequence
from difflib import unified_diff
from itertools import islice

from fixloop.github.wording.comments import described
from fixloop.github.wording.console import Console
from fixloop.github.wording.markdown import code, fenced
from fixloop.github.wording.outcome import Outcome, findings_in
from fixloop.github.wording.splices import splices_between
from fixloop.github.wording.unsafe_fixes import kind_of, lines_of
from fixloop.plan import FilePlan, Suggestion
from fixloop.report.advice import how_to_end
from fixloop.report.fights import fights_in
from fixloop.report.findings import leftovers, lines_on_disk
from fixloop.report.words import attributed, author, headline
from fixloop.text.lines import git_lines, split_lines
from fixloop.text.words import counted

# A summary above 1 MiB is thrown away whole.
_PATCH_ROOM = 600_000
_FINDINGS_ROOM = 350_000
_UNSAFE_DIFF_ROOM = 8000


def tally(outcome: Outcome) -> str:
    pending = sum(file.changed for file in outcome.files) + len(outcome.out_of_reach)
    conflicts = len(fights_in(outcome.files))
    complaints = sum(len(file.complaints) for file in outcome.files)
    errors = sum(len(file.errors) for file in outcome.files)
    fixed = counted(len(outcome.pushed), "file")
    facts = {
        f"Pushed {counted(outcome.commits, 'commit')} fixing {fixed}.": outcome.commits,
        f"Nothing new since the last push, which fixed {fixed}.": outcome.pushed
        and not outcome.commits,
        f"Posted {counted(outcome.suggestions, 'suggestion')}.": outcome.suggestions,
        f"Fixes remain in {counted(pending, 'file')}.": pending,
        f"Found {counted(conflicts, 'conflict')}.": conflicts,
        f"Found {counted(complaints, 'complaint')}.": complaints,
        f"Met {counted(errors, 'error')}.": errors,
    }
    said = " ".join(fact for fact, number in facts.items() if number) or "Nothing is left to fix."
    return f"{said} {outcome.old_findings}".rstrip()


def annotate(outcome: Outcome, console: Console) -> None:
    for file in outcome.files:
        if file.changed:
            _annotate_fixes(file, outcome.command, console)
    for fight in fights_in(outcome.files).values():
        file, conflict = fight.example
        extent = f", at {fight.extent}" if fight.places[1:] else ""
        message = f"{headline(conflict)}{extent}. {how_to_end(conflict, briefly=True)}"
        lines = lines_on_disk(file, conflict.start_line, conflict.end_line)
        console.annotate("error", message, file.path, lines)
    for file in outcome.files:
        rest = file._replace(conflicts=(), complaints=(), suggestions=())
        for level, _, message, first, last, _ in leftovers(rest, written=False):
            console.annotate(level, message, file.path, (first, last or first) if first else None)
        for each in file.suggestions:
            message = f"{kind_of(each)} by {author(each.fix)}: {each.fix.message} ({each.reason})"
            numbers = lines_of(file, each)
            console.annotate("notice", message, file.path, (numbers[0], numbers[-1]))
        level = "error" if outcome.fails_on_complaints else "warning"
        for complaint in file.complaints:
            for line, message in findings_in(file, complaint):
                console.annotate(level, message, file.path, (line, line) if line else None)


def _annotate_fixes(file: FilePlan, command: str, console: Console) -> None:
    """One for the file, since a step can show only ten."""
    old = git_lines(file.original)
    rules = sorted({fix.rule for fix in file.fixes})
    message = (
        f"This file has fixes to apply ({', '.join(rules)}). "
        f"Run `{command}`, or take the patch in the job summary."
    )
    for splice in splices_between(old, git_lines(file.text))[:1]:
        first = max(1, min(splice.start + 1, len(old)))
        console.annotate("warning", message, file.path, (first, max(first, splice.end)))


def render_summary(outcome: Outcome, notes: Sequence[str], patch: bytes) -> str:
    blocks = [f"## fixloop: {outcome.status}"]
    if not outcome.ended_early:
        blocks.append(tally(outcome))
    blocks += notes
    room, cut = _FINDINGS_ROOM, 0
    for finding in _findings(outcome):
        size = len(finding.encode(errors="backslashreplace")) + 2
        if size <= room:
            blocks.append(finding)
            room -= size
        else:
            cut += 1
    if cut:
        blocks.append(f"{cut} more did not fit here. Run `fixloop check` to see them.")
    if patch:
        blocks += _patch_section(outcome, patch)
    return "\n\n".join(blocks) + "\n"


def _findings(outcome: Outcome) -> Iterator[str]:
    files = outcome.files
    for file in files:
        for problem in file.errors:
            yield f"### Error in {code(file.path)}\n\n{fenced(attributed(problem)[:4000])}"
    for fight in fights_in(files).values():
        file, conflict = fight.example
        line = lines_on_disk(file, conflict.start_line, conflict.end_line)[0]
        extent = f", at {fight.extent}" if fight.places[1:] else ""
        blocks = [
            f"### Conflict in {code(file.path)}, line {line}",
            f"{headline(conflict)}{extent}.",
        ]
        for version in conflict.alternatives:
            blocks += [f"The version of {code(author(version))}:", fenced(version.text)]
        advice = how_to_end(conflict, briefly=True)
        command = "" if "fixloop doctor" in advice else " Or run `fixloop doctor`."
        yield "\n\n".join([*blocks, advice + command])
    for file in files:
        for problem in file.complaints:
            yield f"### Complaint about {code(file.path)}\n\n{fenced(attributed(problem)[:4000])}"
        yield from (_unsafe_fix(file, each) for each in file.suggestions)
    if outcome.pushed:
        yield "### Fixed\n\n" + "\n".join(f"- {code(file.path)}" for file in outcome.pushed[:100])
        if len(outcome.pushed) > 100:
            yield f"The commits have the other {len(outcome.pushed) - 100}."


def _unsafe_fix(file: FilePlan, suggestion: Suggestion) -> str:
    fix, reason, first, last, text = suggestion
    old = split_lines(file.text)
    rows = unified_diff(old, [*old[: first - 1], *split_lines(text), *old[last:]], n=2)
    diff = "".join(row.rstrip("\r\n") + "\n" for row in islice(rows, 2, None))
    if len(diff) > _UNSAFE_DIFF_ROOM:
        diff = diff[:_UNSAFE_DIFF_ROOM].rpartition("\n")[0] + "\n...\n"
    why = f"\n\n{fenced(reason[:4000])}" if "\n" in reason else f" {code(reason[:4000])}"
    return (
        f"### {kind_of(suggestion)} in {code(file.path)}, line {lines_of(file, suggestion)[0]}\n\n"
        f"{described(fix)}\n\nCheck it first:{why}\n\n{fenced(diff, 'diff')}"
    )


def _patch_section(outcome: Outcome, patch: bytes) -> list[str]:
    blocks = [
        "### Fixes that are not on the branch",
        f"Run {code(outcome.command)}, or give this patch to `git apply`.",
    ]
    text = patch.decode(errors="replace")
    if len(text.encode()) > _PATCH_ROOM:
        text = text.encode()[:_PATCH_ROOM].decode(errors="ignore").rpartition("\n")[0]
        blocks.append(
            "This is only its start. The step's `patch` output names a file with all of it."
        )
    elif "\r" in text or "\ufffd" in text:
        blocks.append(
            "This page spoils its line endings or encoding: use the step's `patch` output."
        )
    return [*blocks, fenced(text, "diff")]
