"""How a process is to start, and how it ended."""

from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

from fixloop.text.output import has_traceback, plain_output


class Launch(NamedTuple):
    argv: Sequence[str]
    cwd: str
    variables: Mapping[str, str] | None = None
    stdin: bytes = b""


class Finished(NamedTuple):
    status: int
    stdout: bytes
    stderr: bytes

    @property
    def output(self) -> str:
        return plain_output(self.stdout + b"\n" + self.stderr)

    def failure(self, ok: Container[int] = (0,)) -> str | None:
        """What went wrong, if anything."""
        if self.status < 0:
            cause = f"signal {-self.status}" if self.status > -256 else f"code {-self.status:#x}"
            return f"crashed with {cause}. Exclude the file, or report it to the tool."
        # Python exits with 1 on a crash, which is also how many tools say "changed".
        if self.status and has_traceback(plain_output(self.stderr)):
            return f"crashed with exit status {self.status}. Mend the tool, or exclude the file."
        if self.status not in ok:
            return f"failed with exit status {self.status}."
        return None


class Hung(Exception):
    """A tool was stopped. The message says why."""

    def __init__(self, message: str, finished: Finished) -> None:
        super().__init__(message)
        self.finished = finished
