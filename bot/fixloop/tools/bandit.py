from fixloop.tools.shared.description import Tool

TOOL = Tool("bandit", fixes=False)
