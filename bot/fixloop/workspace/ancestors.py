"""The processes that started this one."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress

_MAX_DEPTH = 16


def ancestors() -> Iterator[tuple[int, list[str]]]:
    """Each one's number and command line, nearest first, as far as they can be found."""
    pid = os.getppid()
    for _ in range(_MAX_DEPTH):
        parent, words = _describe(pid)
        yield pid, words
        if (pid := parent) <= 1:
            return


def _describe(pid: int) -> tuple[int, list[str]]:
    """Its parent and its command line. Reading /proc is much quicker than importing psutil."""
    if sys.platform == "linux":
        with (
            suppress(OSError, ValueError, IndexError),
            open(f"/proc/{pid}/stat", "rb") as stat,
            open(f"/proc/{pid}/cmdline", "rb") as line,
        ):
            parent = int(stat.read().rpartition(b")")[2].split()[1])
            return parent, os.fsdecode(line.read()).split("\0")
    else:
        import psutil

        with suppress(psutil.Error, OSError):
            found = psutil.Process(pid).as_dict(["ppid", "cmdline"])
            return found["ppid"] or 0, found["cmdline"] or []
    return 0, []
