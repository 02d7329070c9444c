"""From the planned texts of a project's files to what must be held back in each."""

from collections.abc import Iterator, Mapping

from fixloop.guard.annotations import hidden_from_run_time
from fixloop.guard.breach import Breach, ProjectChange
from fixloop.guard.imports import lost_unnamed_uses, swapped_imports
from fixloop.guard.known_wrong import known_wrong_fixes
from fixloop.guard.members import half_renamed
from fixloop.guard.names import lost_names, missing_names
from fixloop.guard.order import LoadOrder, OrderMemory
from fixloop.guard.pipes import broken_pipes
from fixloop.project.code.linking import Linker
from fixloop.project.code.model import Model, Versions
from fixloop.project.code.modules import Modules
from fixloop.project.code.sources import Sources
from fixloop.project.code.use_index import UseIndex
from fixloop.project.module_names import Folders

# Each looks at one file's change. If its verdict depends on other files' plans, it says so.
_FILE_CHECKS = (
    missing_names,
    half_renamed,
    hidden_from_run_time,
    known_wrong_fixes,
    lost_unnamed_uses,
    swapped_imports,
    broken_pipes,
)


class Guard:
    """One project, and all that has been read of it. Paths are absolute."""

    def __init__(self, sources: Sources, folders: Folders, base: str) -> None:
        self._sources = sources
        self._folders = folders
        self._base = base
        self._original: tuple[Model, OrderMemory, UseIndex] | None = None
        self._passed: set[tuple[str, str, str]] = set()
        """Changes that pass ``_FILE_CHECKS`` in any plan, each as a path and two texts."""
        self._consulted: list[set[str]] = []

    def breaches(
        self, before: Versions, after: Versions, judged: Mapping[str, bool]
    ) -> Iterator[Breach]:
        """Both sets of versions replace the files on disk. Only the ``judged`` can be at fault.

        Each is True if only built-in rules fixed it: those have checked the file itself already.
        """
        sources = self._sources
        if not self._original:
            view = sources.complete_view
            folders = self._folders if view is sources.view else Folders(view)
            first = Model(sources, Modules(sources.top, folders, lambda: sources.files), before)
            self._original = first, OrderMemory(first.modules, Linker(first)), UseIndex(first)
        old, order, index = self._original
        if any(path not in old.versions or old.text(path) != before[path].text for path in before):
            # A later pass starts from other texts, which may load in another order.
            old, order = Model(sources, old.modules, before), OrderMemory(old.modules, order.linker)
        new = Model(sources, old.modules, after)
        self._consulted += old.consulted, new.consulted
        change = ProjectChange(old, new, judged, self._base, index)
        yield from lost_names(change)
        for path in judged:
            if (key := (path, before[path].text, after[path].text)) not in self._passed:
                checks = _FILE_CHECKS if path in change.outlines else (known_wrong_fixes,)
                yield from (found := [each for check in checks for each in check(change, path)])
                if not found and path not in change.dependent:
                    self._passed.add(key)
        yield from LoadOrder(change, order).breaches()

    def has_consulted(self, path: str) -> bool:
        """Whether some verdict has depended on that file."""
        return any(path in paths for paths in self._consulted)
