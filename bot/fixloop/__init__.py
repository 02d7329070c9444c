"""Apply code fixes until nothing changes. The names here are the public Python API."""

from importlib import import_module
from typing import TYPE_CHECKING

from fixloop.version import __version__

if TYPE_CHECKING:
    from fixloop.api import fix_paths, fix_string
    from fixloop.engine.edits import Edit, Fix
    from fixloop.errors import FixloopError
    from fixloop.plan import FilePlan, Plan
    from fixloop.rules.base import Example, Rule
    from fixloop.rules.harness import check_rule
    from fixloop.rules.model.module import Module

__all__ = [
    "Edit",
    "Example",
    "FilePlan",
    "Fix",
    "FixloopError",
    "Module",
    "Plan",
    "Rule",
    "__version__",
    "check_rule",
    "fix_paths",
    "fix_string",
]

# Imported on first use, because the command starts here and needs few of them.
_HOMES = {
    "Edit": "engine.edits",
    "Example": "rules.base",
    "FilePlan": "plan",
    "Fix": "engine.edits",
    "FixloopError": "errors",
    "Module": "rules.model.module",
    "Plan": "plan",
    "Rule": "rules.base",
    "check_rule": "rules.harness",
    "fix_paths": "api",
    "fix_string": "api",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'fixloop' has no attribute {name!r}")
    return getattr(import_module(f"fixloop.{_HOMES[name]}"), name)
