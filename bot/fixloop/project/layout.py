"""Where a project's files and its tools' settings lie."""

import os
from functools import cache, cached_property

from fixloop.project.finding_files import paths_under
from fixloop.project.module_names import Folders
from fixloop.project.paths import lineage, repository_top
from fixloop.project.view import DISK, View
from fixloop.system import SCRIPTS
from fixloop.tools.shared.catalog import HOOK_CONFIGS, settings_files

ENVIRONMENTS = (".venv", "venv")


class Layout:
    """One project. Paths are absolute unless they are a document's."""

    def __init__(self, root: str, view: View = DISK) -> None:
        self.view = view
        self.root = os.path.abspath(root)
        repository = repository_top(self.root)
        self.in_git = repository is not None
        self.top = repository or self.root
        self._has_settings = cache(lambda folder: _has_settings(folder, view))
        self.locate = cache(self._locate)
        """The absolute form of a document's path."""

    def _locate(self, path: str) -> str:
        return os.path.normpath(os.path.join(self.root, path))

    def settings_folder(self, path: str) -> str:
        """The nearest folder above a document that has settings for some tool."""
        above = lineage(os.path.dirname(self.locate(path)), self.top)
        return next(filter(self._has_settings, above), self.top)

    def environments(self) -> list[str]:
        """The project's own virtual environments, nearest first."""
        candidates = (
            os.path.join(folder, name)
            for folder in lineage(self.root, self.top)
            for name in ENVIRONMENTS
        )
        return [path for path in candidates if os.path.isdir(os.path.join(path, SCRIPTS))]

    @cached_property
    def files(self) -> list[str]:
        """Every file that belongs to the project, as opposed to being installed or built in it."""
        return sorted(paths_under(self.top, self.view)[0])

    @cached_property
    def landmarks(self) -> set[str]:
        """Files and folders of which one changes whenever the project or its modules do."""
        homes = {self.root, *map(os.path.dirname, self.files)}
        folders = {above for folder in homes for above in lineage(folder, self.top)}
        modules = (path for paths in self.importables.values() for path in paths)
        configs = (os.path.join(folder, name) for folder in folders for name in HOOK_CONFIGS)
        return {*self.files, *folders, *modules, *filter(os.path.exists, configs)}

    @cached_property
    def importables(self) -> dict[str, list[str]]:
        """By name, the modules and folders among the project's Python files, and one level below.

        Read from disk, since generated modules count although git ignores them.
        """
        sources = {os.path.dirname(f) for f in self.files if f.endswith((".py", ".pyi"))}
        sources |= {self.root, os.path.join(self.root, "src")}
        folders = {above for folder in sources for above in lineage(folder, self.top)}
        listing = Folders(self.view).listing
        below = {os.path.join(f, name) for f in folders for name in listing(f).folders} - folders
        found: dict[str, list[str]] = {}
        for folder in sorted(folders | below):
            names = listing(folder)
            for name in sorted(names.files if folder in below else names.files | names.folders):
                found.setdefault(name.partition(".")[0], []).append(os.path.join(folder, name))
        return found


def _has_settings(folder: str, view: View) -> bool:
    paths = (os.path.join(folder, name) for name in (*settings_files(), ".git"))
    return any(path in view.replaced or os.path.exists(path) for path in paths)
