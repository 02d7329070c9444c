from fixloop.tools.shared.description import Tool

TOOL = Tool("ty", fixes=False)
