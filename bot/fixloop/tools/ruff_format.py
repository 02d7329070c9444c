"""`ruff format` formats."""

from fixloop.tools.ruff import TOOL as RUFF
from fixloop.tools.shared.description import Option, Tool, ToolExample

TOOL = Tool(
    "ruff-format",
    program="ruff",
    subcommand="format",
    preset=("format", "--force-exclude", "--no-cache"),
    example=ToolExample("x = {'a':1}\n", 'x = {"a": 1}\n'),
    order=95,
    by_statement=True,
    all_is_well=r"\d+ files? left unchanged",
    reports_bad_syntax=True,
    quick=True,
    settings=RUFF.settings,
    personal_settings=RUFF.personal_settings,
    unread_keys=("lint", "select", "extend-select", "ignore", "per-file-ignores", "isort"),
    reads_requires_python=True,
    # Many lint with ruff and do not format with it, and would not want every file changed.
    in_use_with="format",
    rivals=("black",),
    gives_way_to=("black",),
    advice=((("black", "ruff-format"), "Keep one formatter: Black or `ruff format`."),),
    lists_files=RUFF.lists_files,
    reads_shared=False,
    settings_flags=RUFF.settings_flags,
    without_settings=RUFF.without_settings,
    inline_setting=RUFF.inline_setting,
    options=(
        Option("--line-length", "line-length", (88,), "length", 88),
        Option(
            "",
            "format.quote-style",
            ("single", "preserve", "double"),
            "quotes",
            "double",
            against=("pre-commit-hooks",),
        ),
        Option("", "format.line-ending", ("auto", "lf", "cr-lf"), default="auto"),
        Option("", "format.indent-style", ("space", "tab"), default="space"),
        Option("", "indent-width", (4, 2), "indent", 4),
        Option("", "format.skip-magic-trailing-comma", (True, False), default=False),
        Option("", "format.docstring-code-format", (False,), default=False),
    ),
)
