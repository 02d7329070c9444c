"""autopep8 formats, as far as pycodestyle asks."""

from fixloop.tools.shared.description import Example, Tool

TOOL = Tool(
    "autopep8",
    preset=("--in-place",),
    example=Example("x=1\n", "x = 1\n"),
    turn=70,
    by_statement=True,
    # It reads the linters' sections of these too, but those are no sign that it is used.
    settings=((".pep8", "autopep8"), (".flake8", "autopep8")),
    personal_settings=("{config}/pycodestyle", "{config}/pep8", "~/.pycodestyle", "~/.pep8"),
    gives_way_to=("black", "ruff-format", "yapf"),
    rivals=("black", "ruff-format", "yapf"),
)
