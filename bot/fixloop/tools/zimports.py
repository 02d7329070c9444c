from fixloop.tools.shared.description import Tool

TOOL = Tool("zimports", replaces=frozenset({"sort-imports", "unused-imports"}))
