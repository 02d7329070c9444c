"""Sharing the work among processes, when there is enough of it."""

import os
from collections.abc import Iterator, Sequence

from fixloop.config.settings import Config
from fixloop.engine.fixer import Answers, Step
from fixloop.runner.batch import Draft, Source, plan_batch

# Less source than this is done sooner than a worker is started.
_BYTES_PER_WORKER = 150_000
_RULES_BATCH_BYTES = 60_000
# Starting a tool is slow, so its batches are as large as the memory comfortably allows.
_TOOLS_BATCH_BYTES = 4_000_000


def plan_sources(
    sources: Sequence[Source],
    steps: Sequence[Step],
    config: Config,
    jobs: int | None,
    answers: Answers | None = None,
) -> Iterator[list[Draft]]:
    """Drafts, a batch at a time as they are finished."""
    size = sum(len(source.data) for source in sources)
    workers = max(1, min(jobs or _processors(), len(sources), size // _BYTES_PER_WORKER))
    batch_bytes = _TOOLS_BATCH_BYTES if config.fixers else _RULES_BATCH_BYTES
    count = min(len(sources), workers * (1 + size // (workers * batch_bytes)))
    largest_first = sorted(sources, key=lambda source: -len(source.data))
    batches = [largest_first[start::count] for start in range(count)]
    if workers == 1 or answers is not None:
        return (plan_batch(batch, steps, config, answers) for batch in batches)

    from fixloop.runner.worker_pool import plan_in_workers

    return plan_in_workers(batches, config, workers)


def _processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
