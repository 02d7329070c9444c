"""Trying comments on the held fixes of a plan, until the fixers no longer propose them."""

from collections.abc import Callable, Sequence

from fixloop.guard.hold_kinds import ADD_PRAGMAS
from fixloop.plan import FilePlan, FixRecord, Iteration, Plan, Suggestion
from fixloop.project.code.mentions import is_code
from fixloop.project.view import View
from fixloop.runner.pragmas.comments import Pragma, choices, with_comments

Replan = Callable[[Sequence[str], View], Plan]
Untried = dict[object, list[list[Pragma]]]
"""For each part of a file's held fixes, the comments yet to fail. The first are on trial."""


def with_pragmas(plan: Plan, replan: Replan) -> Plan:
    """Each trial is of all files at once. A comment stays only if it was in one that it passed."""
    files = {plan.place(file): file for file in plan.files}
    planned = {path: file.content() for path, file in files.items() if file.changed}
    pending = {path: found for path, file in files.items() if (found := _choices(file))}
    while pending:
        trials = {path: _commented(files[path], untried) for path, untried in pending.items()}
        contents = {path: trial.content() for path, trial in trials.items()}
        result = replan([*trials], View(planned | contents))
        outcomes = {result.place(file): file for file in result.files}
        for path, trial in trials.items():
            untried, outcome = pending.pop(path), outcomes[path]
            # A tool may also take a comment out again, or fight over it.
            fails = outcome.errors or len(outcome.conflicts) > len(trial.conflicts)
            still = untried.keys() if fails else _choices(outcome).keys()
            if failed := [key for key in still if untried.get(key)]:
                pending[path] = untried | {key: untried[key][1:] for key in failed}
            elif any(untried.values()):
                files[path] = _joined(trial, outcome)
                planned[path] = files[path].content()
    notes = (
        f"{file.path}:{held.fix.line}: no comment stops {held.fix.label} from proposing this fix. "
        "Exclude the file in that tool's settings."
        for file in files.values()
        for held in _held(file)
    )
    left = {
        fix.fixer for f in files.values() for fix in (*f.withheld, *(s.fix for s in f.suggestions))
    }
    hooks = (
        hook._replace(verdict="fixed") if hook.verdict == "held" and hook.name not in left else hook
        for hook in plan.hooks
    )
    return Plan(plan.base, (*files.values(),), (*plan.notes, *dict.fromkeys(notes)), (*hooks,))


def _held(file: FilePlan) -> list[Suggestion]:
    return [each for each in file.suggestions if ADD_PRAGMAS in each.reason]


def _choices(file: FilePlan) -> Untried:
    found: Untried = {}
    if not _held(file) or file.codec.raw or not is_code(file.path, file.text):
        return found
    for held in _held(file):
        for key, comments in choices(file.text, held):
            # Lines that read alike get the same comment together.
            attempts = found.setdefault((held.fix.label, key), [[] for _ in comments])
            for attempt, comment in zip(attempts, comments, strict=False):
                attempt.append(comment)
    return found


def _commented(file: FilePlan, untried: Untried) -> FilePlan:
    comments = sorted({comment for each in untried.values() if each for comment in each[0]})
    fixes = (FixRecord("fixloop", "add-pragmas", f"Add `{c.text}`", c.row + 1) for c in comments)
    iteration = Iteration(with_comments(file.text, comments), tuple(fixes))
    return file._replace(iterations=(*file.iterations, iteration))


def _joined(trial: FilePlan, outcome: FilePlan) -> FilePlan:
    """The fixers may have laid the comments out anew."""
    return trial._replace(
        iterations=trial.iterations + outcome.iterations,
        suggestions=outcome.suggestions,
        conflicts=outcome.conflicts,
        complaints=outcome.complaints,
    )
