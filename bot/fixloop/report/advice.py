"""How to end a fight."""

from fixloop.plan import Conflict
from fixloop.report.words import listed

_BLACK_PROFILE = 'Set `profile = "black"` under [tool.isort], with the same line length for both.'
# Words that are all found among the fixers' names and rules, and the setting that makes peace.
_KNOWN = (
    (("isort", "black"), _BLACK_PROFILE),
    (("isort", "ruff-format"), _BLACK_PROFILE),
    (("isort", "ruff"), "Keep one import sorter: drop isort, or take `I` out of ruff's `select`."),
    (("black", "ruff-format"), "Keep one formatter: Black or `ruff format`."),
    (("I001", "E302"), "Add `E302` to ruff's `ignore`, and leave blank lines to the formatter."),
    (("I002",), "Change ruff's `required-imports` to the form that the other fixer leaves alone."),
    (
        ("sort-imports",),
        "Give isort's settings the other fixer's style and line length, "
        'or set `ignore = ["sort-imports"]` under [tool.fixloop].',
    ),
)


def how_to_end(conflict: Conflict) -> str:
    names = (*conflict.fixers, *conflict.rules)
    only_unfinished = conflict.kind == "runaway" and conflict.fixers == ("builtin",)
    for words, advice in () if only_unfinished else _KNOWN:
        if all(any(word in name for name in names) for word in words):
            return advice
    parties = listed(conflict.fixers if len(conflict.fixers) > 1 else conflict.rules)
    if conflict.kind == "disagreement":
        return f"Take one version, or take {parties} out of their `group` so that order decides."
    if conflict.kind == "runaway":
        return (
            f"If the changes do end, raise `max-iterations`. If not, change the settings of "
            f"{parties}, or exclude this file."
        )
    return f"Change the settings of {parties} to want one version, or exclude this file from one."
