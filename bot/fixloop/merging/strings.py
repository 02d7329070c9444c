"""Noticing a line that a merge has put in another kind of string than it was written for.

One side may lose a long string's `f` to a fix, while the other adds a `{name}` further down.
"""

import re
from collections.abc import Iterator

_LONG_STRING = re.compile(r"""(?s)(\w*)("{3}|'{3})((?:\\.|.)*?)\2[\s)]*(%|\.format)?""")


def misread_line(merged: str, ours: str, theirs: str) -> str | None:
    """A line of a string in the merged text that means something else than on its own side."""
    written = {*_lines(ours), *_lines(theirs)}
    known = {line for line, _ in written}
    misread = (line for line, special in _lines(merged) if (line, special) not in written)
    return next((line for line in misread if line in known), None)


def _lines(text: str) -> Iterator[tuple[str, frozenset[str]]]:
    """Each line of a triple-quoted string, with those of its characters that are special there."""
    for prefix, _, body, operator in _LONG_STRING.findall(text):
        special = "" if "r" in prefix.lower() else "\\"
        special += "{}" if {*prefix.lower()} & {*"ft"} or operator == ".format" else operator
        yield from ((line.strip(), frozenset(special) & {*line}) for line in body.splitlines())
