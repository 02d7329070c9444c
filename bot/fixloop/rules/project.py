"""All that the rules read from disk. Whatever is read here goes into the cache's key."""

import os
import sys
from collections.abc import Iterator
from functools import cache
from importlib.machinery import PathFinder
from typing import TYPE_CHECKING, NamedTuple
from zlib import adler32, crc32

if TYPE_CHECKING:
    from fixloop.rules.imports.sorter import Sorter
    from fixloop.rules.style import Style

# isort's own files come first, in the order in which it tries them.
_SETTINGS = (
    *(".isort.cfg", "pyproject.toml", "setup.cfg", "tox.ini", ".editorconfig"),
    *(".ruff.toml", "ruff.toml", ".flake8"),
)
_MODULE_SUFFIXES = (".py", ".pyi", ".pyx", ".pxd", ".so", ".pyd")
_NO_NAMESPACES = ("node_modules", "venv", "build", "dist")
_NAMESPACE_DEPTH = 3


class SettingsFile(NamedTuple):
    path: str
    content: bytes


class _Listing(NamedTuple):
    modules: frozenset[str]
    folders: frozenset[str]
    others: frozenset[str]
    """Settings files, and the marks of a repository's top."""


class Project:
    """Reads each folder once. Paths are those of documents: relative to the root."""

    def __init__(self, root: str) -> None:
        self._root = root
        self._listing = cache(_list)
        self._settings = cache(self._find_settings)
        self._style = cache(self._read_style)
        self._sorter = cache(_open_sorter)
        self._layout = cache(self._describe_layout)
        self._fingerprint = cache(self._describe_folder)

    def fingerprint(self, path: str) -> str:
        return self._fingerprint(path.rpartition("/")[0])

    def style(self, path: str) -> "Style":
        return self._style(self._settings(os.path.dirname(self.locate(path))))

    def sorter(self, path: str) -> "Sorter":
        return self._sorter(self.style(path))

    def locate(self, path: str) -> str:
        return os.path.normpath(os.path.join(self._root, path))

    def owns(self, path: str, package: str) -> bool:
        """Whether a top-level name, imported by the file at ``path``, is the project's own."""
        folders = (os.path.dirname(self.locate(path)), self._root, os.path.join(self._root, "src"))
        return package in path.split("/")[:-1] or any(
            package in listing.modules or package in listing.folders
            for listing in map(self._listing, folders)
        )

    def _find_settings(self, folder: str) -> tuple[SettingsFile, ...]:
        """Nearest first, up to the top of the repository."""
        names = self._listing(folder).others
        paths = [os.path.join(folder, name) for name in _SETTINGS if name in names]
        found = tuple(SettingsFile(path, _read(path)) for path in paths)
        parent = os.path.dirname(folder)
        if parent == folder or ".git" in names or ".hg" in names:
            return found
        return found + self._settings(parent)

    def _read_style(self, files: tuple[SettingsFile, ...]) -> "Style":
        from fixloop.rules.style import read_style

        return read_style(files, self._root)

    def _describe_folder(self, relative: str) -> str:
        folder = self.locate(relative)
        beside = self._listing(folder)
        names = " ".join(sorted(beside.modules | beside.folders))
        return f"{_digest(names)} {self._layout(self._settings(folder))}"

    def _describe_layout(self, files: tuple[SettingsFile, ...]) -> str:
        """The settings, the tools, and the modules that isort would take for first-party."""
        homes = {self._root, *(os.path.dirname(f.path) for f in files if _mentions_isort(f))}
        roots = homes | {os.path.join(home, "src") for home in homes}
        if any(b"src_paths" in f.content or b"known_" in f.content for f in files):
            roots.update(self._style(files).source_folders)
        layout = [line for root in sorted(roots) for line in self._modules_in(root, 0)]
        tools = [_installed("isort"), _installed("libcst"), sys.version]
        return _digest(repr((files, layout, tools)))

    def _modules_in(self, folder: str, depth: int) -> Iterator[object]:
        listing = self._listing(folder)
        yield folder, sorted(listing.modules), sorted(listing.folders), sorted(listing.others)
        if depth == _NAMESPACE_DEPTH or (depth and listing.modules - {"__init__"}):
            return
        # isort looks inside namespace packages, of the old kind and the new.
        for name in sorted(listing.folders.difference(_NO_NAMESPACES)):
            inner = os.path.join(folder, name)
            start = _read(os.path.join(inner, "__init__.py"), 4096)
            if not start or b"extend_path" in start or b"declare_namespace" in start:
                yield from self._modules_in(inner, depth + 1)


def _open_sorter(style: "Style") -> "Sorter":
    from fixloop.rules.imports.sorter import Sorter

    return Sorter(style)


def _mentions_isort(file: SettingsFile) -> bool:
    return b"isort" in file.content or file.path.endswith((".isort.cfg", ".editorconfig"))


def _list(folder: str) -> _Listing:
    modules, folders, others = set(), set(), set()
    try:
        with os.scandir(folder) as entries:
            for entry in entries:
                name = entry.name
                if name in _SETTINGS or name in (".git", ".hg"):
                    others.add(name)
                elif name.endswith(_MODULE_SUFFIXES):
                    modules.add(name.partition(".")[0])
                elif name.isidentifier() and name != "__pycache__" and os.path.isdir(entry):
                    folders.add(name)
    except OSError:
        pass  # A document need not exist on disk, nor its folder.
    return _Listing(frozenset(modules), frozenset(folders), frozenset(others))


def _read(path: str, limit: int = 1 << 22) -> bytes:
    try:
        if not os.path.isfile(path):
            return b""
        with open(path, "rb") as file:
            return file.read(limit)
    except OSError:
        return b""


@cache
def _installed(package: str) -> tuple[str, int] | None:
    """Changes with every installation, and costs far less than asking for a version."""
    spec = PathFinder.find_spec(package)
    return (spec.origin, os.stat(spec.origin).st_mtime_ns) if spec and spec.origin else None


def _digest(text: str) -> str:
    data = text.encode(errors="backslashreplace")
    return f"{crc32(data):x}-{adler32(data):x}-{len(data):x}"
