"""Parsing a module without the bodies of its functions, which are most of the work."""

import ast
import re
from functools import lru_cache

from fixloop.text.lines import split_lines
from fixloop.text.parsing import split_below_imports, trees_in_use, try_parse

_BRACKETED = r"\((?:[^()#]++|#.*+|\((?:[^()#]++|\([^()]*+\))*+\))*+\)"
_FUNCTION = re.compile(
    rf"(\n( *)def \w+{_BRACKETED}[^:\n#]*+:(?: *#.*+)?)((?:(?:\s*?\n *#.*+)*+\s*?\n\2 .++)++)"
)


def skimmed(text: str) -> list[tuple[ast.Module, int]]:
    """The trees of the text's parts, each with what to add to its line numbers.

    Bodies without imports may be `pass` in them. The list is empty if the text does not parse.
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
    header, indent, body = function.groups()
    # An odd number of quotes means that a string goes on below, with less indentation.
    if "import" in body or body.count('"""') % 2 or body.count("'''") % 2:
        return function[0]
    return header + "\n" * body.count("\n") + f"{indent} pass"
