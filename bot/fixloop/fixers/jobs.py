"""Telling from a command line which built-in rules a tool makes redundant."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from fixloop.config.model import Version

_SORTS = frozenset({"sort-imports"})
_PRUNES = frozenset({"unused-imports"})
_JOBS: dict[str, frozenset[str]] = {
    "isort": _SORTS,
    "usort": _SORTS,
    "ufmt": _SORTS,
    "reorder-python-imports": _SORTS,
    "zimports": _SORTS | _PRUNES,
    "autoflake": _PRUNES,
    "pycln": _PRUNES,
    "unimport": _PRUNES,
    # These depend on options, or are listed only as tools to be trusted.
    "pyupgrade": frozenset(),
    "ruff": frozenset(),
    "black": frozenset(),
    "django-upgrade": frozenset(),
    "fix-encoding-pragma": frozenset(),
}
_RUFF_JOBS = {
    "I001": "sort-imports",
    "F401": "unused-imports",
    "UP006": "builtin-generics",
    "UP007": "union",
    "UP045": "optional",
}
_LAUNCHER = re.compile(r"(python|pypy)[\d.]*|py|env|uvx?|pipx|poetry|pdm|hatch|pipenv|tool|run")
_ONLY_LOOKS = frozenset(
    {"--check", "--check-only", "--check-diff", "--diff", "-c", "check", "diff"}
)


class Invocation(NamedTuple):
    tool: str
    args: Sequence[str]

    @property
    def lints_with_ruff(self) -> bool:
        """If so, only ruff can say which rules are on."""
        return self.tool == "ruff" and "check" in self.args

    def jobs(self, target: Version) -> frozenset[str]:
        if self.tool != "pyupgrade":
            return _JOBS[self.tool] if _ONLY_LOOKS.isdisjoint(self.args) else frozenset()
        level = pyupgrade_level(self.args) or (3, 0)
        since = {"builtin-generics": (3, 9), "union": (3, 10), "optional": (3, 10)}
        return frozenset(rule for rule in since if level >= min(target, since[rule]))


def recognise(words: Sequence[str]) -> Invocation | None:
    """The well-known tool that a command runs, directly or as in `python -m` and `uv run`."""
    for index, word in enumerate(words):
        name = re.split(r"@|==|\.exe$", os.path.basename(word))[0].replace("_", "-")
        if name in _JOBS:
            return Invocation(name, words[index + 1 :])
        if not (_LAUNCHER.fullmatch(name) or word.startswith("-")):
            break
    return None


def pyupgrade_level(args: Sequence[str]) -> Version | None:
    levels = [found for arg in args if (found := re.fullmatch(r"--py3(\d*)-(plus|only)", arg))]
    return (3, int(levels[-1][1] or 0)) if levels else None


def ruff_jobs(settings: str) -> frozenset[str]:
    """From the output of `ruff check --show-settings`.

    A rule that is on but `unfixable` counts: the project has chosen not to have that fixed.
    """
    enabled = re.search(r"^linter\.rules\.enabled = \[(.*?)\]", settings, re.MULTILINE | re.DOTALL)
    if not enabled or not re.search(r"^fix(_only)? = true", settings, re.MULTILINE):
        return frozenset()
    return frozenset(rule for code, rule in _RUFF_JOBS.items() if f"({code})" in enabled[1])
