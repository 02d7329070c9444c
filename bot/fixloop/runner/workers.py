"""Sharing the work among processes, when there is enough of it."""

import os
import signal
from collections.abc import Iterator, Sequence
from functools import cache

from fixloop.config.model import Config
from fixloop.engine.fixer import Step
from fixloop.errors import FixloopError
from fixloop.fixers.steps import builtin_steps, open_steps
from fixloop.plan import FilePlan
from fixloop.runner.batch import Source, plan_batch

# Less source than this is done sooner than a worker is started.
_BYTES_PER_WORKER = 150_000
_RULES_BATCH_BYTES = 60_000
# Starting a tool is slow, so its batches are as large as the memory comfortably allows.
_TOOLS_BATCH_BYTES = 4_000_000
# Kept for a worker's whole life, with all that they have learnt about the project.
_worker_rules = cache(builtin_steps)


def plan_sources(
    sources: Sequence[Source], steps: Sequence[Step], config: Config, jobs: int | None
) -> Iterator[list[FilePlan]]:
    """Plans, a batch at a time as they are finished."""
    size = sum(len(source.data) for source in sources)
    workers = max(1, min(jobs or _processors(), len(sources), size // _BYTES_PER_WORKER))
    batch_bytes = _TOOLS_BATCH_BYTES if config.fixers else _RULES_BATCH_BYTES
    count = min(len(sources), workers * (1 + size // (workers * batch_bytes)))
    largest_first = sorted(sources, key=lambda source: -len(source.data))
    batches = [largest_first[start::count] for start in range(count)]
    if workers == 1:
        yield from (plan_batch(batch, steps, config) for batch in batches)
        return

    import multiprocessing
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed

    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(workers, initializer=_start_worker) as pool:
        try:
            futures = [pool.submit(_work, batch, config) for batch in batches]
            yield from (future.result() for future in as_completed(futures))
        except BrokenExecutor:
            raise FixloopError(
                "a worker process died, perhaps for lack of memory. No file was changed. "
                "Run again with --jobs 1."
            ) from None
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


def _processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker() -> None:
    import multiprocessing
    import threading

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The main process decides.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _work(batch: Sequence[Source], config: Config) -> list[FilePlan]:
    # Unwinding first stops the tools that are running and removes their copies.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if not config.fixers:
            return plan_batch(batch, _worker_rules(config), config)
        with open_steps(config) as steps:
            return plan_batch(batch, steps, config)
    except KeyboardInterrupt:
        os._exit(1)
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
