"""Where a project's files and its tools' settings lie."""

import os
from collections.abc import Iterator
from functools import cached_property
from importlib.machinery import EXTENSION_SUFFIXES

SETTINGS_FILES = (
    "pyproject.toml",
    "setup.cfg",
    "tox.ini",
    ".editorconfig",
    ".isort.cfg",
    "ruff.toml",
    ".ruff.toml",
)
MODULE_SUFFIXES = (".py", ".pyi", *EXTENSION_SUFFIXES)
ENVIRONMENTS = (".venv", "venv")
SCRIPTS = "Scripts" if os.name == "nt" else "bin"


def lineage(folder: str, top: str | None = None) -> Iterator[str]:
    """An absolute folder and those above it, up to ``top`` or else the file system's root."""
    while True:
        yield folder
        parent = os.path.dirname(folder)
        if folder in (top, parent):
            return
        folder = parent


def is_within(path: str, folder: str) -> bool:
    return (path + os.sep).startswith(folder.rstrip(os.sep) + os.sep)


def repository_top(folder: str) -> str | None:
    """The top of the git work tree. In a linked work tree, ``.git`` is a file."""
    return next((f for f in lineage(folder) if os.path.exists(os.path.join(f, ".git"))), None)


def read_bytes(path: str) -> bytes | None:
    """None if there is no regular file to read."""
    if not os.path.isfile(path):
        return None
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError:
        return None


def list_folder(folder: str) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except OSError:
        return []


class Layout:
    """One project. Paths are absolute unless they are a document's."""

    def __init__(self, root: str) -> None:
        self.root = os.path.abspath(root)
        repository = repository_top(self.root)
        self.in_git = repository is not None
        self.top = repository or self.root
        self._settings_folders: dict[str, str] = {}
        self._files: list[str] | None = None

    def locate(self, path: str) -> str:
        """The absolute form of a document's path."""
        return os.path.normpath(os.path.join(self.root, path))

    def settings_folder(self, path: str) -> str:
        """The nearest folder above a document that has settings for some tool."""
        folder = os.path.dirname(self.locate(path))
        if folder not in self._settings_folders:
            marks = (*SETTINGS_FILES, ".git")
            found = (
                above
                for above in lineage(folder, self.top)
                if any(os.path.exists(os.path.join(above, mark)) for mark in marks)
            )
            self._settings_folders[folder] = next(found, self.top)
        return self._settings_folders[folder]

    def environments(self) -> list[str]:
        """The project's own virtual environments, nearest first."""
        candidates = (
            os.path.join(folder, name)
            for folder in lineage(self.root, self.top)
            for name in ENVIRONMENTS
        )
        return [path for path in candidates if os.path.isdir(os.path.join(path, SCRIPTS))]

    def files(self) -> list[str]:
        """Every file that belongs to the project, as opposed to being installed or built in it."""
        if self._files is None:
            listed = self._ask_git() if self.in_git else None
            self._files = sorted(walk(self.top) if listed is None else listed)
        return self._files

    @cached_property
    def importables(self) -> set[str]:
        """The modules and folders among the project's Python files, and one level below them.

        Read from disk, since generated modules count although git ignores them.
        """
        sources = {os.path.dirname(f) for f in self.files() if f.endswith((".py", ".pyi"))}
        sources |= {self.root, os.path.join(self.root, "src")}
        folders = {above for folder in sources for above in lineage(folder, self.top)}
        found = {
            os.path.join(folder, name)
            for folder in folders
            for name in list_folder(folder)
            if name.endswith(MODULE_SUFFIXES) or (name.isidentifier() and name != "__pycache__")
        }
        return found | {
            os.path.join(folder, name)
            for folder in found - folders
            if not folder.endswith(MODULE_SUFFIXES)
            for name in list_folder(folder)
            if name.endswith(MODULE_SUFFIXES)
        }

    def _ask_git(self) -> set[str] | None:
        import subprocess

        from fixloop.fixers.environment import without_secrets

        # Untracked files are slow to find, so they are looked for only below the root.
        untracked = ["--others", "--exclude-standard", "--exclude=node_modules"]
        untracked += (f"--exclude={name}/" for name in ENVIRONMENTS)
        files: set[str] = set()
        for folder, options in ((self.top, ["--cached"]), (self.root, untracked)):
            try:
                listing = subprocess.check_output(
                    ["git", "ls-files", "-z", *options],
                    cwd=folder,
                    env=without_secrets(os.environ),
                    stderr=subprocess.DEVNULL,
                )
            except (OSError, subprocess.CalledProcessError):
                return None
            prefix = os.path.join(folder, "")
            names = os.fsdecode(listing).replace("/", os.sep).split("\0")
            files.update(prefix + name for name in names if name)
        return files


def walk(top: str) -> Iterator[str]:
    for folder, folders, names in os.walk(top):
        if "pyvenv.cfg" in names and folder != top:
            folders.clear()
            continue
        folders[:] = [
            name
            for name in folders
            if name not in (".git", ".hg", ".tox", ".nox", "node_modules", "__pycache__")
            and not name.endswith("_cache")
        ]
        yield from (os.path.join(folder, name) for name in names)
