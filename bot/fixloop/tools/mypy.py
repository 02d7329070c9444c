from fixloop.tools.shared.description import Tool

TOOL = Tool("mypy", fixes=False)
