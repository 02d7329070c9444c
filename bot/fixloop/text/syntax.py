"""Whether a text is Python that this interpreter can compile, and if not, why."""

import __future__

import re
import warnings
from contextlib import suppress
from functools import lru_cache

from fixloop.errors import FixloopError
from fixloop.text.document import Document
from fixloop.text.encoding import decode, digest
from fixloop.text.parsing import SyntaxProblem, split_below_imports

_TOO_DEEP = "it is nested too deeply for Python's own compiler. Split it up, or exclude the file."
_NESTING_ERRORS = ("too many nested", "too many levels", "too many statically nested")
# Most prose is left out.
_GLOBAL_NAMES = re.compile(r"global(?=[\s\\])(?!.\w+(?: \w|[.:)`]))(?=((?:\\\r?\n?|.)*))")
_sound_tails: set[str] = set()
"""The digests of the parts below the imports that have compiled."""


@lru_cache(maxsize=256)
def diagnose(text: str) -> SyntaxProblem | None:
    """Why the text does not compile; None if it does."""
    try:
        if not _compiles_in_parts(text):
            _compile(text)
    except (RecursionError, MemoryError):
        return SyntaxProblem(_TOO_DEEP)
    except ValueError as error:
        return SyntaxProblem(f"syntax error: {error}. Correct it and run again.")
    except SyntaxError as error:
        if error.msg.startswith(_NESTING_ERRORS):
            return SyntaxProblem(_TOO_DEEP, error.lineno)
        from fixloop.text.newer_syntax import second_opinion

        return second_opinion(text, error) or SyntaxProblem(
            f"syntax error: {error.msg.rstrip('.')}. Correct it and run again.", error.lineno
        )
    return None


def changes_only_sound_imports(before: str, after: str) -> bool:
    """True only if ``after`` has no syntax error that ``before`` had not. Only imports are read."""
    head, tail = _independent_parts(after)
    if not (tail and before.endswith(f"\n{tail}")):
        return False
    with suppress(SyntaxError, ValueError, RecursionError, MemoryError):
        return _compile(head) == _compile(before.removesuffix(tail))
    return False


def _compiles_in_parts(text: str) -> bool:
    """True only if the whole text compiles. Its lower part is compiled once for all texts."""
    head, tail = _independent_parts(text)
    with suppress(SyntaxError, ValueError):
        if tail and (flags := _compile(head)) in (0, __future__.annotations.compiler_flag):
            if (key := digest(flags, tail.encode())) not in _sound_tails:
                _compile(tail, flags)
                _sound_tails.add(key)
            return True
    return False


def _independent_parts(text: str) -> tuple[str, str]:
    """Top-level statements compile independently, but for `global` and `__future__` imports."""
    head, tail = split_below_imports(text)
    declared = re.findall(r"\w+", " ".join(_GLOBAL_NAMES.findall(tail)))
    return (text, "") if any(name in head for name in declared) else (head, tail)


def _compile(text: str, flags: int = 0) -> int:
    """Returns the flags of the `__future__` features that are on."""
    with warnings.catch_warnings(action="ignore"):
        code = compile(text, "<fixloop>", "exec", flags, dont_inherit=True, optimize=0)
    return int(code.co_flags)


def damage(document: Document, text: str) -> str | None:
    """What would be lost by putting ``text`` in the document's place, if anything."""
    if lost := storing_damage(document, text):
        return lost
    if document.codec.raw or not document.python or not (problem := diagnose(text)):
        return None
    before = diagnose(document.text)
    if before and (problem.newer or not before.newer):
        return None
    return problem.message if problem.newer else _cause(problem.message)


def storing_damage(document: Document, text: str) -> str | None:
    """The same for its encoding alone."""
    if document.codec.raw:
        return None
    try:
        if decode(document.codec.encode(text), document.python)[0] != text:
            return "its `# coding:` line would no longer match its bytes."
    except UnicodeEncodeError as error:
        return f"{error.object[error.start]!a} cannot be stored in {document.codec.encoding}."
    except FixloopError as error:
        return _cause(str(error))
    return None


def _cause(message: str) -> str:
    """The message less its last sentence, a remedy that does not apply to a dropped fix."""
    return message.rpartition(". ")[0] + "."
