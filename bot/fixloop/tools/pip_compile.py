"""pip-tools' hook resolves dependencies, over the network."""

from fixloop.tools.shared.description import Tool

TOOL = Tool("pip-compile", fixes=False, checking_hooks="pip-compile.*")
