"""nbstripout takes the outputs out of notebooks. Its only settings are in git's own."""

from fixloop.tools.shared.description import Option, Tool

TOOL = Tool(
    "nbstripout",
    by_file=False,
    order=10,
    options=(Option("--keep-id"), Option("--keep-count"), Option("--unix-newlines")),
)
