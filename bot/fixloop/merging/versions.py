"""Reading, storing and fixing versions of files that need not be checked out.

The work tree holds git's own merge meanwhile, so every version is fixed under the merged settings.
"""

import os
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import NamedTuple

from fixloop.config.settings import Config, Overrides, RunOptions
from fixloop.errors import FixloopError
from fixloop.git.baseline import Baseline
from fixloop.git.index import Index, is_regular, mode_of
from fixloop.git.trees import Changes
from fixloop.plan import FilePlan
from fixloop.project.hooks import find_config
from fixloop.project.nearest_config import Locator
from fixloop.project.reading_files import is_python
from fixloop.rules.catalog import BUILTIN
from fixloop.runner.build_plan import build_plan
from fixloop.runner.staging.staged_view import StagedView
from fixloop.text.encoding import decode


class PlanOptions(NamedTuple):
    overrides: Overrides
    jobs: int | None
    cache: bool


class _VersionsView(StagedView):
    """The views of one merge share what git has been asked for, by path and entry."""

    def __init__(
        self, index: Index, entries: Mapping[str, str], known: dict[tuple[str, str], bytes]
    ) -> None:
        super().__init__(index, entries)
        self._known = known

    def content(self, path: str, entry: str) -> bytes:
        """A version's bytes, as a checkout would write them."""
        if (path, entry) not in self._known:
            self._known[path, entry] = self._index.working_form(path, entry)
        return self._known[path, entry]

    def _replacement(self, path: str, on_disk: bytes | None) -> bytes:
        return self.content(path, self.entries[path])


class Versions:
    """Files go by name, and a version is git's entry for it."""

    def __init__(self, index: Index, target: str, options: PlanOptions) -> None:
        """With `changed-lines` in the settings, only what differs from ``target`` is fixed."""
        self.index = index
        self._baseline = Baseline(index, [target])
        self._options = options
        self._known: dict[tuple[str, str], bytes] = {}
        self._staged = self.view({})
        self._locator = Locator(options.overrides, BUILTIN, self._staged)

    def view(self, versions: Changes) -> _VersionsView:
        """The index, with these versions in place."""
        places = {self.index.place(name): entry for name, entry in versions.items() if entry}
        return _VersionsView(self.index, places, self._known)

    def text(self, name: str, entry: str | None) -> str:
        """Empty for what is no Python file, or cannot be decoded."""
        place = self.index.place(name)
        with suppress(FixloopError):
            if entry and is_regular(entry) and is_python(place, named=True):
                return decode(self._staged.content(place, entry))[0]
        return ""

    def with_text(self, name: str, entry: str, text: str) -> str:
        """A new version of a Python file, in the encoding of the old one."""
        old, codec = decode(self._staged.content(self.index.place(name), entry))
        return entry if text == old else self._store(name, entry, codec.encode(text), entry[:6])

    def fix(
        self,
        versions: Mapping[str, str],
        around: Changes | None = None,
        *,
        guard: bool = True,
        verify: bool = True,
    ) -> tuple[dict[str, str], dict[str, FilePlan]]:
        """The versions that fixes change, as they are afterwards; and every file's plan."""
        if not versions:
            return {}, {}
        index, overrides = self.index, self._options.overrides._replace(checkers=False)
        if not any(config.source for config in self._settings_of(versions)):
            has_hooks = find_config(index.top, index.top)
            overrides = overrides._replace(run=RunOptions() if has_hooks else None)
        overrides = overrides if guard else overrides._replace(guard=False)
        overrides = overrides if verify else overrides._replace(verify=())
        plan = build_plan(
            versions,
            base=index.top,
            overrides=overrides,
            jobs=self._options.jobs,
            cache=self._options.cache,
            walk=False,
            is_unwritable=lambda _: False,
            may_widen=False,
            baseline=self._baseline,
            view=self.view({**(around or {}), **versions}),
        )
        fixed = {}
        for file in plan.files:
            if file.changed and (entry := versions.get(file.path)):
                fixed[file.path] = self._store(
                    file.path, entry, file.content(), mode_of(file, entry)
                )
        return fixed, {file.path: file for file in plan.files}

    def verify_failure(self, versions: Changes) -> str | None:
        """How a `verify` command of these files fails with them in place, if one does."""
        from fixloop.runner.verify.rehearsal import Rehearsal

        commands = {(c.root, c.verify): c for c in self._settings_of(versions) if c.verify}
        for config in commands.values():
            command = Rehearsal(config, self.view(versions))
            try:
                if not command.workspace.nested and (how := command.failure({}, "on the merge")):
                    return how
            finally:
                command.workspace.close()
        return None

    def _store(self, name: str, old: str, content: bytes, mode: str) -> str:
        place = self.index.place(name)
        new = f"{mode} {self.index.store(place, content, self._staged.content(place, old), old)}"
        self._known[place, new] = content
        return new

    def _settings_of(self, names: Collection[str]) -> list[Config]:
        folders = {self.index.top, *(os.path.dirname(self.index.place(name)) for name in names)}
        return [self._locator.config_for(folder, self.index.top) for folder in sorted(folders)]
