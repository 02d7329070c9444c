"""`ruff format` formats."""

from fixloop.tools.ruff import TOOL as RUFF
from fixloop.tools.shared.description import Example, Tool

TOOL = Tool(
    "ruff-format",
    program="ruff",
    subcommand="format",
    preset=("format", "--force-exclude", "--no-cache"),
    example=Example("x = {'a':1}\n", 'x = {"a": 1}\n'),
    turn=95,
    by_statement=True,
    quick=True,
    settings=RUFF.settings,
    personal_settings=RUFF.personal_settings,
    # Many lint with ruff and do not format with it, and would not want every file changed.
    in_use_with="format",
    rivals=("black",),
    gives_way_to=("black",),
    advice=((("black", "ruff-format"), "Keep one formatter: Black or `ruff format`."),),
)
