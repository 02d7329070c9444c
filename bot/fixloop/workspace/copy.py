"""A copy of the project for tools to work in, and what they have done to it."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from fixloop import system
from fixloop.git.index import nul_separated
from fixloop.git.run import GitFailure, run_git
from fixloop.project.finding_files import not_ignored
from fixloop.project.layout import Layout
from fixloop.project.paths import is_within, lineage, relative
from fixloop.project.reading_files import read_bytes
from fixloop.workspace.contents import Contents, is_cache, version_of
from fixloop.workspace.environment import without_secrets
from fixloop.workspace.git_folder import GitFolder, empty_repository
from fixloop.workspace.mirror import Data, Mirror, Records
from fixloop.workspace.named_files import named_paths

_QUICK_TO_SEARCH = 2000


class Written(NamedTuple):
    """By absolute path."""

    files: dict[str, bytes | None]
    """None for a file that is gone."""
    ignored: dict[str, bytes | None]
    """Those that git would not show."""
    modes: dict[str, bool]
    """Whether a file has become executable, or has stopped being so."""
    links: set[str]
    """Symbolic links that were made, changed or removed."""


class ProjectCopy:
    """The files that tools are given and the settings around them. The rest are links to the real.

    That is quick for any size of project, and safe only for tools that write to nothing else.
    Paths are the originals' absolute ones.
    """

    def __init__(self, layout: Layout, base: str, records: Records | None = None) -> None:
        self._layout = layout
        self._mirror = Mirror(base, records or {}, true_times=records is not None)
        self.place = self._mirror.place
        """Where a file's copy is."""
        self._contents = Contents(layout, self.place)
        self._staged: dict[str, Data | None] = {}
        self._rewritten: set[str] = set()
        self._ignored: set[str] = set()
        """What tools have made that git would not show. It stays, as it may be their cache."""
        self._rebuilt: set[str] = set()
        """The ignored files of the project that tools have changed."""
        self._changes: tuple[set[str], list[str]] | None = None
        self._contents.add_settings_above()
        self._fill()

    def _fill(self) -> None:
        self._contents.add_named(os.path.join(self._layout.root, ".gitignore"))
        for path, entry in empty_repository(self._layout.top) if self._layout.in_git else ():
            self._contents.add(path, entry)
        for path in self._layout.view.replaced:
            self._contents.add_named(path)

    def stage(
        self, contents: Mapping[str, bytes | None], executable: Mapping[str, bool], again: bool
    ) -> None:
        """Put these versions in place, and undo what tools have done to the other files."""
        mirror, view, before = self._mirror, self._layout.view, self._staged
        is_large = len(mirror.records) > _QUICK_TO_SEARCH
        touched = {*before} if again and is_large else self._clear()
        self._staged = {}
        for path in contents.keys() | executable.keys():
            self._contents.add_named(path)
            content = contents[path] if path in contents else view.read_bytes(path)
            bit = executable.get(path, view.is_executable(path))
            self._staged[path] = None if content is None else version_of(path, content, bit)
        self._bring(self._staged)
        for path in sorted(touched | before.keys() | self._staged.keys()):
            old, new = before.get(path), self._staged.get(path)
            if old and new and old[:2] == new[:2] and path not in touched:
                continue
            if new or (path in self._contents.entries and path not in self._staged):
                if mirror.put(path, new or self._contents.entries[path]):
                    self._rewritten.add(path)
            else:
                mirror.remove(path)
                self._rewritten.add(path)

    def before_run(self, argv: Iterable[str], cwd: str) -> None:
        """Bring in what a command names, which may lie outside the project or be a link so far."""
        cwd = self.original(cwd)
        entries = self._contents.entries
        words = [w for w in argv if isinstance(entries.get(os.path.join(cwd, w), ""), str)]
        whole_words = {os.path.normpath(os.path.join(cwd, word)) for word in words}
        for path in named_paths(words, cwd):
            self._contents.add_named(path, deep=path in whole_words)
        self._bring(self._staged)
        self._mirror.expect_changes()
        self._changes = None

    def original(self, place: str) -> str:
        """The reverse of ``place``, for a path in the project."""
        top = self._layout.top
        return os.path.normpath(os.path.join(top, relative(place, self.place(top))))

    def read(self, path: str) -> bytes | None:
        return read_bytes(self.place(path))

    def touched(self) -> set[str]:
        """The files that have been written to since they were put in place."""
        return self._scan()[0]

    def written(self) -> Written:
        """What tools have changed, created or deleted since ``stage``."""
        touched, new = self._scan()
        paths = sorted(filter(self._is_in_project, (*touched, *new)))
        ignored = self._find_ignored(path for path in paths if path not in self._staged)
        found = Written({}, {}, {}, set())
        for path in paths:
            place = self.place(path)
            entry = self._staged.get(path, self._contents.entries.get(path))
            link = system.link_target(place)
            if link or isinstance(entry, str):
                found.links.update([path] if link != entry and path not in ignored else [])
                continue
            before = entry.content if isinstance(entry, Data) else entry and _content(path)
            if (data := _content(place)) != before:
                (found.ignored if path in ignored else found.files)[path] = data
            if data is not None and path not in ignored:
                mode = entry.mode if isinstance(entry, Data) else entry.st_mode if entry else 0
                if (mode ^ os.stat(place).st_mode) & system.EXECUTABLE:
                    found.modes[path] = not mode & system.EXECUTABLE
        return found

    def remove_leftovers(self) -> None:
        """Also undo what tools have done to files that git would ignore."""
        touched, new = self._mirror.changes(self._contents.roots, lambda _: False)
        for path in (*new, *self._ignored):
            self._mirror.remove(path)
        self._ignored.clear()
        for path in sorted(self._rebuilt & self._contents.entries.keys()):
            self._mirror.put(path, self._contents.entries[path])
        self._changes = touched & self._mirror.records.keys(), []

    def _bring(self, passed_over: Mapping[str, object]) -> None:
        mirror, contents = self._mirror, self._contents
        for path in dict.fromkeys(contents.added):
            if not (path in passed_over or mirror.holds(path, contents.entries[path])):
                mirror.put(path, contents.entries[path])
        contents.added.clear()

    def _scan(self) -> tuple[set[str], list[str]]:
        if self._changes is None:
            self._changes = self._mirror.changes(self._contents.roots, self._is_hidden)
        return self._changes

    def _is_hidden(self, path: str) -> bool:
        """Whether something new is left alone without a look inside."""
        name = os.path.basename(path)
        return bool(is_cache(name)) or name == "node_modules"

    def _is_in_project(self, path: str) -> bool:
        top = self._layout.top
        return is_within(path, top) and ".git" not in path[len(top) :].split(os.sep)

    def _clear(self) -> set[str]:
        """Remove what tools have made, but for ignored files. Returns what must be restored."""
        mirror = self._mirror
        touched, new = self._scan()
        ignored = self._find_ignored(
            filter(self._is_in_project, (*new, *(touched - self._staged.keys())))
        )
        self._ignored.update(ignored.intersection(new))
        for path in reversed(new):
            if path not in self._ignored:
                mirror.remove(path)
            elif os.path.dirname(path) not in mirror.records:
                self._ignored.add(os.path.dirname(path))
        kept = self._ignored.intersection((*new, *touched))
        for path in kept:
            mirror.accept(path)
        # Later tools read what was built. Only a cache goes on from there in the next run too.
        for path in (touched & ignored) - kept:
            self._rebuilt.add(path)
            is_kept = "cache" in path[len(self._layout.top) :]
            mirror.accept(path, mirror.records[path][0] if is_kept else 0)
        self._changes = set(), []
        return touched - kept - ignored

    def _find_ignored(self, paths: Iterable[str]) -> set[str]:
        """Asks in the copy, since a cache may hide itself with a .gitignore of its own."""
        # Git gives no answer at all if one of the paths lies in a submodule.
        tops, groups = {self._layout.top, *self._contents.repositories}, defaultdict(list)
        for path in paths:
            above = (folder for folder in lineage(os.path.dirname(path)) if folder in tops)
            groups[next(above, self._layout.top)].append(path)
        ignored: set[str] = set()
        for top, group in groups.items():
            shown = set(not_ignored([*map(self.place, group)], self.place(top)))
            ignored.update(path for path in group if self.place(path) not in shown)
        return ignored


class WholeCopy(ProjectCopy):
    """All of the repository, for tools that may look at or write to any of it.

    ``records`` are those of an earlier run in the same folder, so only what differs is copied.
    """

    @property
    def records(self) -> Records:
        return {
            path: each for path, each in self._mirror.records.items() if path not in self._ignored
        }

    def _fill(self) -> None:
        layout, contents, mirror = self._layout, self._contents, self._mirror
        contents.add_everything()
        for path in layout.view.replaced:
            contents.add_named(path)
        self._git = contents.repositories.get(layout.top) or GitFolder(layout.top)
        self._in_index: set[str] = set()
        self._objects: set[str] = set()
        for git in contents.repositories.values():
            self._objects.add(git.objects)
            for path, entry in git.entries(self.place):
                contents.add(path, entry)
        # The objects that an earlier run wrote go too.
        objects = tuple(os.path.join(folder, "") for folder in self._objects)
        own = {path for path in mirror.records if path.startswith(objects)} | self._objects
        for path in sorted(mirror.records.keys() - contents.entries.keys() | own):
            mirror.remove(path)
        self._bring({})

    def stage(
        self, contents: Mapping[str, bytes | None], executable: Mapping[str, bool], again: bool
    ) -> None:
        """A new version is also entered in the index, unless the file has unstaged changes."""
        super().stage(contents, executable, again)
        rewritten, self._rewritten = self._rewritten, set()
        if self._git.index in rewritten:  # A tool has changed it, so it is the original's again.
            rewritten, self._in_index = rewritten | self._in_index, set()
        paths = rewritten & (self._staged.keys() | self._in_index)
        if not (paths and self._layout.in_git and (paths := paths & self._fully_staged)):
            return
        self._in_index |= paths
        top = self._layout.top
        names = nul_separated(relative(path, top) for path in sorted(paths))
        command = ("-c", f"core.hooksPath={os.devnull}", "update-index", "--add", "--remove", "-z")
        environ = without_secrets(os.environ)
        with suppress(GitFailure):  # As with a filter that fails. The old version then shows.
            run_git(self.place(top), *command, "--stdin", stdin=names, environ=environ)
        self._mirror.accept(self._git.index)

    @cached_property
    def _fully_staged(self) -> set[str]:
        top, view = self._layout.top, self._layout.view
        if (names := view.names_under(top)) is None:
            rows = self._git.list_files("-tcm")
            names = [*{r[2:] for r in rows} - {r[2:] for r in rows if not r.startswith("H")}]
        return {os.path.join(top, name.replace("/", os.sep)) for name in names}

    def _is_hidden(self, path: str) -> bool:
        return os.path.dirname(path) in self._objects or super()._is_hidden(path)


def _content(path: str) -> bytes | None:
    """Whatever its size: a change to a file that is too large to fix must still be told."""
    with suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return file.read()
    return None
