"""The report for people, in the order of what they must do, and ``fixloop explain``."""

from collections.abc import Container, Iterator, Sequence
from typing import Literal, NamedTuple

from fixloop.plan import FilePlan, Plan
from fixloop.report import sections
from fixloop.report.fitting import Section, fitted
from fixloop.report.style import BOLD, YELLOW, Style
from fixloop.report.words import all_notes, author, described
from fixloop.text.lines import split_lines
from fixloop.text.words import counted, printable

Detail = Literal["quiet", "brief", "usual", "verbose"]

_ROOM: dict[Detail, int] = {"quiet": 48, "brief": 24, "usual": 48}
"""The lines for findings. Gaps, notes and the summary come on top."""
_TOOL_LINES: dict[Detail, int] = {"brief": 10, "usual": 100}
"""How much is shown of a complaint that does not fail the run."""


class TextReport(NamedTuple):
    style: Style
    detail: Detail = "usual"
    written: bool = True
    complaints_fail: bool = False
    for_commit: bool = False

    def lines(self, plan: Plan, status: int, told: Container[str | None] = ()) -> Iterator[str]:
        """``status`` is the run's. The complaints of the ``told`` fixers are on show already."""
        blocks = fitted(self._sections(plan, told), _ROOM.get(self.detail))
        if not (status or self.detail in ("usual", "verbose") or (blocks and self._is_brief)):
            return
        for block in blocks:
            yield from block
            yield from [""] if blocks[1:] and not self._is_brief else ()
        for note in all_notes(plan) if self.detail != "quiet" else plan.notes:
            yield from self.style.sentence(note, code=YELLOW)
        start = "fixloop: " if self._is_brief else ""
        yield from self.style.sentence(start + summary(plan, self.written), code=BOLD)
        has_failed = any(hook.verdict == "failed" for hook in plan.hooks)
        is_stuck = has_failed or any(file.errors or file.conflicts for file in plan.files)
        if self._is_brief and self.for_commit and is_stuck:
            kept = " The fixes are staged." * (self.written and any(f.changed for f in plan.files))
            around = "Mend it, or go around it with `git commit --no-verify`."
            yield from self.style.sentence(f"What is left stops the commit.{kept} {around}")

    @property
    def _is_brief(self) -> bool:
        return self.detail == "brief"

    def _sections(self, plan: Plan, told: Container[str | None]) -> list[Section]:
        files, style = plan.files, self.style
        is_quiet, everything = self.detail == "quiet", self.detail == "verbose"
        # Among hooks, as under pre-commit, a fix that is held or made fails the run too.
        found = [sections.errors(files, style), *_fights(files, style, everything)]
        if plan.hooks or not is_quiet:
            found.append(sections.holds(files, style, {hook.name for hook in plan.hooks}))
        if self.complaints_fail or not is_quiet:
            most = None if everything else 0 if self.complaints_fail else _TOOL_LINES[self.detail]
            found.append(sections.complaints(files, style, told, most))
        if everything:
            found.append(sections.unsafe_fixes(files, style))
        if not (is_quiet or self._is_brief):
            found.append(sections.skipped(files, style))
        if plan.hooks or not (is_quiet and self.written):
            found.append(sections.changes(files, style, self.written, everything))
        return found


def explanation(file: FilePlan, style: Style) -> Iterator[str]:
    from fixloop.report.patch import unified

    before = file.original
    for number, iteration in enumerate(file.iterations, 1):
        yield style.paint(f"Iteration {number}", BOLD)
        yield from (printable(f"  line {fix.line}: {described(fix)}") for fix in iteration.fixes)
        for fix, reason in iteration.waited:
            yield style.paint(f"  line {fix.line}: {author(fix)} waited: {reason}", YELLOW)
        yield from style.patch(unified(split_lines(before), split_lines(iteration.text)))
        yield ""
        before = iteration.text
    left = [
        sections.errors([file], style),
        *_fights([file], style, everything=True),
        sections.holds([file], style),
        sections.complaints([file], style, (), None),
        sections.unsafe_fixes([file], style),
        sections.skipped([file], style),
    ]
    yield from (line for block in fitted(left, None) for line in block)
    if not (file.errors or file.skipped):
        done = counted(len(file.iterations), "iteration")
        yield style.paint(f"{file.path}: nothing more changes after {done}.", BOLD)


def summary(plan: Plan, written: bool) -> str:
    files = [file for file in plan.files if not file.skipped]
    if changed := sum(file.changed for file in files):
        verb = "Fixed" if written else "Would fix"
        rounds = counted(plan.iterations, "iteration")
        outcome = f"{verb} {changed} of {counted(len(files), 'file')} in {rounds}."
    else:
        outcome = f"No change to {counted(len(files), 'file')}."
    holders = [each.holder for file in files for each in file.suggestions]
    failing = {hook.name for hook in plan.hooks if hook.verdict == "failed"}
    left = [
        counted(count, noun) + remark
        for noun, remark, count in (
            ("error", "", sum(len(file.errors) for file in files)),
            ("conflict", "", sum(len(file.conflicts) for file in files)),
            ("held fix", "", len(holders) - holders.count(None)),
            ("failing hook", f" ({', '.join(sorted(failing))})", len(failing)),
            ("complaint", "", sum(c.fixer not in failing for f in files for c in f.complaints)),
            ("old finding", " that the base had too", sum(f.old_complaints for f in files)),
            ("unsafe fix", " (see --unsafe-fixes)", holders.count(None)),
        )
        if count
    ]
    return f"{outcome} Left: {', '.join(left)}." if left else outcome


def _fights(files: Sequence[FilePlan], style: Style, everything: bool) -> list[Section]:
    if not any(file.conflicts or file.withheld for file in files):
        return []
    from fixloop.report.fight_lines import fights, withheld

    return [fights(files, style, everything), withheld(files, style)]
