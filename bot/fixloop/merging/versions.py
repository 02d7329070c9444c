"""Reading, storing and fixing versions of files that need not be checked out.

The work tree holds git's own merge meanwhile, so every version is fixed under the merged settings.
"""

import os
from collections.abc import Collection, Mapping
from functools import cache

from fixloop.config.settings import Config, Overrides, RunOptions
from fixloop.errors import FixloopError
from fixloop.git.baseline import Baseline
from fixloop.git.index import Index, mode_of
from fixloop.git.trees import Changes, is_regular
from fixloop.plan import FilePlan
from fixloop.project.hooks import find_config
from fixloop.project.nearest_config import Locator
from fixloop.project.view import View
from fixloop.rules.catalog import BUILTIN
from fixloop.runner.build_plan import build_plan
from fixloop.runner.staging.staged_view import StagedView
from fixloop.text.encoding import decode


class Versions:
    """Files go by name, and a version is git's entry for it."""

    def __init__(
        self, index: Index, target: str, overrides: Overrides, jobs: int | None, cached: bool
    ) -> None:
        """With `changed-lines` in the settings, only what differs from ``target`` is fixed."""
        self.index = index
        self._baseline = Baseline(index, [target])
        self._overrides = overrides._replace(checkers=False)
        self._jobs, self._cached = jobs, cached
        self._locator = Locator(overrides, BUILTIN, self.view({}))
        self.read = cache(lambda name, entry: index.working_form(index.place(name), entry))
        """A version's bytes, as a checkout would write them."""

    def view(self, versions: Changes) -> View:
        """The index, with these versions in place."""
        places = {self.index.place(name): entry for name, entry in versions.items() if entry}
        return StagedView(self.index, places)

    def text(self, name: str, entry: str | None) -> str:
        """Empty for what is no readable Python file."""
        try:
            return decode(self.read(name, entry))[0] if is_regular(entry) else ""
        except FixloopError:
            return ""

    def with_text(self, name: str, entry: str, text: str) -> str:
        """A new version of a Python file, in the encoding of the old one."""
        old = self.read(name, entry)
        if (decoded := decode(old))[0] == text:
            return entry
        blob = self.index.store(self.index.place(name), decoded[1].encode(text), old, entry)
        return f"{entry[:6]} {blob}"

    def fix(
        self, versions: Mapping[str, str], around: Changes | None = None, verify: bool = True
    ) -> tuple[dict[str, str], dict[str, FilePlan]]:
        """The versions that fixes change, as they are afterwards; and every file's plan."""
        if not versions:
            return {}, {}
        index, overrides = self.index, self._overrides
        if not any(config.source for config in self._settings_of(versions)):
            has_hooks = find_config(index.top, index.top)
            overrides = overrides._replace(run=RunOptions() if has_hooks else None)
        plan = build_plan(
            versions,
            base=index.top,
            overrides=overrides if verify else overrides._replace(verify=()),
            jobs=self._jobs,
            cache=self._cached,
            walk=False,
            is_unwritable=lambda _: False,
            may_widen=False,
            baseline=self._baseline,
            view=self.view({**(around or {}), **versions}),
        )
        fixed = {}
        for file in plan.files:
            if file.changed and (entry := versions.get(file.path)):
                blob = index.store(plan.place(file), file.content(), file.content(0), entry)
                fixed[file.path] = f"{mode_of(file, entry)} {blob}"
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

    def _settings_of(self, names: Collection[str]) -> list[Config]:
        folders = {self.index.top, *(os.path.dirname(self.index.place(name)) for name in names)}
        return [self._locator.config_for(folder, self.index.top) for folder in sorted(folders)]
