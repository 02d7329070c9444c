"""Colour and wrapping. All text from users passes through here, and cannot act on a terminal."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from fixloop.text.words import printable

BOLD, RED, GREEN, YELLOW, CYAN = 1, 31, 32, 33, 36


class Style(NamedTuple):
    colour: bool = False
    width: int | None = None
    """Where to wrap sentences. Code and tools' output are never wrapped."""

    def paint(self, text: str, code: int) -> str:
        text = printable(text)
        return f"\x1b[{code}m{text}\x1b[0m" if self.colour and code else text

    def sentence(self, text: str, indent: int = 0, code: int = 0) -> list[str]:
        lines = self._wrapped(" " * indent + printable(text), indent)
        return [self.paint(line, code) for line in lines]

    def finding(self, place: str, label: str, code: int, detail: str) -> list[str]:
        """As compilers print one, which editors turn into a link."""
        start = f"{printable(place)}: "
        first, *rest = self._wrapped(f"{start}{label}: {printable(detail)}", 4)
        if first.startswith(start + label):
            first = start + self.paint(label, code) + first[len(start + label) :]
        return [first, *rest]

    def patch(self, lines: Iterable[str]) -> Iterator[str]:
        for line in lines:
            code = {"-": RED, "+": GREEN, "@": CYAN}.get(line[0], 0)
            yield self.paint(line.rstrip("\r\n"), code)

    def _wrapped(self, text: str, indent: int) -> list[str]:
        if not self.width or len(text) <= self.width:
            return [text]
        import textwrap

        return textwrap.wrap(
            text,
            self.width,
            subsequent_indent=" " * indent,
            break_long_words=False,
            break_on_hyphens=False,
        ) or [""]


def quoted(lines: Iterable[str]) -> list[str]:
    """A tool's own output, under the line that tells of it."""
    return [f"    {printable(line)}".rstrip() for line in lines]
