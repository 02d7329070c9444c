"""How every report names fixers and conflicts."""

from fixloop.plan import Alternative, Conflict, FixRecord, Plan, Problem
from fixloop.text.words import counted, listed


def author(fix: FixRecord | Alternative) -> str:
    return fix.fixer if fix.rule == fix.fixer else f"{fix.fixer} ({fix.rule})"


def has_own_words(fix: FixRecord) -> bool:
    """Whether its message tells more than its fixer's name does."""
    return fix.message not in ("", f"Rewritten by {fix.fixer}")


def described(fix: FixRecord) -> str:
    return f"{author(fix)}: {fix.message}" if has_own_words(fix) else f"a change by {author(fix)}"


def attributed(problem: Problem) -> str:
    return f"{problem.fixer}: {problem.message}" if problem.fixer else problem.message


def headline(conflict: Conflict) -> str:
    parties = list(dict.fromkeys(map(author, conflict.alternatives))) or list(conflict.fixers)
    alone = len(parties) == 1
    verb = {
        "cycle": "undoes its own change" if alone else "undo each other",
        "disagreement": "give different results depending on which goes first",
        "runaway": f"{'was' if alone else 'were'} still changing this at the limit",
    }[conflict.kind]
    return f"{listed(parties)} {verb}"


def unsplit_notes(plan: Plan) -> list[str]:
    """A note for each fixer whose output went beyond the changed lines."""
    notes = []
    for fixer in sorted({fixer for file in plan.files for fixer in file.unsplit}):
        paths = [file.path for file in plan.files if fixer in file.unsplit]
        where = paths[0] if len(paths) == 1 else counted(len(paths), "file")
        notes.append(
            f"{fixer} also changed other lines of {where}: its output cannot be split safely, "
            "so it is all or nothing."
        )
    return notes


def all_notes(plan: Plan) -> list[str]:
    notes = [*plan.notes, *unsplit_notes(plan)]
    if left := [fix.fixer for file in plan.files for fix in file.left_alone]:
        by = listed(sorted(set(left)))
        notes.append(f"Left alone {counted(len(left), 'fix')} outside the changed lines, by {by}.")
    return notes
