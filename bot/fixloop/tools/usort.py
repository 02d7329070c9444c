from fixloop.tools.shared.description import Tool

TOOL = Tool("usort", replaces=frozenset({"sort-imports"}))
