"""How every report names fixers and conflicts."""

from fixloop.plan import Alternative, Conflict, FixRecord, Problem
from fixloop.text.words import listed


def author(fix: FixRecord | Alternative) -> str:
    return fix.fixer if fix.rule == fix.fixer else f"{fix.fixer} ({fix.rule})"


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
