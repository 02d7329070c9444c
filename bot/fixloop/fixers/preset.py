"""A well-known tool as a fixer, called as its file in ``tools/`` says."""

import os
from collections.abc import Hashable, Sequence
from functools import cached_property, partial

from fixloop.config.settings import FixerSpec
from fixloop.engine.fixer import Proposal
from fixloop.fixers.command import Command
from fixloop.fixers.external import MALFORMED, Attempt, Batch, failed
from fixloop.fixers.tool_fingerprint import Fingerprints
from fixloop.project.paths import lineage
from fixloop.project.tool_settings import settings_of
from fixloop.text.document import Document
from fixloop.tools.shared.catalog import load
from fixloop.tools.shared.description import Call, Linter
from fixloop.workspace.finished import Finished
from fixloop.workspace.workspace import Workspace


class Preset(Command):
    def __init__(self, spec: FixerSpec, workspace: Workspace) -> None:
        super().__init__(spec, workspace)
        self._tool = load(spec.target)
        self._target = workspace.config.target_version
        self.reports_bad_syntax = self._tool.reports_bad_syntax

    @property
    def words(self) -> Sequence[str]:
        tool, args = self._tool, self.spec.args
        # Some tools refuse an option that is given twice.
        own = (word for word in tool.preset or () if word not in args)
        level = tool.for_target(args, self._target) if tool.for_target else ()
        return (tool.command, *level, *own, *args, "{files}")

    def is_given(self, path: str, python: bool) -> bool:
        return super().is_given(path, python or self._takes_as_notebook(path))

    def fingerprint(self, path: str, data: bytes) -> str | None:
        return self._fingerprints.of(path)

    def dependency_paths(self) -> set[str] | None:
        return self._fingerprints.dependency_paths()

    def batch_key(self, document: Document) -> Hashable:
        # A linter finds each file's settings by itself.
        return document.python if self._tool.linter else super().batch_key(document)

    def attempt(self, batch: Batch) -> Attempt:
        tool, locate = self._tool, self.workspace.layout.locate
        if tool.excludes and not tool.filters_files:
            is_excluded = tool.excludes(self._call(batch))
            if excluded := {d.path: Proposal() for d in batch if is_excluded(locate(d.path))}:
                return Attempt(excluded)
        if unlisted := self._unlisted_notebooks(batch):
            return Attempt({path: Proposal() for path in unlisted})
        # In a notebook, a report's positions count from the start of a cell.
        if tool.linter and batch[0].python:
            return self._lint(tool.linter, batch)
        return super().attempt(batch)

    def run(self, words: Sequence[str], batch: Batch, stdin: bytes = b"") -> Finished:
        tool = self._tool
        more = tool.for_call(self._call(batch), self.workspace.scratch) if tool.for_call else ()
        finished = super().run([*words[:-1], *more, words[-1]] if more else words, batch, stdin)
        newest = tool.newest_target and tool.newest_target(finished.status, finished.stderr)
        if newest and newest < self._target:
            self._target = newest
            return self.run(self.words, batch, stdin)
        has_failed = tool.warns_of_failure and tool.warns_of_failure in finished.stderr
        return finished._replace(status=1) if has_failed else finished

    def _takes_as_notebook(self, path: str) -> bool:
        is_default = self.spec.include is None
        return is_default and bool(self._tool.lists_files) and path.endswith(".ipynb")

    def _unlisted_notebooks(self, batch: Batch) -> list[str]:
        """Those that the tool would not find by itself, for its settings or its version."""
        paths = [document.path for document in batch if self._takes_as_notebook(document.path)]
        if not paths:
            return []
        folders = sorted({os.path.join(os.curdir, os.path.dirname(path)) for path in paths})
        words = [self._tool.command, *self._tool.lists_files, *self.spec.args, *folders]
        finished = super().run(words, batch)
        if finished.status:  # The run itself will say what is wrong.
            return []
        listed = {*map(os.path.realpath, os.fsdecode(finished.stdout).splitlines())}
        return [p for p in paths if os.path.realpath(os.path.join(self.cwd, p)) not in listed]

    def _lint(self, linter: Linter, batch: Batch) -> Attempt:
        finished = self.run(linter.reporting(self.words), batch)
        if failure := finished.failure((0, 1)):
            return failed(failure, self.readable(finished).output)
        try:
            return self.read_report(linter, finished.stdout.decode(errors="replace"), batch)
        except MALFORMED:
            message = "printed something other than its JSON report. Check its `args` and version."
            return failed(message, self.readable(finished).output)

    def _call(self, batch: Batch) -> Call:
        layout = self.workspace.layout
        top = layout.top if layout.in_git else None
        folders = [*lineage(layout.settings_folder(batch[0].path), top)]
        serial = self.workspace.shares_cores or len(batch) < 8
        return Call(
            self.spec.args,
            layout.root,
            layout.top,
            folders,
            partial(settings_of, self._tool, view=layout.view),
            serial,
        )

    @cached_property
    def _fingerprints(self) -> Fingerprints:
        return Fingerprints(self.workspace, self._tool, self.words, self.spec.timeout)
