"""What is only for a person who is watching."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import TextIO

from fixloop import activity
from fixloop.report.style import Style
from fixloop.system import is_terminal
from fixloop.text.words import printable

_BAR_WIDTH = 20
_QUIET_SECONDS = 0.5
_LOG_SECONDS = 20


def wants_colour(stream: TextIO) -> bool:
    if os.environ.get("NO_COLOR"):
        return False
    return bool(os.environ.get("FORCE_COLOR")) or is_terminal(stream)


def style_of(stream: TextIO, colour: bool | None = None) -> Style:
    """Lines are wrapped only in a terminal, so that a log can be searched."""
    return Style(wants_colour(stream) if colour is None else colour, _width(stream))


@contextmanager
def progress_bar(shown: bool = True) -> Iterator[Callable[..., None] | None]:
    """Shows on standard error what is being done. Yields a function for how much of it is."""
    if not shown:
        yield None
        return
    with closing(_StatusLine()) as line:
        yield line.count


class _StatusLine:
    """In a terminal, one line that is wiped afterwards. In a log, a line for each long wait."""

    def __init__(self) -> None:
        self._started = self._changed = time.monotonic()
        self._width = _width(sys.stderr)
        self._bar = self._words = self._shown = ""
        activity.watchers.append(self._draw)

    def close(self) -> None:
        activity.watchers.remove(self._draw)
        if self._shown and self._width:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def count(self, done: int, total: int, unit: str = "files") -> None:
        bar = ("#" * (_BAR_WIDTH * done // total)).ljust(_BAR_WIDTH, "-")
        self._bar = f"[{bar}] {done}/{total} {unit}  " if done < total else ""
        activity.tick()

    def _draw(self, words: str) -> None:
        now = time.monotonic()
        if words != self._words:
            self._words, self._changed = words, now
        if not self._width:
            if words and words != self._shown and now - self._changed > _LOG_SECONDS:
                print(printable(f"fixloop: {words} ..."), file=sys.stderr, flush=True)
                self._shown = words
        elif now - self._started > _QUIET_SECONDS:
            line = printable(f"{now - self._started:.0f} s  {self._bar}{words}")[: self._width - 1]
            if line != self._shown:
                print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)
                self._shown = line


def _width(stream: TextIO) -> int | None:
    if not is_terminal(stream):
        return None
    with suppress(OSError):
        return os.get_terminal_size(stream.fileno()).columns or 80
    return 80
