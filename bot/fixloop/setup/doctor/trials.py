"""Trying settings on the project, without writing to it."""

import os
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager

from fixloop.config.settings import Config, FixerSpec, Overrides
from fixloop.engine.fixer import Answers
from fixloop.fixers.external import External
from fixloop.fixers.steps import open_steps
from fixloop.plan import Plan
from fixloop.project.module_names import Folders
from fixloop.project.nearest_config import Locator
from fixloop.project.view import View
from fixloop.rules.catalog import BUILTIN
from fixloop.runner.build_plan import build_plan
from fixloop.runner.run_context import Progress
from fixloop.text.diff import diff_lines
from fixloop.text.lines import split_lines

Overlay = Mapping[str, bytes]
"""Contents that are read in place of the files on disk, by absolute path."""
ShowProgress = Callable[[int, int, str], None]


class Trials:
    def __init__(self, base: str, overrides: Overrides, seconds: float) -> None:
        self.base = base
        self.overrides = overrides._replace(verify=(), changed_lines=False)
        self._seconds = seconds
        self._deadline = float("inf")

    def start_clock(self) -> None:
        self._deadline = time.monotonic() + self._seconds

    def is_out_of_time(self) -> bool:
        return time.monotonic() > self._deadline

    def absolute(self, path: str) -> str:
        return os.path.normpath(os.path.join(self.base, path))

    def plan_project(self, files: Overlay, progress: Progress | None = None) -> Plan:
        """What `fixloop fix` would do."""
        return build_plan(
            ["."], base=self.base, overrides=self.overrides, progress=progress, view=View(files)
        )

    def plan_paths(
        self,
        files: Overlay,
        paths: Sequence[str],
        only: Collection[str],
        known: Answers | None = None,
    ) -> Plan:
        """The plan with ``only`` those fixers. ``known`` caches their answers, new ones too."""
        overrides = self.overrides._replace(only=tuple(only), guard=False)
        return build_plan(
            paths, base=self.base, overrides=overrides, cache=False, known=known, view=View(files)
        )

    def plan_with(self, fixers: tuple[FixerSpec, ...], files: Overlay) -> Plan:
        """What these fixers would do to the project by themselves, unguarded."""
        overrides = self.overrides._replace(fixers=fixers, select=(), guard=False)
        return build_plan(["."], base=self.base, overrides=overrides, view=View(files))

    def config_for(self, files: Overlay, folder: str) -> Config:
        return Locator(self.overrides, BUILTIN, View(files)).config_for(folder, self.base)

    @contextmanager
    def tools(self, files: Overlay, config: Config) -> Iterator[list[External]]:
        with open_steps(config, Folders(View(files))) as steps:
            yield [fixer for step in steps for fixer in step if isinstance(fixer, External)]


def lines_between(old: str, new: str) -> int:
    """How many lines differ. A line that becomes several counts once."""
    hunks = diff_lines(split_lines(old), split_lines(new))
    return sum(h.old_end - h.old_start or h.new_end - h.new_start for h in hunks)


def lines_changed(plan: Plan) -> int:
    return sum(lines_between(file.original, file.text) for file in plan.files if file.changed)
