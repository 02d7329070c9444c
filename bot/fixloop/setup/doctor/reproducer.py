"""A fight, cut down to a few lines that still fight."""

import os
import re
import textwrap
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from fixloop.engine.fixer import Answers
from fixloop.fixers.hook import Hook
from fixloop.fixers.planned_tree import UNCHANGED
from fixloop.plan import Alternative, Conflict, FilePlan
from fixloop.project.paths import relative
from fixloop.setup.doctor.fixer_info import FixerInfo
from fixloop.setup.doctor.trials import Overlay, Trials
from fixloop.text.lines import split_lines
from fixloop.text.parsing import try_parse

_FEW_LINES = 6
_ROUNDS = 4
_CUTS = 16


class Reproducer(NamedTuple):
    path: str
    """Absolute, of the file that it comes from."""
    file: FilePlan
    conflict: Conflict
    is_standalone: bool = False
    """Whether it fights under another name too. If not, the file itself is tried."""
    paths: Sequence[str] = ()
    """If it is not standalone: the paths to plan for the fight to happen."""

    @property
    def versions(self) -> list[Alternative]:
        """The whole text as each fixer wants it."""
        lines, conflict = split_lines(self.file.text), self.conflict
        above, below = lines[: conflict.start_line - 1], lines[conflict.end_line :]
        return [a._replace(text="".join([*above, a.text, *below])) for a in conflict.alternatives]

    def beside(self, texts: Sequence[str]) -> dict[str, bytes]:
        """The texts as files in its folder, where they have its settings."""
        stem, extension = os.path.splitext(self.path)
        encode = self.file.codec.encode
        return {f"{stem}_fixloop{n}{extension}": encode(text) for n, text in enumerate(texts)}

    def hook_writes(self, trials: Trials, files: Overlay, fixer: FixerInfo) -> object:
        """What a project hook makes of the text and its versions, in one run. Else None."""
        contents = self.beside([self.file.original, *(version.text for version in self.versions)])
        paths = [relative(place, fixer.config.root) for place in contents]
        with trials.tools(files, fixer.config) as tools:
            for hook in (tool for tool in tools if tool.name == fixer.name):
                if isinstance(hook, Hook) and hook.is_project_hook:
                    return hook.run_on(UNCHANGED.with_changes(contents), paths).written.files
        return None

    def trial(
        self, trials: Trials, files: Overlay, only: Collection[str], known: Answers | None
    ) -> FilePlan:
        if self.is_standalone:
            return plan_texts(trials, files, self, [self.file.original], only, known)[0]
        plans = trials.plan_paths(files, self.paths, only).files
        return next(
            (f for f in plans if trials.absolute(f.path) == self.path), FilePlan(self.file.path)
        )


def plan_texts(
    trials: Trials,
    files: Overlay,
    repro: Reproducer,
    texts: Sequence[str],
    only: Collection[str],
    known: Answers | None = None,
) -> list[FilePlan]:
    contents = repro.beside(texts)
    plan = trials.plan_paths({**files, **contents}, [*contents], only, known)
    plans = {trials.absolute(file.path): file for file in plan.files}
    return [plans.get(place, FilePlan(place)) for place in contents]


def minimize(trials: Trials, files: Overlay, file: FilePlan, conflict: Conflict) -> Reproducer:
    best = whole = Reproducer(trials.absolute(file.path), file, conflict)
    texts = [*_excerpts(file.text, conflict), file.text]
    for _ in range(_ROUNDS):
        plans = plan_texts(trials, files, whole, [*dict.fromkeys(texts)], conflict.fixers)
        found = [(plan, same) for plan in plans if (same := _same_fight(plan, conflict))]
        if not found:
            break
        plan, same = min(found, key=lambda pair: len(pair[0].text))
        best = Reproducer(whole.path, plan._replace(original=plan.text, iterations=()), same, True)
        if len(split_lines(plan.text)) <= _FEW_LINES:
            break
        texts = [*_shortened(plan.text, same)]
    if best.is_standalone:
        return best
    # A hook may want that very name, or make the file out of others.
    alone = whole._replace(paths=[file.path])
    is_enough = _same_fight(alone.trial(trials, files, conflict.fixers, None), conflict)
    return alone if is_enough else whole._replace(paths=["."])


def _same_fight(plan: FilePlan, conflict: Conflict) -> Conflict | None:
    alike = (c for c in plan.conflicts if {*c.rules} == {*conflict.rules})
    return None if plan.errors else next(alike, None)


def _excerpts(text: str, conflict: Conflict) -> Iterator[str]:
    lines = split_lines(text)
    start, end = conflict.start_line - 1, conflict.end_line
    for above, below in ((0, 0), (1, 0), (0, 1), (1, 1), (2, 2), (4, 4)):
        yield textwrap.dedent("".join(lines[max(0, start - above) : end + below]))
    headers, depth = list[str](), _depth(lines[start]) if start < len(lines) else 0
    for line in reversed(lines[:start]):
        if line.strip() and _depth(line) < depth:
            headers.insert(0, line)
            depth = _depth(line)
    yield "".join([*headers, *lines[start:end]])
    closers = re.findall(r"[([{](?=\s*$)", "".join(headers), re.MULTILINE)
    closing = "".join(reversed(closers)).translate(str.maketrans("([{", ")]}"))
    yield "".join([*headers, *lines[start:end], f"{closing}\n" if closing else ""])
    tree = try_parse(text)
    around = (
        [n for n in tree.body if n.lineno <= end and (n.end_lineno or 0) > start] if tree else []
    )
    if around:
        yield "".join(
            lines[min(around[0].lineno - 1, start) : max(around[-1].end_lineno or 0, end)]
        )
    yield "".join(lines[:end])


def _shortened(text: str, conflict: Conflict) -> Iterator[str]:
    lines = split_lines(text)
    yield from _excerpts(text, conflict)
    for parts in (2, 4, _CUTS):
        size = -(-len(lines) // parts)
        for start in range(0, len(lines), size):
            yield "".join(lines[:start] + lines[start + size :])


def _depth(line: str) -> int:
    return len(line) - len(line.lstrip(" \t"))
