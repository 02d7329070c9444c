"""Worker processes, each on a pipe of its own.

The standard pools share one pipe, and wait for ever if a worker dies in the middle of an answer.
"""

import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import cast

from fixloop import activity, system
from fixloop.config.settings import Config
from fixloop.engine.fixer import FileAnswers
from fixloop.errors import FixloopError
from fixloop.fixers.steps import open_steps
from fixloop.project.module_names import Folders
from fixloop.project.view import View
from fixloop.runner.batch import plan_batch
from fixloop.runner.job import Draft, Task

_GRACE_SECONDS = 2
_TICK_SECONDS = 0.2
_OURS = "set by fixloop"


def plan_in_workers(
    batches: Sequence[Sequence[Task]], config: Config, view: View, count: int
) -> Iterator[list[tuple[str, Draft, FileAnswers]]]:
    """There must be a batch for each worker."""
    waiting = list(reversed(batches))
    workers: dict[Connection, multiprocessing.Process] = {}
    stops: dict[Connection, Connection] = {}
    busy: list[Connection] = []
    try:
        # An interrupt that lands in a fork is lost, or ends the child with a traceback.
        with system.interrupts_deferred(), _safe_import_path():
            for _ in range(count):
                ours, theirs = multiprocessing.Pipe()
                stop, stops[ours] = multiprocessing.Pipe(duplex=False)
                with theirs, stop:
                    worker = multiprocessing.Process(
                        None, _work, args=(theirs, stop, config, view), daemon=True
                    )
                    worker.start()
                workers[ours] = worker
                busy.append(ours)
        for pipe in busy:
            with _noticing_death():
                pipe.send(waiting.pop())
        while busy:
            while not (ready := wait(busy, _TICK_SECONDS)):
                activity.tick()
            pipe = cast(Connection, ready[0])
            with _noticing_death():
                answer = pipe.recv()
            if isinstance(answer, Exception):
                raise answer
            batch = waiting.pop() if waiting else None
            with _noticing_death():
                pipe.send(batch)
            if not batch:
                busy.remove(pipe)
            drafts, efforts = answer
            activity.add(efforts)
            yield drafts
    finally:
        for pipe in busy:
            # On Windows, `terminate` would leave it no time to clean up.
            with suppress(OSError):
                stops[pipe].send(None)
        for pipe, worker in workers.items():
            pipe.close()
            worker.join(_GRACE_SECONDS if busy else None)
            worker.kill()
            stops[pipe].close()


@contextmanager
def _safe_import_path() -> Iterator[None]:
    """A worker that is not forked would take a `random.py` in the project for Python's own."""
    os.environ.setdefault("PYTHONSAFEPATH", _OURS)
    try:
        yield
    finally:
        _restore_environment()


def _restore_environment() -> None:
    if os.environ.get("PYTHONSAFEPATH") == _OURS:
        del os.environ["PYTHONSAFEPATH"]


@contextmanager
def _noticing_death() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError):
        raise FixloopError(
            "a worker process died, perhaps for lack of memory. No file was changed. "
            "Run again with --jobs 1."
        ) from None


def _work(pipe: Connection, stop: Connection, config: Config, view: View) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The main process decides.
    signal.signal(signal.SIGTERM, _unwind)
    _restore_environment()
    threading.Thread(target=_end_when_told, args=[stop], daemon=True).start()
    try:
        system.accept_interrupts()
        _serve(pipe, config, view)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
    except KeyboardInterrupt:
        os._exit(1)


def _serve(pipe: Connection, config: Config, view: View) -> None:
    activity.watchers.clear()  # The main process draws.
    try:
        with open_steps(config, Folders(view)) as steps:
            while batch := pipe.recv():
                activity.efforts.clear()
                pipe.send((plan_batch(batch, steps, config), activity.efforts))
    except Exception as error:
        error.add_note(traceback.format_exc())
        with suppress(OSError):
            pipe.send(error)


def _unwind(*_: object) -> None:
    """Unwinding stops the tools that are running and removes their copies."""
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    raise KeyboardInterrupt


def _end_when_told(stop: Connection) -> None:
    """Or when the main process has gone."""
    if parent := multiprocessing.parent_process():
        wait([stop, parent.sentinel])
        system.terminate_self()
