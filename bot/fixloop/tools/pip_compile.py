"""pip-tools' hook resolves dependencies, over the network."""

from fixloop.tools.shared.description import Tool

TOOL = Tool(
    "pip-compile",
    fixes=False,
    generates=True,
    distribution="pip-tools",
    checking_hooks="pip-compile.*",
)
