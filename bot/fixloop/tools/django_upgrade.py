from fixloop.tools.shared.description import Tool

TOOL = Tool("django-upgrade")
