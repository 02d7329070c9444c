from fixloop.tools.shared.description import Tool

TOOL = Tool("pydocstyle", fixes=False)
