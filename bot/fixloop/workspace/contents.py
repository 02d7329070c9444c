"""What a copy of the project holds: which files are copied, and which are only linked."""

import os
import re
import stat
import time
from collections.abc import Callable, Iterable
from contextlib import suppress

from fixloop import system
from fixloop.project.finding_files import paths_under
from fixloop.project.layout import Layout
from fixloop.project.paths import folded, git_folder, is_within, lineage
from fixloop.project.view import DISK
from fixloop.tools.shared.catalog import settings_files
from fixloop.workspace.git_folder import GitFolder
from fixloop.workspace.mirror import CopyEntry, Data
from fixloop.workspace.named_files import extended_settings

is_cache = re.compile(r"__pycache__|\.\w+_cache").fullmatch
"""By its name. The copy has its own of these."""
# Of ignored files, at most this many files and bytes are copied: from one folder, and in all.
_FOLDER_LIMIT = 1000, 20_000_000
_TOTAL_LIMIT = 10_000, 200_000_000


class Contents:
    """Paths are absolute. ``place`` tells where one lies in the copy."""

    def __init__(self, layout: Layout, place: Callable[[str], str]) -> None:
        self.entries: dict[str, CopyEntry] = {}
        self.added: list[str] = []
        """The entries that the copy has yet to get."""
        self.roots: set[str] = set()
        """The entries with no folder above them: one for each drive."""
        self.repositories: dict[str, GitFolder] = {}
        """By work tree: the project's, and the submodules and other repositories within it."""
        self._layout = layout
        self._place = place
        self._own: set[str] = set()
        self._spellings: dict[str, str] = {}
        self._opened: set[str] = set()
        self._room = [*_TOTAL_LIMIT]
        self._settings = {*settings_files(), ".gitignore"}

    def add(self, path: str, entry: CopyEntry) -> None:
        if (folder := os.path.dirname(path)) == path:
            self.roots.add(path)
        elif self.entries.get(folder, "") is not None:
            self.add(folder, None)
        self.entries[path] = entry
        self.added.append(path)

    def add_everything(self) -> None:
        layout = self._layout
        files = layout.files if layout.view is DISK else paths_under(layout.top)[0]
        self._add_repository(layout.top, files, os.environ.get("GIT_INDEX_FILE"))

    def add_settings_above(self) -> None:
        """Tools look for settings and packages in the folders above the project too."""
        for folder in [*lineage(self._layout.top)][1:]:
            for path in (os.path.join(folder, name) for name in settings_files()):
                if self._layout.view.is_file(path):
                    self._add_settings(path)
            if os.path.isdir(packages := os.path.join(folder, "node_modules")):
                self.add(packages, packages)

    def add_named(self, path: str, *, deep: bool = False) -> None:
        """Make it no link to the original, as a tool may write to it. ``deep`` is for a folder."""
        if not is_within(path, self._layout.top):
            # A script may need what lies beside it.
            self._add_outside(os.path.dirname(path))
            self._add_outside(path)
            return
        if deep and os.path.isdir(path) and not os.path.islink(path):
            if not self._own:
                self.add_everything()
            return
        parent, top = os.path.dirname(path), self._layout.top
        above = () if parent in self._opened or path == top else [*lineage(parent, top)]
        for folder in reversed(above):
            if folder != top and os.path.exists(os.path.join(folder, "pyvenv.cfg")):
                return
            if folder != top and os.path.islink(folder):
                self._add_link(folder)
                self.add_named(os.path.realpath(path), deep=deep)
                return
            self._open(folder)
        if self.entries.get(path, path) == path and not os.path.isdir(path):
            self._add_file(path)
            if os.path.islink(path) and os.path.exists(path):
                self.add_named(os.path.realpath(path))

    def _open(self, folder: str) -> None:
        """A real folder, with a link to the original for all that it holds but settings."""
        if folder in self._opened:
            return
        self._opened.add(folder)
        self.add(folder, None)
        for name in self._layout.view.list_folder(folder):
            path = os.path.join(folder, name)
            if name in self._settings:
                self._add_settings(path)
            elif not (path in self.entries or name == ".git" or is_cache(name)):
                self.add(path, path)

    def _add_settings(self, path: str) -> None:
        is_inside = is_within(path, self._layout.top)
        if is_inside and os.path.islink(path):
            self.add(path, path)
        else:
            self._add_file(path, os.lstat if is_inside else os.stat)
        self._add_extended(path)

    def _add_extended(self, settings: str) -> None:
        for path in extended_settings(settings, self._layout.view):
            self._add_outside(path)

    def _add_repository(self, top: str, files: Iterable[str], index: str | None = None) -> None:
        own, prefix = {*files}, os.path.join(top, "")
        if os.path.exists(git_folder(top)):
            git = self.repositories[top] = GitFolder(top, index)
            # What is tracked is the user's, even if it looks installed.
            own.update(prefix + name.replace("/", os.sep) for name in git.list_files())
        self._own |= own
        for folder in {*map(os.path.dirname, own)}:
            self._own.update(lineage(folder, top))
        if system.IGNORES_CASE:
            self._spellings.update((folded(path), path) for path in sorted(self._own))
        self._add_folder(top)

    def _add_folder(self, folder: str, is_own: bool = True) -> None:
        self._opened.add(folder)
        self.add(folder, None)
        for entry in _listing(folder):
            path = entry.path
            if self._spellings and path not in self._own:  # Git may spell it in another way.
                path = self._spellings.get(folded(path), path)
            if entry.name == ".git":
                continue
            is_repository = entry.is_dir(follow_symlinks=False) and os.path.exists(f"{path}/.git")
            if is_own and is_repository and (path in self._own or not self._layout.in_git):
                self._add_repository(path, paths_under(path)[0])
            elif is_own and path not in self._own:
                self._add_ignored(path)
            elif not entry.is_dir(follow_symlinks=False):
                self._add_file(path)
                if entry.name in self._settings:
                    self._add_extended(path)
            elif is_own or not is_cache(entry.name):
                self._add_folder(path, is_own)

    def _add_ignored(self, path: str) -> None:
        """Copied if it is small. Installed packages and the like are too large for that."""
        name = os.path.basename(path)
        if is_cache(name):
            return
        if os.path.exists(os.path.join(path, "pyvenv.cfg")):
            self.add(path, path)
        elif os.path.islink(path):
            self._add_link(path)
        elif self._take_room(path):
            self._add_folder(path, is_own=False) if os.path.isdir(path) else self._add_file(path)
        elif not os.path.isdir(path):
            self.add(path, path)
        elif not (name.startswith(".") and "cache" in name):
            self._add_packages(path)

    def _add_packages(self, folder: str) -> None:
        """A real folder of links, so that what is made or deleted there stays in the copy."""
        self._opened.add(folder)
        self.add(folder, None)
        for entry in _listing(folder):
            if entry.is_symlink():  # That of a monorepo's own package must lead into the copy.
                self._add_link(entry.path)
            elif entry.name.startswith(("@", ".bin")) and entry.is_dir():
                self._add_packages(entry.path)
            elif entry.name not in (".cache", ".git"):
                self.add(entry.path, entry.path)

    def _add_file(self, path: str, status_of: Callable[[str], os.stat_result] = os.lstat) -> None:
        view, status = self._layout.view, None
        if path in view.replaced and not view.is_file(path):
            return
        with suppress(OSError):
            status = status_of(path)
        if path in view.replaced and (content := view.read_bytes(path)) is not None:
            self.add(path, version_of(path, content, view.is_executable(path)))
        elif status and stat.S_ISREG(status.st_mode):
            self.add(path, status)
        elif status and stat.S_ISLNK(status.st_mode):
            self._add_link(path)

    def _add_link(self, path: str) -> None:
        """As it is, unless it would lead out of the copy."""
        text, target = system.link_target(path) or "", os.path.realpath(path)
        written = os.path.normpath(os.path.join(os.path.dirname(path), text))
        stays = not os.path.isabs(text) and (
            written == target or is_within(written, self._layout.top)
        )
        self.add(path, text if stays else self._place(target))
        # An installed program finds its libraries from where it lies.
        is_program = os.access(target, os.X_OK) and os.path.isfile(target) and not system.WINDOWS
        self._add_outside(target, as_link=is_program)

    def _add_outside(self, path: str, as_link: bool = False) -> None:
        top = self._layout.top
        if is_within(path, top) or is_within(top, path) or not os.path.exists(path):
            return
        if path in self.entries or any(self.entries.get(f) is not None for f in lineage(path)):
            return
        if as_link or not (os.path.isfile(path) or os.path.isdir(path)):
            self.add(path, path)
        else:
            self._add_ignored(path)

    def _take_room(self, path: str) -> bool:
        most_files, most_bytes = map(min, _FOLDER_LIMIT, self._room)
        paths, size = [path], 0
        for each in paths:
            with suppress(OSError):
                if stat.S_ISDIR((status := os.lstat(each)).st_mode):
                    paths += (entry.path for entry in _listing(each) if not is_cache(entry.name))
                else:
                    size += status.st_size
            if len(paths) > most_files or size > most_bytes:
                return False
        self._room = [self._room[0] - len(paths), self._room[1] - size]
        return True


def version_of(path: str, content: bytes, executable: bool | None = None) -> Data:
    """Other bytes for a file, which keeps its mode unless ``executable`` says otherwise."""
    mode, mtime = 0o644, time.time_ns()
    with suppress(OSError):
        status = os.stat(path)
        # Git too takes a file for unchanged by its size and its mtime in seconds.
        mode, mtime = status.st_mode, max(mtime, status.st_mtime_ns + 10**9)
    if executable is not None and executable != bool(mode & stat.S_IXUSR):
        mode = mode | 0o111 if executable else mode & ~0o111
    return Data(content, mode, mtime)


def _listing(folder: str) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as entries:
            return sorted(entries, key=lambda entry: entry.name)
    except OSError:
        return []
