"""YAPF formats."""

import os

from fixloop.tools.shared.description import Call, Example, Tool


def _for_call(call: Call, scratch: str) -> list[str]:
    """An empty file, since it fails if its ignore patterns leave it none."""
    with open(path := os.path.join(scratch, "empty.py"), "wb"):
        return [path]


TOOL = Tool(
    "yapf",
    preset=("--in-place",),
    example=Example("x = { 'a':1 }\n", "x = {'a': 1}\n"),
    turn=80,
    by_statement=True,
    settings=((".style.yapf", "style"), (".yapfignore", "yapf")),
    personal_settings=("~/.config/yapf/style",),
    gives_way_to=("black", "ruff-format"),
    rivals=("black", "ruff-format"),
    for_call=_for_call,
)
