"""Each kind of finding in a plan, as a section of the report for people."""

import os
import re
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from itertools import takewhile

from fixloop.plan import FilePlan, HoldReason, Problem
from fixloop.report.fitting import Entry, Section, in_general
from fixloop.report.style import GREEN, RED, YELLOW, Style, quoted
from fixloop.report.words import attributed, described
from fixloop.text.output import names_file
from fixloop.text.words import counted

_FILES_LISTED = 10
_RULES_NAMED = 5
_MANY_FINDINGS = 20
_KINDS_SHOWN = 5
_FINDING = r"\s*(?:\S+: )?(?:line |\S+?:)\d+[:\d]* (?P<code>[A-Z]+\d+\b)?(?P<words>.*)"
_OPTIONS = {"guard": "--no-guard", "verify": "--no-verify"}


def place(file: FilePlan, line: int | None = None) -> str:
    return f"{file.path}:{line}" if line else file.path


def errors(files: Sequence[FilePlan], style: Style) -> Section:
    return Section("error", [_problem(f, e, "error", RED, style) for f in files for e in f.errors])


def holds(files: Sequence[FilePlan], style: Style, hooks: Container[str] = ()) -> Section:
    """The ``hooks`` may be no fixers of the settings, so that `fixloop fix` would not run them."""
    found = [
        (reason, file, fix)
        for file in files
        for fix, reason, *_ in file.suggestions
        if isinstance(reason, HoldReason)
    ]
    entries = []
    for reason, file, fix in sorted(found, key=lambda each: (each[0].holder, each[0].remedy)):
        first, *output = reason.problem.split("\n")
        lines = style.finding(place(file, fix.line), "held", YELLOW, described(fix))
        lines += style.sentence(first, 4)
        cause = fix.label, in_general(first, file.path), reason.remedy
        remedy = reason.remedy
        if fix.fixer in hooks:
            remedy = remedy.replace("`fixloop fix --", "`fixloop run -a --")
        advice = style.sentence(remedy, 2) if remedy else []
        entries.append(Entry(file.path, lines, cause, quoted(output), advice))
    holders = {reason.holder for reason, *_ in found}
    options = " ".join(option for holder, option in _OPTIONS.items() if holder in holders)
    anyway = f"  To apply {'them' if entries[1:] else 'it'} anyway, run fixloop with {options}."
    return Section("held fix", entries, [anyway] if options else [])


def unsafe_fixes(files: Sequence[FilePlan], style: Style) -> Section:
    entries = []
    for file in files:
        for fix, reason, *_ in (each for each in file.suggestions if not each.holder):
            detail = f"{described(fix)} ({reason})"
            lines = style.finding(place(file, fix.line), "unsafe, not applied", YELLOW, detail)
            entries.append(Entry(file.path, lines))
    return Section("unsafe fix", entries)


def complaints(
    files: Sequence[FilePlan], style: Style, told: Container[str | None], lines: int | None
) -> Section:
    """One finding for each tool that is not ``told`` of, with so many ``lines`` of its words."""
    by_tool: dict[str | None, list[tuple[FilePlan, Problem]]] = {}
    for file in files:
        for problem in (each for each in file.complaints if each.fixer not in told):
            by_tool.setdefault(problem.fixer, []).append((file, problem))
    entries = []
    for tool, found in by_tool.items():
        entry = _problem(*found[0], "complaint", YELLOW, style)
        if found[1:]:
            extent = f"in {counted(len({file.path for file, _ in found}), 'file')}:"
            heading = style.finding(tool or "fixloop", "complaint", YELLOW, extent)
            entry = Entry(entry.path, heading, output=quoted(_said_once(found, lines is None)))
        if lines:
            entry = entry._replace(output=_shortened(entry.output, lines))
        entries.append(entry._replace(cause=None))
    return Section("failing check", entries)


def skipped(files: Sequence[FilePlan], style: Style) -> Section:
    found = ((file.path, file.skipped) for file in files if file.skipped)
    entries = [Entry(path, style.finding(path, "skipped", YELLOW, why), why) for path, why in found]
    return Section("skipped file", entries)


def changes(files: Sequence[FilePlan], style: Style, written: bool, everything: bool) -> Section:
    """By file while those are few, and else by rule."""
    changed = [file for file in files if file.changed]
    verbs = ("fixed", "created") if written else ("would fix", "would create")
    entries = []
    if everything or len(changed) <= _FILES_LISTED:
        for file in changed:
            rules = Counter(fix.rule for fix in file.fixes)
            names = [f"{rule} x{n}" if n > 1 else rule for rule, n in rules.items()]
            if not everything and names[_RULES_NAMED + 1 :]:
                names[_RULES_NAMED:] = [f"and {len(names) - _RULES_NAMED} more rules"]
            lines = style.finding(file.path, verbs[file.created], GREEN, ", ".join(names))
            entries.append(Entry(file.path, lines))
        return Section("file", entries)
    paths: dict[str, list[str]] = {}
    # Of a tool that mostly rewrites whole files, the few rules that are known would mislead.
    lumped = {fix.fixer for file in changed for fix in file.fixes if fix.rule == fix.fixer}
    for file in changed:
        for fix in file.fixes:
            paths.setdefault(fix.fixer if fix.fixer in lumped else fix.label, []).append(file.path)
    for label, each in sorted(paths.items(), key=lambda pair: (-len(pair[1]), pair[0])):
        where = counted(len({*each}), "file") if len({*each}) > 1 else each[0]
        detail = f"{counted(len(each), 'place')} in {where}"
        entries.append(Entry(each[0], style.finding(label, verbs[0], GREEN, detail)))
    rest = len(entries) - _FILES_LISTED
    more = [f"And {counted(rest, 'more rule')}. --statistics lists them."] if rest > 0 else []
    return Section("rule", entries[:_FILES_LISTED], more)


def _problem(file: FilePlan, problem: Problem, label: str, colour: int, style: Style) -> Entry:
    first, *output = attributed(problem).splitlines() or [""]
    lines = style.finding(place(file, problem.line), label, colour, first)
    cause = problem.fixer, in_general(problem.message, file.path)
    return Entry(file.path, lines, cause, quoted(output))


def _shortened(output: Sequence[str], most: int) -> Sequence[str]:
    """A list of findings becomes an example of each of its commonest kinds. Other text is cut."""
    kinds: dict[str, list[str]] = {}
    for line in output:
        if finding := re.match(_FINDING, line):
            kinds.setdefault(finding["code"] or in_general(finding["words"]), []).append(line)
    # A linter's report that fixloop has put into words is no output of the tool's own.
    limit = min(most, _MANY_FINDINGS) if all(" line " in line for line in output) else most
    if len(output) > limit and sum(map(len, kinds.values())) > 0.9 * len(output):
        commonest = sorted(kinds.values(), key=len, reverse=True)[:_KINDS_SHOWN]
        shown = [first + f" (and {len(rest)} like it)" * bool(rest) for first, *rest in commonest]
        more = len(output) - sum(map(len, commonest))
    else:
        shown, more = [*output[:most]], len(output) - most
    return shown + [f"    And {counted(more, 'more line')}. --verbose shows them."] * (more > 0)


def _said_once(found: Sequence[tuple[FilePlan, Problem]], everything: bool) -> Iterator[str]:
    """One tool's words on several files. What it says before the first is in each complaint."""
    messages = [problem.message.split("\n") for _, problem in found]
    rows = zip(*(lines[:-1] for lines in messages), strict=False)
    shared = takewhile(lambda row: len({*row}) == 1 and not re.match(_FINDING, row[0]), rows)
    opening = [row[0] for row in shared]
    yield from opening
    alike: dict[str, list[tuple[str, str]]] = {}
    for (file, _), lines in zip(found, messages, strict=True):
        words = "\n".join(lines[len(opening) :])
        is_apart = everything or re.match(_FINDING, words)
        cause = file.path + words if is_apart else words.replace(file.path, "")
        alike.setdefault(cause, []).append((file.path, words))
    for same in alike.values():
        is_many = len(same) > _FILES_LISTED
        for path, words in same[:1] if is_many else same:
            is_named = names_file(words, path) or names_file(words, os.path.basename(path))
            yield from (line if is_named else f"{path}: {line}" for line in words.split("\n"))
        if is_many:
            yield f"It says the same of {len(same) - 1} more files. --verbose lists them."
