"""docformatter formats docstrings."""

from fixloop.tools.shared.description import Option, Tool, ToolExample

TOOL = Tool(
    "docformatter",
    example=ToolExample(
        'def f():\n    """Go on   """\n    go()\n',
        'def f():\n    """Go on."""\n    go()\n',
        ("--in-place",),
    ),
    hooks=("docformatter-venv",),
    order=60,
    by_statement=True,
    settings_flags=("--config",),
    options=(
        Option("--black", "black", against=("black", "ruff-format"), is_profile=True),
        *(
            Option(f"--{key}", key, (88, 0), "length", default)
            for key, default in (("wrap-summaries", 79), ("wrap-descriptions", 72))
        ),
        *(
            Option(f"--{key}", key)
            for key in (
                *("pre-summary-space", "pre-summary-newline", "make-summary-multi-line"),
                *("close-quotes-on-newline", "blank"),
            )
        ),
    ),
)
