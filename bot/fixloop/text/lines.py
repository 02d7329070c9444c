"""Lines as Python, linters and editors count them: only LF, CRLF and CR end one."""

import re
from bisect import bisect_right
from itertools import accumulate

_LINE = re.compile(r"[^\r\n]*(?:\r\n|[\r\n])|[^\r\n]+")
_ENDING = re.compile(r"\r\n|[\r\n]")


def split_lines(text: str) -> list[str]:
    """Split after each line ending. Unlike ``str.splitlines``, a form feed ends nothing."""
    # splitlines is several times faster, and right unless the text has one of its other breaks.
    if any(mark in text for mark in "\v\f\x1c\x1d\x1e\x85\u2028\u2029"):
        return _LINE.findall(text)
    return text.splitlines(keepends=True)


def git_lines(text: str) -> list[str]:
    """Lines as git and GitHub count them: only LF ends one."""
    return re.findall(r"[^\n]*\n|[^\n]+", text)


def line_ending(text: str, offset: int = 0) -> str:
    """The ending of the line at ``offset``, else the text's first, else LF."""
    found = _ENDING.search(text, offset) or _ENDING.search(text)
    return found.group() if found else "\n"


class Lines:
    """A text's lines, and the way between offsets and line indexes (from 0)."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.lines = split_lines(text)
        self.starts = [0, *accumulate(map(len, self.lines))]
        """Where each line starts, then the length of the text."""

    def index(self, offset: int) -> int:
        """The line holding ``offset``. After a final line ending, one past the last."""
        index = bisect_right(self.starts, offset) - 1
        if index and index == len(self.lines) and self.text[-1] not in "\r\n":
            return index - 1
        return index

    def number(self, offset: int) -> int:
        """The line number to show a person for ``offset``."""
        return max(1, min(self.index(offset) + 1, len(self.lines)))
