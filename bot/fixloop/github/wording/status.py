"""The status comment, and the text of fixloop's own pull request."""

import re
import shlex
from collections.abc import Iterator, Sequence

from fixloop.github.event.subject import Subject
from fixloop.github.wording.comments import described
from fixloop.github.wording.markdown import code, fenced
from fixloop.github.wording.outcome import Outcome, findings_in, rules_of
from fixloop.github.wording.unsafe_fixes import kind_of, lines_of
from fixloop.plan import FilePlan
from fixloop.report.advice import how_to_end
from fixloop.report.fights import fights_in
from fixloop.report.findings import lines_on_disk
from fixloop.report.words import attributed, headline
from fixloop.text.words import counted, listed

_SHOWN = 5
_PUSHES_KEPT = 5
_DETAIL_LINES = 30
# A comment holds 65,536 characters, and each item is cut to fit whatever its text.
_LONGEST_ITEM = 1500


def status_text(outcome: Outcome, rules: Sequence[str], present: str | None) -> str | None:
    """``rules`` are those of the head, if fixloop pushed it. None if there was never anything."""
    pushes = re.findall(r"(?m)^- Pushed [0-9a-f]{7}: .*", present or "")
    if rules and not any(outcome.head[:7] in push for push in pushes):
        commits = f" ({counted(outcome.commits, 'commit')})" if outcome.commits else ""
        fixes = f"fixes by {_names(rules)}{commits}."
        pushes.append(f"- Pushed {outcome.head[:7]}: {fixes}{_unsplit(outcome)}")
    left = [*_left(outcome)]
    # Complaints by themselves start a comment only where they fail the job.
    if not (
        pushes or present or (left and (outcome.fails_on_complaints or not _only_complains(left)))
    ):
        return None
    if outcome.lacks_fixers:
        left.append("- Only the built-in rules ran: this job may not run the project's own tools.")
    verdict = "has left something for you" if left else "has nothing left"
    title = f"**fixloop** {verdict} at {outcome.head[:7]}."
    blocks = [title, "\n".join([*pushes[-_PUSHES_KEPT:], *left]), outcome.old_findings]
    if outcome.upgrades and (pushes or left):
        blocks.append(
            f"This pull request upgrades {_names(outcome.upgrades)}, so fixloop also fixes "
            "files that it did not change. Once it is merged, another branch gets across without "
            f"conflicts from them by {code(outcome.merge_command)}, or by the comment "
            "`/fixloop merge` if that workflow is set up."
        )
    if pushes or left:
        blocks += ["To get the same result locally:", fenced(outcome.command, "sh")]
    return "\n\n".join(filter(None, blocks))


def pull_request_body(outcome: Outcome) -> str:
    fixed = f"Fixes {counted(len(outcome.pushed), 'file')}, by {_names(rules_of(outcome.pushed))}."
    kept = "fixloop updates this pull request until you push to it, and closes it when it is done."
    return "\n\n".join(filter(None, (fixed, "\n".join(_left(outcome)), kept)))


def not_merged(why: str, details: Sequence[str]) -> str:
    """The answer to `/fixloop merge`. ``why`` is in our words, and ``details`` may be anyone's."""
    lines = [line[:300] for detail in details for line in detail.splitlines()]
    if len(lines) > _DETAIL_LINES:
        lines[_DETAIL_LINES:] = [f"and {len(lines) - _DETAIL_LINES} more"]
    quoted = "\n\n" + fenced("\n".join(lines)) if lines else ""
    return f"**fixloop** did not merge this branch: {why}.{quoted}"


def how_to_merge(subject: Subject, address: str) -> str:
    """In a fork's clone `origin` is the fork, so the base is fetched from the ``address``."""
    base = str(subject.base_branch)
    commands = [["git", "fetch", "origin"], merge_command(subject)]
    if subject.fork:
        commands = [["git", "fetch", address, base], ["fixloop", "merge", "FETCH_HEAD"]]
    script = "\n".join(map(shlex.join, commands))
    return f"To merge it yourself, run this on the branch, and push:\n\n{fenced(script, 'sh')}"


def merge_command(subject: Subject) -> list[str]:
    return ["fixloop", "merge", f"origin/{subject.base_branch}"]


def _unsplit(outcome: Outcome) -> str:
    fixers = sorted({fixer for file in outcome.pushed for fixer in file.unsplit})
    return f" That includes other lines: {_names(fixers)} cannot be split." if fixers else ""


def _left(outcome: Outcome) -> Iterator[str]:
    files = outcome.files
    if pending := [file for file in files if file.changed]:
        what = f"fixes to {counted(len(pending), 'file')} by {_names(rules_of(pending))}"
        yield f"- Not pushed: {what}, because {outcome.why_unpushed}."
    if others := outcome.out_of_reach:
        yield (
            f"- Not pushed: fixes to {counted(len(others), 'other file')} ({_names(others)}), "
            "because fixloop changes only a fork's own files. The command below makes them."
        )
    if outcome.open_suggestions:
        suggestions = counted(outcome.open_suggestions, "suggestion")
        yield f"- The review has [{suggestions}]({outcome.review_url}) for you to commit."
    fights = []
    for fight in fights_in(files).values():
        file, conflict = fight.example
        extent = f"at {fight.extent}, such as" if fight.places[1:] else "at"
        fights.append(
            f"- {headline(conflict)} {extent} {_place(file, conflict.start_line)}, so those lines "
            f"stay. {how_to_end(conflict, briefly=True)}"
        )
    errors = [
        f"- Error in {code(file.path[:300])}: {_first_line(attributed(error))}"
        for file in files
        for error in file.errors
    ]
    complaints = [
        f"- Complaint about {code(file.path[:300] + (f':{line}' if line else ''))}: "
        f"{_first_line(message)}"
        for file in files
        for complaint in file.complaints
        for line, message in findings_in(file, complaint)
    ]
    unsafe = [
        f"- {kind_of(each)} at {code(f'{file.path[:300]}:{lines_of(file, each)[0]}')} by "
        f"{described(each.fix)}. Check it first: {_first_line(each.reason)}"
        for file in files
        for each in file.suggestions
    ]
    for items in (errors, fights, complaints, unsafe):
        yield from (
            item if len(item) < _LONGEST_ITEM else "- One too long to show."
            for item in items[:_SHOWN]
        )
        if len(items) > _SHOWN:
            yield f"- The job summary has {len(items) - _SHOWN} more like that."


def _only_complains(left: Sequence[str]) -> bool:
    return all(item.startswith(("- Complaint", "- The job summary")) for item in left)


def _names(rules: Sequence[str]) -> str:
    more = [f"{len(rules) - 10} more"] if len(rules) > 10 else []
    return listed([*(code(rule[:80]) for rule in rules[:10]), *more]) or "fixloop"


def _place(file: FilePlan, line: int) -> str:
    return code(f"{file.path[:300]}:{lines_on_disk(file, line, line)[0]}")


def _first_line(text: str) -> str:
    return code(text.partition("\n")[0][:300])
