"""Where the built-in rules live. Importing this imports none of them."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fixloop.rules.base import Rule

BUILTIN = {
    "union": "fixloop.rules.union:UnionRule",
    "optional": "fixloop.rules.optional:OptionalRule",
    "builtin-generics": "fixloop.rules.builtin_generics:BuiltinGenericsRule",
    "unused-imports": "fixloop.rules.unused_imports:UnusedImportsRule",
    "sort-imports": "fixloop.rules.sort_imports:SortImportsRule",
}


def load(name: str) -> "type[Rule]":
    module, _, class_name = BUILTIN[name].partition(":")
    rule: type[Rule] = getattr(import_module(module), class_name)
    return rule
