"""Whether a text is Python that this interpreter can compile, and if not, why."""

import ast
import warnings
from functools import lru_cache
from typing import NamedTuple

from fixloop.codec import decode
from fixloop.engine.fixer import Document
from fixloop.errors import FixloopError

_TOO_DEEP = "it is nested too deeply for Python's own compiler. Split it up, or exclude the file."
# A tree takes about a hundred times the memory of its text.
_SHARED_LENGTH = 100_000
_NESTING_ERRORS = ("too many nested", "too many levels", "too many statically nested")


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
    """The same for a whole file, whose tree the rules and the guard share. Do not change it."""
    return _recent_trees(text) if len(text) < _SHARED_LENGTH else try_parse(text)


_recent_trees = lru_cache(maxsize=24)(try_parse)


@lru_cache(maxsize=256)
def diagnose(text: str) -> SyntaxProblem | None:
    """Why the text does not compile; None if it does."""
    try:
        with warnings.catch_warnings(action="ignore"):
            compile(text, "<fixloop>", "exec", dont_inherit=True, optimize=0)
    except (RecursionError, MemoryError):
        return SyntaxProblem(_TOO_DEEP)
    except ValueError as error:
        return SyntaxProblem(f"syntax error: {error}. Correct it and run again.")
    except SyntaxError as error:
        if error.msg.startswith(_NESTING_ERRORS):
            return SyntaxProblem(_TOO_DEEP, error.lineno)
        from fixloop.newer_syntax import second_opinion

        return second_opinion(text, error) or SyntaxProblem(
            f"syntax error: {error.msg.rstrip('.')}. Correct it and run again.", error.lineno
        )
    return None


def damage(document: Document, text: str) -> str | None:
    """What would be lost by storing ``text`` in the document's place, if anything."""
    try:
        if decode(document.codec.encode(text), document.python)[0] != text:
            return "its `# coding:` line would no longer match its bytes."
    except UnicodeEncodeError as error:
        return f"{error.object[error.start]!a} cannot be stored in {document.codec.encoding}."
    except FixloopError as error:
        return _cause(str(error))
    if not document.python or not (problem := diagnose(text)):
        return None
    before = diagnose(document.text)
    if before and (problem.newer or not before.newer):
        return None
    return problem.message if problem.newer else _cause(problem.message)


def _cause(message: str) -> str:
    """Without the remedy, which is for a file's author and not for a fix that was never made."""
    return message.rpartition(". ")[0] + "."
