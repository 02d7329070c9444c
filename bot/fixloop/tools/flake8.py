from fixloop.tools.shared.description import Tool

TOOL = Tool(
    "flake8", fixes=False, settings=((".flake8", "flake8"),), line_length=(2, "max-line-length", 0)
)
