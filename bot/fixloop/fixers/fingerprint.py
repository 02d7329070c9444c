"""Everything besides a file's text that a preset's answer depends on."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from fixloop.fixers.environment import find_program, packages_beside
from fixloop.fixers.layout import SETTINGS_FILES, lineage, list_folder, read_bytes
from fixloop.fixers.surroundings import extended_settings, named_paths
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
        folder = os.path.dirname(self._workshop.layout.locate(path))
        return self._common and self._common + self._of_folder(folder)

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
        if (version := self._version()) is None:
            return None
        root = self._workshop.layout.root
        environ = self._workshop.environ
        home = os.path.expanduser("~")
        personal = environ.get("XDG_CONFIG_HOME") or os.path.join(home, ".config")
        files = [os.path.join(personal, "black"), os.path.join(home, ".black")]
        for folder in (personal, environ.get("APPDATA", personal)):
            files += (os.path.join(folder, "ruff", name) for name in SETTINGS_FILES)
        absolute = (word.rpartition("=")[2] for word in self._words[1:])
        named = [*named_paths(self._words[1:], root), *filter(os.path.isabs, absolute)]
        for path in sorted(named):
            files += (path, *(os.path.join(path, name) for name in SETTINGS_FILES))
        return _digest(
            [
                version,
                self._words,
                sorted(item for item in environ.items() if item[0].startswith(_VARIABLES)),
                self._of_folder(root),
                *_contents(files),
                *(self._modules() if self._sees_modules else ()),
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

    def _modules(self) -> Iterator[object]:
        """Adding a module turns its imports from third-party into first-party."""
        layout = self._workshop.layout
        sources = {os.path.dirname(f) for f in layout.files() if f.endswith((".py", ".pyi"))}
        sources |= {layout.root, os.path.join(layout.root, "src")}
        # Read from disk, since generated modules count although git ignores them.
        for folder in sorted({above for f in sources for above in lineage(f, layout.top)}):
            yield folder
            for name in list_folder(folder):
                importable = name.isidentifier() or name.endswith((".py", ".pyi"))
                if importable and name != "__pycache__":
                    yield name


def _contents(paths: Iterable[str]) -> Iterator[object]:
    for path in paths:
        if (content := read_bytes(path)) is not None:
            yield path, content
            yield [read_bytes(extended) for extended in extended_settings(path)]


def _digest(parts: Sequence[object]) -> str:
    return hashlib.blake2b(ascii(parts).encode(), digest_size=16).hexdigest()
