"""pyproject-fmt sorts and formats pyproject.toml."""

from fixloop.tools.shared.description import Option, Tool

TOOL = Tool(
    "pyproject-fmt",
    order=75,
    formats_toml=(),
    reads_shared=False,
    options=(
        Option("--indent", "indent", (4, 2), "indent", 2),
        Option("--column-width", "column_width", (80, 120, 1), "length", 120),
        Option("--table-format", "table_format", ("long", "short"), default="short"),
        Option("--keep-full-version", "keep_full_version"),
    ),
)
