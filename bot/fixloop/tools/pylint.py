from fixloop.tools.shared.description import Tool

TOOL = Tool("pylint", fixes=False, decides=frozenset({"unused-imports"}))
