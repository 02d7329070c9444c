"""From a text to its syntax tree."""

import ast
import re
import warnings
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakValueDictionary

Function = ast.FunctionDef | ast.AsyncFunctionDef
# A tree takes about a hundred times the memory of its text.
_SHARED_LENGTH = 100_000
trees_in_use: WeakValueDictionary[str, ast.Module] = WeakValueDictionary()
"""Those that ``parse_module`` would not have to make again."""
_BEFORE_A_DEFINITION = re.compile(r"\n\r?\n(?=def |class |@|\w+ = )")


class SyntaxProblem(NamedTuple):
    message: str
    line: int | None = None
    newer: bool = False
    """The syntax is valid, but only in a later Python than the one running."""


def try_parse(text: str) -> ast.Module | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def parse_module(text: str) -> ast.Module | None:
    """``try_parse`` with a cache, so the rules and the guard share a tree. Do not change it."""
    return _recent_trees(text) if len(text) < _SHARED_LENGTH else try_parse(text)


def split_below_imports(text: str) -> tuple[str, str]:
    """The text up to the first definition below its imports, and the rest, which may be empty.

    Many fixes change only the first part, so what is known of the rest can be used again. The cut
    is a guess, but it lies between two top-level statements if both parts parse by themselves.
    """
    last_import = max(text.rfind("\nimport "), text.rfind("\nfrom "), 0)
    found = _BEFORE_A_DEFINITION.search(text, last_import)
    return (text[: found.end()], text[found.end() :]) if found else (text, "")


@lru_cache(maxsize=24)
def _recent_trees(text: str) -> ast.Module | None:
    if tree := try_parse(text):
        trees_in_use[text] = tree
    return tree
