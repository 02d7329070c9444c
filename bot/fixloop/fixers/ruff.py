"""`ruff check` as a fixer, with each fix under its rule's code."""

import json
import os
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

from fixloop.engine.fixer import Document
from fixloop.fixers.presets import Preset
from fixloop.fixers.ruff_report import MALFORMED, REPORT, read_report
from fixloop.fixers.tool import Attempt, Batch, failed


class Ruff(Preset):
    command = ("ruff", "check", "--force-exclude", "--no-cache", "--fix-only")
    sees_modules = True

    def batch_key(self, document: Document) -> Hashable:
        # ruff finds each file's settings by itself.
        return document.python

    def attempt(self, batch: Batch) -> Attempt:
        if not batch[0].python:
            # In a notebook, positions count from the start of a cell.
            return super().attempt(batch)
        ours = {"--fix", "--fix-only", "--diff", "--exit-non-zero-on-fix", *REPORT[:2]}
        words = [word for word in _without_format(self.words) if word not in ours]
        finished = self.run([*words, *REPORT], batch)
        if failure := finished.failure((0, 1)):
            return failed(failure, self.readable(finished).output)
        places = {self._place(document): document for document in batch}
        found: dict[str, list[Any]] = {place: [] for place in places}
        try:
            for item in json.loads(finished.stdout):
                found[os.path.normpath(item["filename"])].append(item)
            unsafe_fixes = self.workshop.config.unsafe_fixes
            return Attempt(
                {d.path: read_report(d, found[at], words, unsafe_fixes) for at, d in places.items()}
            )
        except MALFORMED:
            message = "printed something other than its JSON report. Check its `args` and version."
            return failed(message, self.readable(finished).output)

    def _place(self, document: Document) -> str:
        return self.workshop.mirror.place(self.workshop.layout.locate(document.path))


def _without_format(words: Sequence[str]) -> Iterator[str]:
    for previous, word in zip(("", *words), words, strict=False):
        if previous != "--output-format" and not word.startswith("--output-format"):
            yield word
