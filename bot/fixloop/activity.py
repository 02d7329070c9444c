"""What this process is busy with: for the line that shows it, and for `--statistics`.

Like logging, it is global, and nothing that a run decides may depend on it.
"""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple


class Effort(NamedTuple):
    runs: int = 0
    seconds: float = 0


efforts: dict[str, Effort] = {}
"""By the name of a fixer, or of the guard or `verify`."""
watchers: list[Callable[[str], None]] = []
"""Told what is being done, when that changes and now and then while it lasts."""
_current = [""]


@contextmanager
def doing(words: str, *names: str) -> Iterator[None]:
    """It counts as one run of each of the ``names``."""
    started = time.perf_counter()
    _current.append(words)
    try:
        tick()
        yield
    finally:
        _current.pop()
        add(dict.fromkeys(names, Effort(1, time.perf_counter() - started)))


def tick() -> None:
    for watcher in watchers:
        watcher(_current[-1])


def add(more: Mapping[str, Effort]) -> None:
    for name, (runs, seconds) in more.items():
        before = efforts.get(name, Effort())
        efforts[name] = Effort(before.runs + runs, before.seconds + seconds)
