"""What is only for a person at a terminal."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

from fixloop.system import is_terminal

_WIDTH = 30
_QUIET_SECONDS = 0.5


def wants_colour(stream: TextIO) -> bool:
    if os.environ.get("NO_COLOR"):
        return False
    return bool(os.environ.get("FORCE_COLOR")) or is_terminal(stream)


@contextmanager
def progress_bar() -> Iterator[Callable[..., None] | None]:
    """Draws on standard error once a run has taken a while, and wipes the line afterwards."""
    started = time.monotonic()
    drawn = False

    def draw(done: int, total: int, unit: str = "files") -> None:
        nonlocal drawn
        if time.monotonic() - started > _QUIET_SECONDS:
            bar = ("#" * (_WIDTH * done // total)).ljust(_WIDTH, "-")
            print(f"\r[{bar}] {done}/{total} {unit}\x1b[K", end="", file=sys.stderr, flush=True)
            drawn = True

    try:
        yield draw if is_terminal(sys.stderr) else None
    finally:
        if drawn:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
