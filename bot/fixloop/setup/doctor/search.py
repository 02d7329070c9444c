"""Finding the edit that ends one fight: tried on a reproducer, then proved on the project."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from functools import partial
from typing import NamedTuple

from fixloop.activity import doing
from fixloop.engine.fixer import Answers
from fixloop.errors import FixloopError
from fixloop.plan import Conflict, FilePlan, Plan
from fixloop.report.fights import Fight, Key, fights_in, key_of
from fixloop.setup.doctor.activity_check import ActivityCheck
from fixloop.setup.doctor.candidates import Candidates, EditSet
from fixloop.setup.doctor.changes import exclusion
from fixloop.setup.doctor.fixer_info import fixers_in, help_of
from fixloop.setup.doctor.reproducer import Reproducer
from fixloop.setup.doctor.trials import Overlay, ShowProgress, Trials, lines_between, lines_changed
from fixloop.text.words import counted

_SAMPLE_FILES = 12
_MAX_ADDED_EDITS = 3
_FEW_LINES = 3
_UNUSABLE = float("inf")


class Remedy(NamedTuple):
    changes: EditSet
    files: Overlay
    """The settings, with all earlier remedies."""
    plan: Plan
    """What `fixloop fix` then does."""


class Search:
    def __init__(
        self,
        trials: Trials,
        files: Overlay,
        plan: Plan,
        key: Key,
        repro: Reproducer,
        progress: ShowProgress,
    ) -> None:
        self.tried: list[str] = []
        self.ran_out = False
        self.displacing: list[Remedy] = []
        """Changes that end this fight, only for a third fixer to take it up in the same files."""
        self._trials, self._files, self._plan, self._key = trials, files, plan, key
        self._repro, self._progress = repro, progress
        self._fights = fights_in(plan.files)
        self._fight: Fight = self._fights[key]
        self._fixers = fixers_in(trials, files, repro.path, repro.conflict)
        self._names = [fixer.name for fixer in self._fixers]
        self._activity = ActivityCheck(trials, repro, self._same_type())
        self._known: Answers = {}
        self._writes: dict[str, object] = {}
        self._seen: list[Overlay] = [files]
        self._gaps: list[tuple[float, EditSet]] = []
        self._gap: float = _gap([c for c in repro.file.conflicts if key_of(c) == key])

    def setting(self) -> Remedy | None:
        """The remedy that ends the most of the fight, and then changes the fewest lines."""
        trials, found = self._trials, list[Remedy]()
        candidates = Candidates(self._fixers, self._files, self._repro.conflict)
        rounds = candidates.rounds(lambda p: help_of(trials, self._files, p, self._repro.path))
        for batch in self._with_combinations(rounds, found):
            for remedy in self._proved(self._passing(batch)):
                if self._cost(remedy.plan) <= (0, *self._cost(self._plan)[1:]):
                    return remedy  # It costs nothing, so the rest need not be tried.
                found.append(remedy)
            if self.ran_out or any(self._is_good_enough(each.plan) for each in found):
                break
        return min(found, key=lambda each: self._cost(each.plan), default=None)

    def last_resort(self) -> Remedy | None:
        """The exclusion that loses the least of what the tools would do to those files."""
        paths = self._fight.paths
        what = f"leave out {paths[0] if len(paths) == 1 else counted(len(paths), 'file')}"
        fought = {file.path: file for file, _ in self._fight.places}
        found = []
        for fixer in self._fixers:
            changes = (exclusion(fixer, [*map(self._trials.absolute, paths)], what),)
            if (files := self._edited(changes)) is None:
                continue
            names = self._repro.paths if self._repro.paths == ["."] else paths
            trial = self._trials.plan_paths(files, names, self._names)
            results = {file.path: file.text for file in trial.files if file.original}
            loss = sum(
                lines_between(file.text, results.get(path, file.original))
                for path, file in fought.items()
            )
            rank = self._remaining(trial), loss, fixer.tool.order if fixer.tool else 0
            found.append((rank, changes, files))
        ranked = sorted(found, key=lambda each: each[0])
        proofs = (self._prove(changes, files) for _, changes, files in ranked)
        return next(
            (remedy for remedy in proofs if remedy and not self._remaining(remedy.plan)), None
        )

    def _with_combinations(
        self, rounds: Iterator[list[EditSet]], found: Sequence[Remedy]
    ) -> Iterator[list[EditSet]]:
        """The batches to try. If no single edit is enough, more are added to the most helpful."""
        for number, batch in enumerate(rounds):
            yield batch
            if number and found:
                return
            nearest = self._gap
            for _ in range(_MAX_ADDED_EDITS if number > 1 else 0):
                gaps = [pair for pair in self._gaps if pair[0] != self._gap]
                gap, start = min(gaps, key=lambda pair: pair[0], default=(_UNUSABLE, ()))
                if gap >= nearest:
                    break
                nearest, taken = gap, {(each.fixer.name, each.subject) for each in start}
                singles = (changes[0] for _, changes in gaps if len(changes) == 1)
                yield [(*start, c) for c in singles if (c.fixer.name, c.subject) not in taken]
                if found:
                    return

    def _passing(self, batch: Sequence[EditSet]) -> Iterator[tuple[EditSet, Overlay]]:
        """Those that end the fight in the reproducer, each with the settings that it makes."""
        passed: list[EditSet] = []
        for number, changes in enumerate(batch):
            self._progress(number, len(batch), "settings")
            needless = any(all(c.what in [o.what for o in changes] for c in p) for p in passed)
            if needless or (files := self._edited(changes)) is None or files in self._seen:
                continue
            if self._trials.is_out_of_time():
                self.ran_out = True
                break
            self._seen.append(files)
            self.tried.append(describe(changes))
            if self._has_no_effect(files, changes):
                continue
            if gap := self._gap_with(files, changes):
                self._gaps += [(gap, changes)] if gap != _UNUSABLE else []
            elif all(
                self._activity.is_active(change.fixer, files)
                for change in changes
                if change.fixer.spec
            ):
                passed.append(changes)
                yield changes, files

    def _edited(self, changes: EditSet) -> Overlay | None:
        files = self._files
        try:
            for change in changes:
                files = change.apply(files)
        except ValueError:
            return None
        return files

    def _has_no_effect(self, files: Overlay, changes: EditSet) -> bool:
        """Whether the one hook that is changed writes what it did. That saves most trials."""
        fixer, repro = changes[0].fixer, self._repro
        is_alone = all(change.fixer.name == fixer.name for change in changes)
        if not (is_alone and fixer.listing and repro.is_standalone):
            return False
        if fixer.name not in self._writes:
            self._writes[fixer.name] = repro.hook_writes(self._trials, self._files, fixer)
        before = self._writes[fixer.name]
        return bool(before) and before == repro.hook_writes(self._trials, files, fixer)

    def _gap_with(self, files: Overlay, changes: EditSet) -> float:
        """How far apart the fixers' versions still are. 0 if the fight has ended."""
        # Two subcommands of one program share its settings.
        changed = {c.fixer.tool.command if c.fixer.tool else c.fixer.name for c in changes}
        stale = {p.name for p in self._fixers if (p.tool.command if p.tool else p.name) in changed}
        known = {
            path: {key: answer for key, answer in own.items() if key[0] not in stale}
            for path, own in self._known.items()
        }
        try:
            plan = self._repro.trial(self._trials, files, self._names, known)
        except FixloopError:
            return _UNUSABLE
        for path, own in known.items():
            self._known.setdefault(path, {}).update(p for p in own.items() if p[0][0] not in stale)
        complains = {each.fixer for each in plan.complaints} - {
            each.fixer for each in self._repro.file.complaints
        }
        is_checker = any(
            p.name in complains and not (p.tool and p.tool.linter) for p in self._fixers
        )
        if plan.errors or is_checker or self._loses_words(plan):
            return _UNUSABLE
        return _gap(plan.conflicts)

    def _loses_words(self, plan: FilePlan) -> bool:
        versions = [
            self._repro.file.text,
            *(a.text for a in self._repro.conflict.alternatives),
        ]
        shared = set.intersection(*({*re.findall(r"\w+", text)} for text in versions))
        return plan.changed and not shared <= {*re.findall(r"\w+", plan.text)}

    def _proved(self, passed: Iterable[tuple[EditSet, Overlay]]) -> Iterator[Remedy]:
        """The remedies that work on the whole project. A large one stops at the first full one."""
        alike = self._same_type()
        is_small = len(alike) <= _SAMPLE_FILES
        if not is_small and len(passed := [*passed]) > 1:
            half = _SAMPLE_FILES // 2
            sample = {*self._fight.paths[:half], *(f.path for f in alike[:: len(alike) // half])}
            plan = partial(self._trials.plan_paths, paths=sorted(sample), only=self._names)
            passed = sorted(passed, key=lambda each: self._cost(plan(each[1])))
        for changes, files in passed:
            if remedy := self._prove(changes, files):
                yield remedy
                if not (is_small or self._remaining(remedy.plan)):
                    return
            if self._trials.is_out_of_time():
                self.ran_out = True
                return

    def _prove(self, changes: EditSet, files: Overlay) -> Remedy | None:
        """The remedy, if it leaves less of this fight, no more of any other, and no new error."""
        try:
            with doing(f"Proving {describe(changes)}"):
                plan = self._trials.plan_project(files)
        except FixloopError:
            return None
        was, now = (
            Counter({k: len(f.places) for k, f in fights_in(p.files).items()})
            for p in (self._plan, plan)
        )
        errors = [
            {(f.path, e.fixer) for f in p.files for e in f.errors} for p in (self._plan, plan)
        ]
        paths = {file.path for file in plan.files if file.conflicts}
        is_confined = paths <= {file.path for file in self._plan.files if file.conflicts}
        if not now[self._key] and now - was and is_confined and errors[1] <= errors[0]:
            self.displacing.append(Remedy(changes, files, plan))
        is_better = now <= was and now[self._key] < was[self._key] and errors[1] <= errors[0]
        return Remedy(changes, files, plan) if is_better else None

    def _cost(self, plan: Plan) -> tuple[int, int, int]:
        complaints = sum(len(file.complaints) for file in plan.files)
        return self._remaining(plan), complaints, lines_changed(plan)

    def _remaining(self, plan: Plan) -> int:
        return len(fights_in(plan.files).get(self._key, Fight([])).places)

    def _is_good_enough(self, plan: Plan) -> bool:
        """Whether it changes only what is fought over. A small project is searched for less."""
        _, complaints, lines = self._cost(self._plan)
        fought = sum(1 + each.end_line - each.start_line for _, each in self._fight.places)
        lines += fought if len(self._same_type()) > _SAMPLE_FILES else min(fought, _FEW_LINES)
        return self._cost(plan) <= (0, complaints, lines)

    def _same_type(self) -> list[FilePlan]:
        extension = self._repro.path.rpartition(".")[2]
        return [file for file in self._plan.files if file.path.rpartition(".")[2] == extension]


def describe(changes: EditSet) -> str:
    return "; ".join(f"{change.fixer.name}: {change.what}" for change in changes)


def _gap(conflicts: Sequence[Conflict]) -> int:
    return sum(1 + _distance([each.text for each in c.alternatives]) for c in conflicts)


def _distance(texts: Sequence[str]) -> int:
    first, last = texts[0][:2000], texts[-1][:2000]
    shared = sum(
        block.size for block in SequenceMatcher(None, first, last, False).get_matching_blocks()
    )
    return len(first) + len(last) - 2 * shared
