"""Apply code fixes until nothing changes. The names here are the public Python API."""

from importlib import import_module
from typing import TYPE_CHECKING

from fixloop.version import __version__

if TYPE_CHECKING:
    from fixloop.api import fix_paths, fix_string
    from fixloop.errors import FixloopError
    from fixloop.harness import check_rule
    from fixloop.plan import FilePlan, Plan
    from fixloop.rules.analysis.module import Module
    from fixloop.rules.rule import Example, Rule
    from fixloop.text.edits import Edit, Fix

__all__ = ["FilePlan", "FixloopError", "Plan", "__version__", "fix_paths", "fix_string"]
__all__ += ["Edit", "Example", "Fix", "Module", "Rule", "check_rule"]  # For writing rules.

# Imported on first use, because the command starts here and needs few of them.
_HOMES = ("errors", "plan", "text.edits", "rules.rule", "rules.analysis.module", "harness", "api")


def __getattr__(name: str) -> object:
    for home in _HOMES if name in __all__ else ():
        if name in vars(module := import_module(f"fixloop.{home}")):
            return getattr(module, name)
    raise AttributeError(f"module 'fixloop' has no attribute {name!r}")
