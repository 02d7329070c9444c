from fixloop.tools.shared.description import Tool

TOOL = Tool("unimport", replaces=frozenset({"unused-imports"}))
