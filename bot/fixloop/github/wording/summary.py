"""What a run did and what it left, as annotations and as the job summary."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fixloop.github.wording.console import Console
from fixloop.github.wording.markdown import code, fenced
from fixloop.github.wording.splices import splices_between
from fixloop.plan import FilePlan
from fixloop.report.advice import how_to_end
from fixloop.report.findings import leftovers
from fixloop.report.words import attributed, author, headline
from fixloop.text.lines import git_lines
from fixloop.text.words import counted

# A summary above 1 MiB is thrown away whole.
_PATCH_ROOM = 600_000
_FINDINGS_ROOM = 350_000


class Outcome(NamedTuple):
    head: str = ""
    files: Sequence[FilePlan] = ()
    """What is left to do at ``head``."""
    pushed: Sequence[FilePlan] = ()
    commits: int = 0
    suggestions: int = 0
    ended_early: str | None = None
    """The status of a run that delivered nothing."""

    @property
    def status(self) -> str:
        if self.ended_early:
            return self.ended_early
        statuses = {file.status for file in self.files}
        if worst := next((s for s in ("error", "conflict") if s in statuses), None):
            return worst
        if any(file.changed for file in self.files):
            return "unfixed"
        return "fixed" if self.pushed else "clean"


def tally(outcome: Outcome) -> str:
    pending = sum(file.changed for file in outcome.files)
    conflicts = sum(len(file.conflicts) for file in outcome.files)
    errors = sum(len(file.errors) for file in outcome.files)
    fixed = counted(len(outcome.pushed), "file")
    facts = {
        f"Pushed {counted(outcome.commits, 'commit')} fixing {fixed}.": outcome.commits,
        f"Posted {counted(outcome.suggestions, 'suggestion')}.": outcome.suggestions,
        f"Fixes remain in {counted(pending, 'file')}.": pending,
        f"Found {counted(conflicts, 'conflict')}.": conflicts,
        f"Met {counted(errors, 'error')}.": errors,
    }
    return " ".join(fact for fact, number in facts.items() if number) or "Nothing is left to fix."


def annotate(files: Sequence[FilePlan], console: Console) -> None:
    for file in files:
        if file.changed:
            _annotate_fixes(file, console)
    for file in files:
        for level, _, message, first, last, _ in leftovers(file):
            lines = (first, first) if first else None
            if first and last:
                lines = _lines_at_head(file, first, last)
            console.annotate(level, message, file.path, lines)


def _annotate_fixes(file: FilePlan, console: Console) -> None:
    """One for the file, since a step can show only ten."""
    old = git_lines(file.original)
    rules = sorted({fix.rule for iteration in file.iterations for fix in iteration.fixes})
    message = (
        f"This file has fixes to apply ({', '.join(rules)}). "
        "Run `fixloop fix`, or take the patch in the job summary."
    )
    for splice in splices_between(old, git_lines(file.text))[:1]:
        first = max(1, min(splice.start + 1, len(old)))
        console.annotate("warning", message, file.path, (first, max(first, splice.end)))


def _lines_at_head(file: FilePlan, first: int, last: int) -> tuple[int, int]:
    """Roughly where those lines of the final text are in the original."""
    if not file.changed:
        return first, last
    old = git_lines(file.original)
    shift = 0
    for splice in splices_between(old, git_lines(file.text)):
        if splice.start + shift + len(splice.lines) >= first:
            break
        shift += len(splice.lines) - (splice.end - splice.start)
    first, last = (max(1, min(line - shift, len(old))) for line in (first, last))
    return first, last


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
        blocks += _patch_section(outcome.head, patch)
    return "\n\n".join(blocks) + "\n"


def _findings(outcome: Outcome) -> Iterator[str]:
    files = outcome.files
    for file in files:
        for problem in file.errors:
            yield f"### Error in {code(file.path)}\n\n{fenced(attributed(problem)[:4000])}"
    for file in files:
        for conflict in file.conflicts:
            line = _lines_at_head(file, conflict.start_line, conflict.end_line)[0]
            blocks = [f"### Conflict in {code(file.path)}, line {line}", f"{headline(conflict)}."]
            for version in conflict.alternatives:
                blocks += [f"The version of {code(author(version))}:", fenced(version.text)]
            yield "\n\n".join([*blocks, how_to_end(conflict)])
    for file in files:
        for problem in file.complaints:
            yield f"### Complaint about {code(file.path)}\n\n{fenced(attributed(problem)[:4000])}"
        for fix, reason, first, last, text in file.suggestions:
            why = f"\n\n{fenced(reason[:4000])}" if "\n" in reason else f" {code(reason)}"
            yield (
                f"### Unsafe fix in {code(file.path)}, line {_lines_at_head(file, first, last)[0]}"
                f"\n\n{code(fix.rule)}:{why}\n\n"
                + (fenced(text) if text else "It would delete the lines.")
            )
    if outcome.pushed:
        yield "### Fixed\n\n" + "\n".join(f"- {code(file.path)}" for file in outcome.pushed[:100])
        if len(outcome.pushed) > 100:
            yield f"The commits have the other {len(outcome.pushed) - 100}."


def _patch_section(head: str, patch: bytes) -> list[str]:
    blocks = [
        "### Fixes that are not on the branch",
        f"Run `fixloop fix` on {head}, or give this patch to `git apply`. "
        "The step's `patch` output names a file that holds it.",
    ]
    text = patch.decode(errors="replace")
    if len(text.encode()) > _PATCH_ROOM:
        text = text.encode()[:_PATCH_ROOM].decode(errors="ignore").rpartition("\n")[0]
        blocks.append("It is too long for this page, which shows only its start.")
    elif "\r" in text or "\ufffd" in text:
        blocks.append("Use that file: this page cannot keep its line endings or its encoding.")
    return [*blocks, fenced(text, "diff")]
