from fixloop.tools.shared.description import Tool

TOOL = Tool("validate-pyproject", fixes=False)
