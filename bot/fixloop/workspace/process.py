"""Running a tool so that neither it nor its children outlive their time, or fixloop."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import IO

from fixloop.errors import FixloopError
from fixloop.workspace.environment import find_program
from fixloop.workspace.finished import Finished, Hung, Launch

_OUTPUT_LIMIT = 256 * 1024 * 1024
_SETUP_SECONDS = 1800

# Its input ends when fixloop does, even by SIGKILL, which no handler of ours would see.
_WATCHDOG = """
while read -r line && [ "$line" != end ]; do groups=${line:+$groups $line}; done
for group in $groups; do kill -s KILL -- "-$group"; done
rm -rf -- "$1" || { sleep 1; chmod -R u+rwx -- "$1"; rm -rf -- "$1"; }
"""


class Supervisor:
    """Runs tools, and owns the temporary folder that tools work in."""

    def __init__(self) -> None:
        self._temporary = tempfile.TemporaryDirectory(prefix="fixloop-", ignore_cleanup_errors=True)
        self.folder = os.path.realpath(self._temporary.name)
        self._watchdog = None
        if os.path.exists("/bin/sh"):
            self._watchdog = subprocess.Popen(
                ["/bin/sh", "-c", _WATCHDOG, "fixloop-watchdog", self.folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                bufsize=0,
                cwd="/",
                env={"PATH": os.defpath},
                start_new_session=True,
            )

    def close(self) -> None:
        if self._watchdog:
            with self._watchdog:
                self._tell("end")
        self._temporary.cleanup()

    def run(
        self,
        launches: Sequence[Launch],
        timeout: float,
        setting_up: Callable[[bytes], bool] | None = None,
    ) -> list[Finished]:
        """Side by side, each with only its own variables. Raises Hung, or FixloopError.

        The clock stands still while ``setting_up`` holds for the output so far.
        """
        # From the child, since a signal may end us before we learn its number.
        announce = (lambda: self._tell(str(os.getpid()))) if self._watchdog else None
        running, results = [], []
        with contextlib.ExitStack() as stack:
            stack.push(self._forget_groups)
            for argv, cwd, environ, stdin in launches:
                # Files, not pipes: a child left in the background would hold a pipe open.
                source, out, err = (
                    stack.enter_context(tempfile.NamedTemporaryFile(dir=self.folder))
                    for _ in range(3)
                )
                source.write(stdin)
                source.seek(0)
                process = _start(argv, cwd, environ or {}, announce, source, out, err)
                stack.callback(_kill, process)
                running.append((process, out, err))
            for process, out, err in running:
                overrun = _wait(process, timeout, out, err, setting_up)
                _kill(process)
                limit = 10_000 if overrun else -1
                results.append(Finished(process.returncode, _read(out, limit), _read(err, limit)))
                if overrun:
                    raise Hung(overrun, results[-1])
        return results

    def _forget_groups(self, kind: type[BaseException] | None, *_: object) -> None:
        """After a signal, the watchdog may know of a child that we do not."""
        if kind is not KeyboardInterrupt:
            self._tell("")

    def _tell(self, line: str) -> None:
        if self._watchdog and self._watchdog.stdin:
            with contextlib.suppress(OSError):
                self._watchdog.stdin.write(f"{line}\n".encode())


def _start(
    argv: Sequence[str],
    cwd: str,
    environ: Mapping[str, str],
    announce: Callable[[], None] | None,
    *streams: IO[bytes],
) -> "subprocess.Popen[bytes]":
    name = argv[0]
    if os.path.dirname(name):
        program = os.path.join(cwd, name)
    else:
        program = find_program(name, environ) or ""
    if not os.path.exists(program):
        where = "" if program else " in the project's .venv or venv, or on PATH"
        raise FixloopError(
            f"{name} was not found{where}. Install it, or remove this fixer from the configuration."
        )
    try:
        return subprocess.Popen(
            [program, *argv[1:]],
            cwd=cwd,
            env={**environ, "PWD": cwd},
            stdin=streams[0],
            stdout=streams[1],
            stderr=streams[2],
            preexec_fn=announce,
            start_new_session=True,
        )
    except (OSError, ValueError) as error:
        raise FixloopError(
            f"{name} cannot be run: {getattr(error, 'strerror', error)}. "
            "Check that it is executable and that its #! line names an installed program."
        ) from None


def _wait(
    process: "subprocess.Popen[bytes]",
    timeout: float,
    out: IO[bytes],
    err: IO[bytes],
    setting_up: Callable[[bytes], bool] | None,
) -> str | None:
    """The limit that the process overran, if any."""
    # Popen.wait(timeout) polls, and would notice the end up to 50 ms late.
    waiter = threading.Thread(target=process.wait, daemon=True)
    waiter.start()
    began = clock = time.monotonic()
    while True:
        waiter.join(0.05)
        if sum(os.fstat(stream.fileno()).st_size for stream in (out, err)) > _OUTPUT_LIMIT:
            return f"printed more than {_OUTPUT_LIMIT >> 20} MB and was stopped. Check its options."
        if not waiter.is_alive():
            return None
        now = time.monotonic()
        if setting_up and now - began < _SETUP_SECONDS and setting_up(_peek(out)):
            clock = now
        elif now - clock > timeout:
            return f"timed out after {timeout:g} s and was stopped. If it is slow, raise `timeout`."


def _peek(stream: IO[bytes]) -> bytes:
    """Read without moving the offset, which the running process shares."""
    try:
        with open(stream.name, "rb") as file:
            return file.read(100_000)
    except OSError:
        return b""


def _read(stream: IO[bytes], limit: int) -> bytes:
    stream.seek(0)
    return stream.read(limit)


def _kill(process: "subprocess.Popen[bytes]") -> None:
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    elif process.returncode is None:
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    process.wait()
