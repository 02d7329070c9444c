from fixloop.tools.shared.description import Tool

TOOL = Tool("pyright", hooks=("basedpyright",), fixes=False)
