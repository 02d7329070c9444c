"""Running a tool so that neither it nor its children outlive their time, or fixloop."""

import contextlib
import os
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count
from typing import IO

from fixloop.activity import tick
from fixloop.errors import FixloopError
from fixloop.system import ProcessTrees
from fixloop.workspace.environment import find_program, interpreter_of
from fixloop.workspace.finished import Finished, Hung, Launch

_OUTPUT_LIMIT = 256 * 1024 * 1024
_SETUP_SECONDS = 1800


class Supervisor:
    """Runs tools, and owns the temporary folder that tools work in."""

    def __init__(self) -> None:
        self._temporary = tempfile.TemporaryDirectory(prefix="fixloop-", ignore_cleanup_errors=True)
        self.folder = os.path.realpath(self._temporary.name)
        self._trees = ProcessTrees(self.folder)
        self._numbers = count()

    def close(self) -> None:
        self._trees.close()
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
        running, results = [], []
        with contextlib.ExitStack() as stack:
            stack.push(self._forget_groups)
            for argv, cwd, environ, stdin in launches:
                # Files, not pipes: a child left in the background would hold a pipe open.
                source, out, err = (stack.enter_context(self._new_file()) for _ in range(3))
                source.write(stdin)
                source.seek(0)
                process = self._start(argv, cwd, environ or {}, source, out, err)
                stack.callback(self._trees.kill, process)
                running.append((process, out, err))
            for process, out, err in running:
                overrun = _wait(process, timeout, out, err, setting_up)
                status = self._trees.kill(process)
                limit = 10_000 if overrun else -1
                results.append(Finished(status, _read(out, limit), _read(err, limit)))
                if overrun:
                    raise Hung(overrun, results[-1])
        return results

    def _forget_groups(self, kind: type[BaseException] | None, *_: object) -> None:
        """After a signal, the watchdog may know of a child that we do not."""
        if kind is not KeyboardInterrupt:
            self._trees.forget()

    @contextlib.contextmanager
    def _new_file(self) -> Iterator[IO[bytes]]:
        """Not ``tempfile``'s kind, which Windows would not let ``_peek`` open."""
        path = os.path.join(self.folder, f"stream-{next(self._numbers)}")
        try:
            with open(path, "w+b") as file:
                yield file
        finally:
            with contextlib.suppress(OSError):
                os.unlink(path)

    def _start(
        self, argv: Sequence[str], cwd: str, environ: Mapping[str, str], *streams: IO[bytes]
    ) -> "subprocess.Popen[bytes]":
        program = _located(argv[0], cwd, environ)
        if interpreter := interpreter_of(program):
            interpreter[0] = _located(interpreter[0], cwd, environ)
        try:
            return self._trees.start(
                [*interpreter, program, *argv[1:]],
                cwd=cwd,
                env={**environ, "PWD": cwd},
                stdin=streams[0],
                stdout=streams[1],
                stderr=streams[2],
            )
        except (OSError, ValueError) as error:
            raise FixloopError(
                f"{argv[0]} cannot be run: {getattr(error, 'strerror', error)}. "
                "Check that it is executable and that its #! line names an installed program."
            ) from None


def _located(name: str, cwd: str, environ: Mapping[str, str]) -> str:
    """The file of a program. Raises FixloopError."""
    path = os.path.join(cwd, name) if os.path.dirname(name) else ""
    if not os.path.exists(program := find_program(path or name, environ) or path):
        where = "" if path else " in the project's .venv or venv, or on PATH"
        raise FixloopError(
            f"{name} was not found{where}. Install it, or remove this fixer from the configuration."
        )
    return program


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
        tick()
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
