"""Everything besides a file's text that a well-known tool's answer depends on."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from weakref import WeakKeyDictionary

from fixloop.project.layout import Layout
from fixloop.project.reading_files import list_folder
from fixloop.system import changed_at
from fixloop.text.encoding import digest
from fixloop.tools.shared.catalog import settings_files
from fixloop.tools.shared.description import Tool
from fixloop.workspace.environment import find_program, site_packages
from fixloop.workspace.named_files import expanded, extended_settings, named_paths
from fixloop.workspace.workspace import Workspace

_VARIABLES = ("PYTHON", "PYENV_", "XDG_CONFIG_HOME")


class _SharedInputs:
    """Digests of the settings files above each file, which all tools share."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.consulted: set[str] = set()
        self.of_file = cache(self._look_at)
        self.of_folder = cache(self._survey)

    def _look_at(self, path: str) -> str:
        place = self._layout.locate(path)
        return f"{self.of_folder(os.path.dirname(place))}{os.access(place, os.X_OK)}"

    def _survey(self, folder: str) -> str:
        parent = os.path.dirname(folder)
        above = "" if parent == folder else self.of_folder(parent)
        files = (os.path.join(folder, name) for name in (*settings_files(), ".gitignore"))
        marks = [os.path.exists(os.path.join(folder, name)) for name in (".git", ".hg")]
        return digest([above, marks, *self.contents(files)])

    def contents(self, paths: Iterable[str]) -> Iterator[object]:
        view = self._layout.view
        for path in paths:
            self.consulted.add(path)
            if view.is_file(path) and (content := view.read_bytes(path)) is not None:
                yield path, content
                self.consulted.update(bases := extended_settings(path, view))
                yield [*map(view.read_bytes, bases)]


_SHARED_INPUTS: WeakKeyDictionary[Workspace, _SharedInputs] = WeakKeyDictionary()


class Fingerprints:
    def __init__(
        self,
        workspace: Workspace,
        tool: Tool,
        words: Sequence[str],
        timeout: float,
        variables: Mapping[str, str] | None = None,
        anchors: Sequence[str] = (),
    ) -> None:
        """``anchors`` are more files whose folders' settings the tool may apply to any file."""
        self._variables = variables or {}
        self._anchors = anchors
        self._installation: set[str] = set()
        self._workspace = workspace
        self._words = words
        self._timeout = timeout
        self._tool = tool
        self._shared = _SHARED_INPUTS.setdefault(workspace, _SharedInputs(workspace.layout))

    def of(self, path: str) -> str | None:
        return self._common and self._common + self._shared.of_file(path)

    def dependency_paths(self) -> set[str] | None:
        """Paths of which one changes whenever a fingerprint so far does. None if none may."""
        if not (self._common and self._installation):
            return None
        return self._shared.consulted | self._installation | self._workspace.layout.landmarks

    @property
    def is_release(self) -> bool:
        """Whether the program comes from the tool's own package, which is not being edited."""
        return self._version is not None and bool(self._installation)

    @cached_property
    def _common(self) -> str | None:
        # `@file` stands for more arguments, which may name more files.
        if any(word.startswith("@") for word in self._words) or not (version := self._version):
            return None
        root = self._workspace.layout.root
        environ = self._workspace.environ
        anchors = (os.path.dirname(self._workspace.layout.locate(path)) for path in self._anchors)
        homes = (environ.get("XDG_CONFIG_HOME") or "~/.config", environ.get("APPDATA", ""))
        forms = self._tool.personal_settings
        files = [expanded(form.format(config=home)) for home in homes if home for form in forms]
        variables = (f"{self._tool.command.upper()}_", *_VARIABLES)
        absolute = (expanded(word.rpartition("=")[2]) for word in self._words[1:])
        named = [
            *named_paths(map(expanded, self._words[1:]), root),
            *filter(os.path.isabs, absolute),
        ]
        for path in sorted(named):
            files += (path, *(os.path.join(path, name) for name in settings_files()))
        return digest(
            [
                version,
                self._words,
                sorted(item for item in environ.items() if item[0].startswith(variables)),
                sorted(self._variables.items()),
                *map(self._shared.of_folder, (root, *anchors)),
                *self._shared.contents(files),
                # Adding a module turns its imports from third-party into first-party.
                self._tool.sees_modules and self._workspace.layout.importables,
            ]
        )

    @cached_property
    def _version(self) -> object | None:
        tool, environ = self._words[0], {**self._workspace.environ, **self._variables}
        if (program := find_program(tool, environ)) is None:
            return None
        status = os.stat(program)
        identity = (os.path.realpath(program), status.st_size, changed_at(status))
        # Listing its environment is quicker than starting it, and covers its plugins too.
        package = self._tool.name.replace("-", "_") if tool in self._tool.programs else tool
        if folder := site_packages(program, package):
            self._installation = {program, folder, *environ["PATH"].split(os.pathsep)}
            names = list_folder(folder)
            editable = package not in names and f"{package}.py" not in names
            if editable or environ.get("PYTHONPATH"):
                return None
            return identity, [name for name in names if name.endswith("-info")]
        reported = self._workspace.version_of(program, self._timeout)
        return (identity, reported) if reported else None
