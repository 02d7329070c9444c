from fixloop.tools.shared.description import Tool

TOOL = Tool("reorder-python-imports", replaces=frozenset({"sort-imports"}))
