"""Pyflakes only checks."""

from fixloop.tools.shared.description import Tool

TOOL = Tool("pyflakes", fixes=False, decides=frozenset({"unused-imports"}))
