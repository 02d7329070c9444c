from fixloop.tools.shared.description import Tool

TOOL = Tool("pycodestyle", fixes=False, line_length=(2, "max-line-length", 0))
