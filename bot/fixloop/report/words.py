"""Small pieces of wording that every report shares."""

from collections.abc import Sequence

from fixloop.plan import Alternative, Conflict, FixRecord, Problem


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + ("" if count == 1 else "es" if noun.endswith("x") else "s")


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def printable(text: str) -> str:
    """One line, with nothing in it that a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\t" else ascii(c)[1:-1] for c in text)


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
