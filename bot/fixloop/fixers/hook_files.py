"""What the configuration says of a hook: whether it runs, what kind it is, and on which files.

A known tool that looks only at the file in hand is a fixer like any other. Every other hook is a
*project hook*: it runs on the whole planned tree, and becomes a fixer of the files that it writes.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property

from fixloop.config.settings import FixerSpec, RunOptions
from fixloop.fixers.external import External
from fixloop.fixers.hook_launcher import Launcher
from fixloop.fixers.tool_fingerprint import Fingerprints
from fixloop.project.hooks import Listing, command_of
from fixloop.project.paths import relative
from fixloop.project.reading_files import PYTHON
from fixloop.text.document import Document
from fixloop.tools.shared.catalog import is_checker, plain_tool, recognise
from fixloop.tools.shared.description import Tool
from fixloop.workspace.workspace import Workspace


class ConfiguredHook(External):
    def __init__(self, spec: FixerSpec, workspace: Workspace, listing: Listing) -> None:
        super().__init__(spec, workspace)
        self.listing = listing
        self.launcher = Launcher(listing, workspace, spec.timeout)
        self._options = workspace.config.run or RunOptions()
        self._matches = cache(self._match)

    @property
    def words(self) -> Sequence[str]:
        return [*command_of(self.launcher.definition), *self.spec.args] if self.in_stage else []

    @cached_property
    def in_stage(self) -> bool:
        """Named by its id in the settings, a hook of any stage runs."""
        if self.spec.target != "*":
            return True
        own = self.listing.hook
        definition = own if own.get("stages") else self.launcher.definition
        return self._options.stage in self.listing.stages(definition, self._options.stage)

    @cached_property
    def runs(self) -> bool:
        return not self.listing.is_skipped and self.in_stage

    @cached_property
    def plain(self) -> Tool | None:
        """The tool, if it is run by its own name and is known to touch only its given files."""
        return plain_tool(self.words) if self._gets_only_files else None

    @cached_property
    def is_project_hook(self) -> bool:
        is_known = self.plain or (self._gets_only_files and recognise(self.words))
        return self.runs and not is_known

    @cached_property
    def only_checks(self) -> bool:
        """Whether it is known never to write. If so, it sees only the final text."""
        language = self.launcher.definition.get("language") if self.runs else None
        return language in ("pygrep", "fail") or self.listing.is_meta or is_checker(self.words)

    @property
    def wants_all_files(self) -> bool:
        """Whether its answer may depend on seeing all of its files together."""
        return bool(self.launcher.definition.get("require_serial")) or not self.launcher.takes_files

    @property
    def always_runs(self) -> bool:
        """One that could not be fetched may have been meant for any file."""
        return bool(self.launcher.definition.get("always_run") or self.launcher.unavailable)

    @property
    def fails_fast(self) -> bool:
        config = self.workspace.config
        if not (config.run and self.runs) or config.changed_lines:
            return False
        holders = (self.listing.settings, self.launcher.definition)
        return config.run.fail_fast or any(holder.get("fail_fast") for holder in holders)

    @property
    def is_verbose(self) -> bool:
        return self._options.verbose or bool(self.launcher.definition.get("verbose"))

    @cached_property
    def all_files(self) -> list[str]:
        """Those of the whole project that it takes."""
        return [*self._own(filter(os.path.isfile, self.workspace.layout.files))]

    def is_given(self, path: str, python: bool) -> bool:
        return super().is_given(path, python=True)

    def handles(self, path: str, python: bool) -> bool:
        return not self.is_project_hook and self._matches(path, python, None)

    def takes(self, path: str, executable: bool | None = None) -> bool:
        """By its filters. ``executable`` is the file's planned state, if that is another."""
        return self._matches(path, path.endswith(PYTHON), executable)

    def fingerprint(self, path: str, data: bytes) -> str | None:
        return self._fingerprints.of(path) if self._fingerprints else None

    def dependency_paths(self) -> set[str] | None:
        if not self.runs:
            return set()
        return self._fingerprints.dependency_paths() if self._fingerprints else None

    def surely_passes(self, document: Document) -> bool:
        """Whether that is plain without starting it, as for a file with no trailing space."""
        return bool(self._test and self._test(document.codec.encode(document.text)))

    def label(self, path: str) -> str:
        layout, folder = self.workspace.layout, self.listing.folder
        return path if layout.root == folder else relative(layout.locate(path), folder)

    def _anchored(self, paths: Sequence[str]) -> Sequence[str]:
        """Some tools take one set of settings for a whole call, by its first file or by all.

        With the first and last of the project's files, that is the set of a run on every file.
        """
        layout = self.workspace.layout
        if not (self.plain and self.plain.one_settings):
            return paths
        everything = [*dict.fromkeys([*self._ends[:1], *paths, *self._ends[1:]])]
        if all(layout.settings_folder(path) == layout.top for path in everything):
            return paths
        return everything

    def _own(self, places: Iterable[str]) -> Iterator[str]:
        paths = (relative(place, self.workspace.layout.root) for place in places)
        return filter(self.takes, paths)

    def _match(self, path: str, python: bool, executable: bool | None) -> bool:
        if not (self.runs and self.is_given(path, python)):
            return False
        place = self.workspace.layout.locate(path)
        if not self._lets_in(place):
            return False
        tags = self.workspace.tags(place, python)
        if executable is not None:
            mode = "executable" if executable else "non-executable"
            tags = tags - {"executable", "non-executable"} | {mode}
        all_of, any_of, none_of = self._types
        return tags >= all_of and not tags.isdisjoint(any_of or tags) and tags.isdisjoint(none_of)

    @cached_property
    def _gets_only_files(self) -> bool:
        places = (os.path.join(self.listing.folder, word) for word in self.words[1:])
        if any(os.path.isdir(place) or place.endswith(PYTHON) for place in places):
            return False
        return self.runs and self.launcher.takes_files and not self.always_runs

    @cached_property
    def _lets_in(self) -> Callable[[str], bool]:
        return self.listing.name_filter(self.launcher.definition)

    @cached_property
    def _types(self) -> tuple[set[str], ...]:
        hook = self.launcher.definition
        # The known tools are all for text, and some would ruin a binary file.
        all_of = {*hook.get("types", ["file"]), *([] if self.is_project_hook else ["text"])}
        return all_of, set(hook.get("types_or", ())), set(hook.get("exclude_types", ()))

    @cached_property
    def _ends(self) -> list[str]:
        files = [place for place in self.workspace.layout.files if os.path.isfile(place)]
        with suppress(StopIteration):
            return [next(self._own(files)), next(self._own(reversed(files)))]
        return []

    @cached_property
    def _test(self) -> Callable[[bytes], bool] | None:
        test = self.plain.surely_passes.get(" ".join(self.words)) if self.plain else None
        return test if test and self._fingerprints and self._fingerprints.is_release else None

    @cached_property
    def _fingerprints(self) -> Fingerprints | None:
        if not self.plain or (variables := self.launcher.variables) is None:
            return None
        anchors = self._ends if self.plain.one_settings else ()
        return Fingerprints(
            self.workspace, self.plain, self.words, self.spec.timeout, variables, anchors
        )
