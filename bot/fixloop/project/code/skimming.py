"""Parsing a module without the bodies of its functions, which are most of the work."""

import ast
import re
from functools import lru_cache

from fixloop.text.lines import split_lines
from fixloop.text.parsing import split_below_imports, trees_in_use, try_parse

_BRACKETED = r"\((?:[^()#]++|#.*+|\((?:[^()#]++|\([^()]*+\))*+\))*+\)"
_FUNCTION = re.compile(
    rf"(\n( *)(?:async )?def \w+)({_BRACKETED}[^:\n#]*+):(?: *#.*+)?"
    r"((?:(?:\s*?\n *#.*+)*+\s*?\n\2 .++)++)"
)
# Only a dotted name or a call in a signature does anything that an outline records.
_MAY_ACT = re.compile(r"""\(|\.\s*[^\W\d]|"{3}|'{3}""")
_IMPORT_WORD = re.compile(r"\bimport\b")


def skimmed(text: str) -> list[tuple[ast.Module, int]]:
    """The trees of the text's parts, each with what to add to its line numbers.

    A body without imports may be `pass` there. The list is empty if the text does not parse.
    """
    if not (tree := trees_in_use.get(text)):
        head, tail = split_below_imports(text)
        if tail and (first := _skim(head)) and (rest := _skim(f"\n{tail}")):
            return [(first, 0), (rest, len(split_lines(head)) - 1)]
        tree = _skim(text)
    return [(tree, 0)] if tree else []


@lru_cache(maxsize=4)
def _skim(text: str) -> ast.Module | None:
    return try_parse(_FUNCTION.sub(_emptied, text)) or try_parse(text)


def _emptied(function: re.Match[str]) -> str:
    start, indent, signature, body = function.groups()
    # An odd number of quotes means that a string goes on below, with less indentation.
    if body.count('"""') % 2 or body.count("'''") % 2 or ("import" in body and _imports(body)):
        return function[0]
    kept = signature if _MAY_ACT.search(signature, 1) else "()"
    lines = function[0].count("\n") - 1 - kept.count("\n")
    return f"{start}{kept}:" + "\n" * lines + f"{indent} pass"


def _imports(code: str) -> bool:
    """Whether it may have an import statement. Those in doctests do not count."""
    return any(
        _IMPORT_WORD.search(line) and not line.lstrip().startswith((">>>", "#"))
        for line in code.splitlines()
        if "import" in line
    )
