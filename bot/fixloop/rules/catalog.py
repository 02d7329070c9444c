"""Finding the built-in rules' files. Importing this imports none of them."""

import os
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fixloop.rules.rule import Rule

_FILES = os.listdir(os.path.join(os.path.dirname(__file__), "builtin"))
_FOUND = sorted(n[:-3].replace("_", "-") for n in _FILES if n.endswith(".py") and n[0] != "_")
# As they feed each other, then any others.
BUILTIN = [*dict.fromkeys(("union", "optional", "builtin-generics", "unused-imports", *_FOUND))]


def load(name: str) -> "type[Rule]":
    found = vars(import_module(f"fixloop.rules.builtin.{name.replace('-', '_')}")).values()
    return next(each for each in found if isinstance(each, type) and vars(each).get("name") == name)
