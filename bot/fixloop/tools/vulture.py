from fixloop.tools.shared.description import Tool

TOOL = Tool("vulture", fixes=False)
