"""Everything besides a file's text that a preset's answer depends on."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from fixloop.fixers.environment import find_program, packages_beside
from fixloop.fixers.layout import SETTINGS_FILES, read_bytes
from fixloop.fixers.surroundings import expanded, extended_settings, named_paths
from fixloop.fixers.workshop import Workshop

_VARIABLES = ("RUFF_", "BLACK_", "ISORT_", "PYTHON", "PYENV_", "XDG_CONFIG_HOME")


class Fingerprints:
    def __init__(
        self, workshop: Workshop, words: Sequence[str], timeout: float, sees_modules: bool
    ) -> None:
        self._workshop = workshop
        self._words = words
        self._timeout = timeout
        self._sees_modules = sees_modules
        self._folders: dict[str, str] = {}

    def of(self, path: str) -> str | None:
        place = self._workshop.layout.locate(path)
        executable = os.access(place, os.X_OK)
        return (
            self._common and f"{self._common}{self._of_folder(os.path.dirname(place))}{executable}"
        )

    def _of_folder(self, folder: str) -> str:
        if folder not in self._folders:
            parent = os.path.dirname(folder)
            above = "" if parent == folder else self._of_folder(parent)
            files = (os.path.join(folder, name) for name in (*SETTINGS_FILES, ".gitignore"))
            marks = [os.path.exists(os.path.join(folder, name)) for name in (".git", ".hg")]
            self._folders[folder] = _digest([above, marks, *_contents(files)])
        return self._folders[folder]

    @cached_property
    def _common(self) -> str | None:
        # `@file` stands for more arguments, which may name more files.
        if any(word.startswith("@") for word in self._words) or not (version := self._version()):
            return None
        root = self._workshop.layout.root
        environ = self._workshop.environ
        home = os.path.expanduser("~")
        personal = environ.get("XDG_CONFIG_HOME") or os.path.join(home, ".config")
        files = [os.path.join(personal, "black"), os.path.join(home, ".black")]
        for folder in (personal, environ.get("APPDATA", personal)):
            files += (os.path.join(folder, "ruff", name) for name in SETTINGS_FILES)
        absolute = (expanded(word.rpartition("=")[2]) for word in self._words[1:])
        named = [
            *named_paths(map(expanded, self._words[1:]), root),
            *filter(os.path.isabs, absolute),
        ]
        for path in sorted(named):
            files += (path, *(os.path.join(path, name) for name in SETTINGS_FILES))
        return _digest(
            [
                version,
                self._words,
                sorted(item for item in environ.items() if item[0].startswith(_VARIABLES)),
                self._of_folder(root),
                *_contents(files),
                # Adding a module turns its imports from third-party into first-party.
                self._sees_modules and sorted(self._workshop.layout.importables),
            ]
        )

    def _version(self) -> object | None:
        tool, environ = self._words[0], self._workshop.environ
        if (program := find_program(tool, environ)) is None:
            return None
        status = os.stat(program)
        identity = (os.path.realpath(program), status.st_size, status.st_ctime_ns)
        # Listing its environment is quicker than starting it, and covers its plugins too.
        if names := packages_beside(program, tool):
            editable = tool not in names and f"{tool}.py" not in names
            if editable or environ.get("PYTHONPATH"):
                return None
            return identity, [name for name in names if name.endswith("-info")]
        reported = self._workshop.version_of(tool, self._timeout)
        return (identity, reported) if reported else None


def _contents(paths: Iterable[str]) -> Iterator[object]:
    for path in paths:
        if (content := read_bytes(path)) is not None:
            yield path, content
            yield [read_bytes(extended) for extended in extended_settings(path)]


def _digest(parts: Sequence[object]) -> str:
    return hashlib.blake2b(ascii(parts).encode(), digest_size=16).hexdigest()
