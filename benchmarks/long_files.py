"""Generated files of any length, each of which strains another part of fixloop."""

import json
from collections.abc import Callable
from typing import NamedTuple


class Shape(NamedTuple):
    make: Callable[[int], str]
    """The text with about that many places to fix."""
    settings: str
    status: int
    gone: str
    """What the result must not contain."""


def repeated(opening: str, unit: str, closing: str = "") -> Callable[[int], str]:
    return lambda count: opening + "".join(map(unit.format, range(count))) + closing


def import_block(count: int) -> str:
    imports = (f"from m{n * 7919 % count} import used{n}, spare{n}\n" for n in range(count))
    # `a` is the file itself, so that isort has a project folder to search.
    return "".join(imports) + repeated("from a import own\nown()\n", "used{}()\n")(count)


def sed(*scripts: str) -> str:
    commands = (json.dumps(["sed", script]) for script in scripts)
    return "select = []\n" + "".join(f"[[fixer]]\ncommand = {command}\n" for command in commands)


TYPING = "from typing import List, Optional\n\n"
HINTED = "def f{}(a: Optional[int]) -> List[str]:\n    return [str(a)]\n\n\n"
IMPORTING = "def f{}():\n    import re, spare\n    import abc\n    return re, abc\n\n\n"
ONE_LINE = repeated(TYPING, "x{}: Optional[List[int]] = 'é'; ", "pass\n")
TABLE = repeated("table = [\n", "    'k{0}',\n    {0},\n", "]\n")
QUOTED = repeated("", "def f{}():\n    return 'a'\n\n\n")
DOUBLE, SINGLE = "s/'/\"/g", "s/\"/'/g"

SHAPES = {
    "type hints": Shape(repeated(TYPING, HINTED), "", 0, "Optional"),
    "type hints on one line": Shape(ONE_LINE, "", 0, "Optional"),
    "imports in functions": Shape(repeated("", IMPORTING), "", 0, "spare"),
    "one block of imports": Shape(import_block, "", 0, "spare"),
    "a tool's changes to one statement": Shape(TABLE, sed(DOUBLE), 0, "'"),
    "a conflict in every function": Shape(QUOTED, sed(DOUBLE, SINGLE), 1, '"'),
}
