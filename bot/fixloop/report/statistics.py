"""`--statistics`: what each fixer has fixed, and what that has cost."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from fixloop.activity import Effort
from fixloop.plan import Plan
from fixloop.report.style import BOLD, Style
from fixloop.text.words import printable


class Row(NamedTuple):
    name: str
    fixes: int
    runs: int
    seconds: float
    rules: dict[str, int]
    """Its fixes by rule, if it has rules of its own."""


def rows_of(plan: Plan, efforts: Mapping[str, Effort]) -> list[Row]:
    """The slowest first."""
    fixes: dict[str, Counter[str]] = {name: Counter() for name in efforts}
    for fix in (fix for file in plan.files for fix in file.fixes):
        fixes.setdefault(fix.fixer, Counter())[fix.rule] += 1
    rows = []
    for name, own in fixes.items():
        runs, seconds = efforts.get(name, Effort())
        rules = {rule: count for rule, count in own.most_common() if rule != name}
        rows.append(Row(name, own.total(), runs, round(seconds, 3), rules))
    return sorted(rows, key=lambda row: -row.seconds)


def table(rows: list[Row], style: Style) -> Iterator[str]:
    names = (name for row in rows for name in (row.name, *(f"  {rule}" for rule in row.rules)))
    width = max(map(len, ("fixer", *names)))
    yield style.paint(f"{'fixer':{width}}   fixes    runs  seconds", BOLD)
    for name, fixes, runs, seconds, rules in rows:
        yield printable(f"{name:{width}} {fixes:7} {runs:7} {seconds:8.2f}")
        yield from (printable(f"  {rule:{width - 2}} {n:7}") for rule, n in rules.items())
