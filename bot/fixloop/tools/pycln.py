from fixloop.tools.shared.description import Tool

TOOL = Tool("pycln", replaces=frozenset({"unused-imports"}))
