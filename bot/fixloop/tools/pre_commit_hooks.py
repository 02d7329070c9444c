"""pre-commit-hooks is many small hooks. One of them may empty a module."""

from fixloop.tools.shared.description import Tool

TOOL = Tool(
    "pre-commit-hooks",
    program="fix-encoding-pragma",
    checking_hooks="no-commit-to-branch|debug-statements|(check|detect)-.*",
)
