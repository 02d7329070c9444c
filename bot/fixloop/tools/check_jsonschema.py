from fixloop.tools.shared.description import Tool

TOOL = Tool("check-jsonschema", fixes=False)
