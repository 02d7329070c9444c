"""The processes that started this one."""

import os
import subprocess
from collections.abc import Iterator

_MAX_DEPTH = 12


def ancestors() -> Iterator[tuple[int, list[str]]]:
    """Each one's number and command line, nearest first, as far as they can be found."""
    pid = os.getppid()
    for _ in range(_MAX_DEPTH):
        parent, words = _describe(pid)
        yield pid, words
        if (pid := parent) <= 1:
            return


def _describe(pid: int) -> tuple[int, list[str]]:
    try:
        if os.path.exists("/proc/self/stat"):
            with (
                open(f"/proc/{pid}/stat", "rb") as stat,
                open(f"/proc/{pid}/cmdline", "rb") as line,
            ):
                parent = int(stat.read().rpartition(b")")[2].split()[1])
                return parent, os.fsdecode(line.read()).split("\0")
        command = ["ps", "-o", "ppid=", "-o", "args=", "-p", str(pid)]
        number, *words = os.fsdecode(subprocess.run(command, capture_output=True).stdout).split()
        return int(number), words
    except (OSError, ValueError, IndexError):
        return 0, []
