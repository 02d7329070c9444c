"""blacken-docs runs Black on the code in documents and docstrings. It reads no settings."""

from fixloop.tools.shared.description import Option, Tool, ToolExample

TOOL = Tool(
    "blacken-docs",
    example=ToolExample('"""\n```python\nx=1\n```\n"""\n', '"""\n```python\nx = 1\n```\n"""\n'),
    by_file=False,
    order=90,
    options=(
        Option("--line-length", "", (88, 79, 100), "length", 88, rivals=("-l",)),
        Option("--skip-string-normalization", rivals=("-S",)),
    ),
)
