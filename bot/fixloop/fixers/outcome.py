"""A tool's exit status and output."""

import os
import re
from collections.abc import Container
from typing import NamedTuple

_SHOWN_LINES = 20
_SHOWN_WIDTH = 500


class Finished(NamedTuple):
    status: int
    stdout: bytes
    stderr: bytes

    @property
    def output(self) -> str:
        return printable(self.stdout + b"\n" + self.stderr)

    def failure(self, ok: Container[int] = (0,)) -> str | None:
        """What went wrong, if anything."""
        if self.status < 0:
            return (
                f"crashed with signal {-self.status}. Exclude the file, or report it to the tool."
            )
        # Python exits with 1 on a crash, which is also how many tools say "changed".
        if self.status and has_traceback(printable(self.stderr)):
            return f"crashed with exit status {self.status}. Mend the tool, or exclude the file."
        if self.status not in ok:
            return f"failed with exit status {self.status}."
        return None


class Hung(Exception):
    """A tool was stopped. The message says why."""

    def __init__(self, message: str, finished: Finished) -> None:
        super().__init__(message)
        self.finished = finished


def has_traceback(output: str) -> bool:
    return "Traceback (most recent call last):" in output


def printable(output: bytes) -> str:
    """Without colours, or control characters that would act on a terminal."""
    text = re.sub(r"\x1b\[[0-9;?]*[A-Za-z]", "", output.decode(errors="replace"))
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", re.sub(r"\r\n?", "\n", text)).strip()


def excerpt(output: str) -> str:
    """The start and the end of a long output: a traceback has its point last."""
    lines = [line.rstrip()[:_SHOWN_WIDTH] for line in output.split("\n") if line.strip()]
    if len(lines) > _SHOWN_LINES + 1:
        half = _SHOWN_LINES // 2
        lines[half:-half] = [f"... {len(lines) - _SHOWN_LINES} more lines ..."]
    return "\n".join(lines)


def with_output(message: str, output: str) -> str:
    return f"{message} Its output:\n{excerpt(output)}" if output else message


def names_file(output: str, path: str) -> bool:
    path = path.replace("/", os.sep)
    if path not in output:
        return False
    return bool(re.search(rf"(?<![\w./\\-])(\.[/\\])?{re.escape(path)}(?![\w/-]|\.\w)", output))
