from fixloop.tools.shared.description import Tool

TOOL = Tool("ufmt", replaces=frozenset({"sort-imports"}))
