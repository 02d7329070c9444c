"""Finding the fixes that make `verify` fail, by halving, and holding those back."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from fixloop.guard.hold_kinds import LASTING_REMEDY, Hold, KeepImport, KeepLines, KeepOrder, Reason
from fixloop.guard.parsed_text import ParsedText, read
from fixloop.plan import FilePlan, Problem
from fixloop.project.view import View
from fixloop.runner.job import HoldsByFile, Jobs, Plans
from fixloop.runner.planner import Planner
from fixloop.runner.verify.rehearsal import Rehearsal
from fixloop.text.diff import diff_lines

_MAX_RUNS = 100
_NOT_THE_COPY = (
    "does not import the fixed copy of this package, so it verifies nothing. If it sets "
    "PYTHONPATH, add to that; drop `-I`, `-E` and `-S`; or use --no-verify."
)
_because = partial(Reason, holder="verify")
_ON_TRIAL = _because("It is left out of this trial.")


class Verifying:
    """The verify stage. Each trial goes through the guard, so halving never splits a rename."""

    def __init__(self, planner: Planner, view: View) -> None:
        self._planner = planner
        self._view = view
        self._commands: dict[object, Rehearsal] = {}
        self._unverified: dict[str, str] = {}
        """Why a command proves nothing, with the first file that it is for."""

    def close(self) -> None:
        for rehearsal in self._commands.values():
            rehearsal.workspace.close()

    def revised_jobs(self, jobs: Jobs, plans: Plans) -> Jobs:
        """The jobs that need more holds for the commands to pass."""
        changed = sorted(place for place in plans if plans[place].changed)
        firsts = {jobs[place].config: place for place in reversed(changed)}
        commands = {(config.root, config.verify): config for config in firsts if config.verify}
        usable, self._unverified, contents = [], {}, _contents(plans)
        found: dict[str, tuple[Hold, ...]] = {}
        for key, config in commands.items():
            if key not in self._commands:
                self._commands[key] = Rehearsal(config, self._view)
            rehearsal = self._commands[key]
            if rehearsal.workspace.nested:  # The command runs fixloop, which would run the command.
                continue
            fails = all(rehearsal.failure(contents, "", sure) for sure in (False, True))
            if fails and (failure := rehearsal.failure({}, "without fixloop's fixes too", True)):
                self._unverified[firsts[config]] = failure
                continue
            usable.append(rehearsal)
            if not fails:
                hold = Hold(_because(f"{rehearsal.command} {_NOT_THE_COPY}"), on_all=True)
                found |= dict.fromkeys(rehearsal.untested(contents), (hold,))
        search = _Search(self._planner, {p: jobs[p] for p in sorted(plans)}, usable)
        found = found or dict(search.holds(plans))
        new = {p: tuple(h for h in holds if h not in jobs[p].holds) for p, holds in found.items()}
        return {place: jobs[place].holding(holds) for place, holds in new.items() if holds}

    def with_complaints(self, plans: Plans) -> dict[str, FilePlan]:
        done = dict(plans)
        for place in self._unverified.keys() & plans.keys():
            message = f"no fix is blamed, and none is verified: {self._unverified[place]}"
            complaints = (*plans[place].complaints, Problem(message, "verify"))
            done[place] = plans[place]._replace(complaints=complaints)
        return done


class _Search:
    def __init__(self, planner: Planner, jobs: Jobs, rehearsals: Sequence[Rehearsal]) -> None:
        self._planner = planner
        self._jobs = jobs
        self._rehearsals = rehearsals
        self._paths = [*jobs]
        self._held: dict[str, tuple[Hold, ...]] = {}

    def holds(self, plans: Plans) -> HoldsByFile:
        """Those with which the commands pass."""
        paths, cleared = self._paths, 0
        while self._failure_of(plans) and self._failure_of(plans, sure=True):
            if sum(rehearsal.runs for rehearsal in self._rehearsals) >= _MAX_RUNS:
                reason = f"`verify` had not cleared this file after {_MAX_RUNS} runs. Run again."
                return self._hold_from(cleared, _because(reason))
            # The first file that fails, together with those before it.
            counts = range(cleared + 1, len(paths))
            cleared += bisect_left(
                counts, True, key=lambda n: bool(self._failure_of(self._plan(n, self._held)))
            )
            hold, in_force = self._guilty_part(cleared), self._held.get(paths[cleared], ())
            if not hold:  # A flaky run has misled the search.
                cleared = 0
                continue
            if hold in in_force:  # The file is as it was: some fixer's answers keep changing.
                return self._hold_from(0, hold.reason)
            self._held[paths[cleared]] = (*in_force, hold)
            plans = self._plan(len(paths), self._held)
        return self._held

    def _hold_from(self, index: int, reason: Reason) -> HoldsByFile:
        return self._held | dict.fromkeys(self._paths[index:], (Hold(reason, on_all=True),))

    def _plan(self, count: int, held: HoldsByFile) -> Plans:
        """With only so many of the files fixed."""
        jobs = {path: self._jobs[path].holding(held.get(path, ())) for path in self._paths[:count]}
        return self._planner.plan(jobs)[1]

    def _guilty_part(self, index: int) -> Hold | None:
        """None if running the last trial that passed, or the first that failed, again differs."""
        path = self._paths[index]
        plan = self._plan(index + 1, self._held)[path]
        in_force = self._held.get(path, ())
        before, after = read(plan.original), read(plan.text)
        found = _parts(before, after) if before.parses and after.parses else ()
        parts = [part for part in dict.fromkeys(found) if part not in in_force]

        def trial(allowed: int) -> Plans:
            return self._plan(index + 1, {**self._held, path: (*in_force, *parts[allowed:])})

        counts = range(len(parts))
        allowed = bisect_left(counts, True, key=lambda n: bool(self._failure_of(trial(n))))
        failing = trial(allowed)
        for each in (failing, trial(allowed - 1) if allowed else self._plan(index, self._held)):
            if bool(self._failure_of(each)) != bool(self._failure_of(each, sure=True)):
                return None
        hold = parts[allowed - 1] if allowed else Hold(_ON_TRIAL, on_all=True)
        problem = self._failure_of(failing) or "`verify` fails with this fix."
        return replace(hold, reason=_because(problem, LASTING_REMEDY))

    def _failure_of(self, plans: Plans, sure: bool = False) -> str | None:
        contents = _contents(plans)
        failures = (
            rehearsal.failure(contents, "with this fix", sure) for rehearsal in self._rehearsals
        )
        return next(filter(None, failures), None) if contents else None


def _contents(plans: Plans) -> dict[str, bytes]:
    return {path: plan.content() for path, plan in plans.items() if plan.changed}


def _parts(before: ParsedText, after: ParsedText) -> Iterator[Hold]:
    """A hold for each thing that has changed. Changes to code come first, as they free imports."""
    old, new = _code_lines(before), _code_lines(after)
    for old_start, old_end, new_start, new_end in diff_lines(old, new):
        gone, come = old[old_start:old_end], new[new_start:new_end]
        if len(gone) == len(come):
            yield from (
                KeepLines(_ON_TRIAL, frozenset([g]), frozenset(), on_all=True) for g in gone
            )
        else:
            yield KeepLines(
                _ON_TRIAL, frozenset(gone), frozenset(() if gone else come), on_all=True
            )
    yield from (KeepImport(_ON_TRIAL, e, on_all=True) for _, e in before.entries - after.entries)
    every = frozenset(entry for _, entry in before.entries)
    keep_below = partial(KeepOrder, _ON_TRIAL, every, loading=every, on_all=True)
    orders = (keep_below(later=frozenset([entry])) for _, entry in before.entries)
    yield from (order for order in orders if order.is_broken(before, after))


def _code_lines(reading: ParsedText) -> list[str]:
    imports = {line for each in reading.statements for line in range(each.first, each.end)}
    lines = enumerate(reading.module.source.lines)
    return [
        line.strip()
        for index, line in lines
        if index not in imports and line.strip(" \t\r\n()[]{},:")
    ]
