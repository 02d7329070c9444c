"""Which file an import means, in flat, ``src`` and namespace layouts.

A module is known by the absolute path of its file, and a namespace package by that of its folder.
"""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import cache, cached_property

from fixloop.project.module_names import Folders
from fixloop.project.paths import lineage

_INIT = f"{os.sep}__init__."


def folder_of(module: str) -> str | None:
    """Where its submodules are. None unless it is a package."""
    if _INIT in module:
        return os.path.dirname(module)
    return None if module.endswith((".py", ".so")) else module


def name_of(module: str) -> str:
    """The last part of its dotted name."""
    return os.path.basename(folder_of(module) or module).partition(".")[0]


class Modules:
    def __init__(self, top: str, folders: Folders, files: Callable[[], Iterable[str]]) -> None:
        self._top = top
        self._listing = folders.listing
        self._files = files
        self._in = cache(self._module_in)
        self._folder = cache(os.path.dirname)
        self._near = cache(self._roots_above)
        self.parent = cache(self._parent)
        self._find = cache(self._find_from)

    def loaded_by(self, importer: str, source: str) -> tuple[str, ...]:
        """The packages on the way, then the module. Empty if it is not the project's."""
        found = self._find(self._folder(importer), source)
        # Among a namespace's modules, `import json` in json.py means the other one.
        return () if found == (importer,) and source[0] != "." and _INIT not in importer else found

    def find(self, importer: str, source: str) -> str | None:
        found = self.loaded_by(importer, source)
        return found[-1] if found else None

    def child(self, package: str, name: str) -> str | None:
        folder = folder_of(package)
        found = self._in(folder, name) if folder else None
        if not found and folder == package:  # A namespace may go on in other folders.
            portions = self._folders_with.get(name_of(package), ())
            places = (os.path.join(root, name_of(package)) for root in portions)
            return next(filter(None, (self._in(place, name) for place in places)), None)
        return found

    def with_parents(self, module: str) -> list[str]:
        """The module, then the packages whose ``__init__`` runs before it."""
        found = [module]
        while package := self.parent(found[-1]):
            found.append(package)
        return found

    def _parent(self, module: str) -> str | None:
        """The package whose ``__init__`` runs before it, if there is one."""
        above = os.path.dirname(os.path.dirname(module) if _INIT in module else module)
        while len(above) >= len(self._top) and os.path.basename(above).isidentifier():
            if "__init__.py" in self._listing(above).files:
                return os.path.join(above, "__init__.py")
            above = os.path.dirname(above)
        return None

    def _module_in(self, folder: str, name: str) -> str | None:
        listing, path = self._listing(folder), os.path.join(folder, name)
        is_folder = name in listing.folders
        if is_folder and "__init__" in self._listing(path).modules:
            return self._module_in(path, "__init__")
        if name in listing.modules:
            # Compiled, or only a stub: there is such a module, and nothing is known of it.
            return f"{path}.py" if f"{name}.py" in listing.files else f"{path}.so"
        return path if is_folder else None

    def _find_from(self, folder: str, source: str) -> tuple[str, ...]:
        dotted = source.lstrip(".")
        names = dotted.split(".") if dotted else []
        if level := len(source) - len(dotted):
            for _ in range(level - 1):
                folder = os.path.dirname(folder)
            return self._descend(self._in(folder, "__init__") or folder, names)
        if names[0] in sys.stdlib_module_names:
            roots: Iterable[str] = (r for r in self._near(folder) if r in (folder, self._top))
        else:
            roots = self._roots(folder, names[0])
        namespace: tuple[str, ...] = ()
        for root in roots:
            if (first := self._in(root, names[0])) and (found := self._descend(first, names[1:])):
                if folder_of(found[-1]) != found[-1]:
                    return found
                namespace = namespace or found
        return () if names[0] in sys.stdlib_module_names else namespace

    def _descend(self, first: str, names: Iterable[str]) -> tuple[str, ...]:
        found = [first]
        for name in names:
            if not (child := self.child(found[-1], name)):
                return ()
            found.append(child)
        return tuple(found)

    def _roots(self, folder: str, name: str) -> Iterator[str]:
        """The folders that may be on ``sys.path``, the likeliest first."""
        yield from self._near(folder)
        yield from sorted(
            (root for root in self._folders_with.get(name, ()) if not self._is_package(root)),
            key=lambda root: (-len(os.path.commonpath([root, folder])), root.count(os.sep), root),
        )

    def _roots_above(self, folder: str) -> list[str]:
        roots = []
        for above in lineage(folder, self._top):
            if above == self._top or not self._is_package(above):
                roots.append(above)
                if "src" in self._listing(above).folders:
                    roots.append(os.path.join(above, "src"))
        return [*roots, os.path.dirname(self._top)] if self._is_package(self._top) else roots

    def _is_package(self, folder: str) -> bool:
        return "__init__.py" in self._listing(folder).files

    @cached_property
    def _folders_with(self) -> dict[str, set[str]]:
        """For each name, the folders that hold a module or a package called that."""
        holders: dict[str, set[str]] = {}
        for path in self._files():
            if path.endswith(".py"):
                folder, _, name = path[:-3].rpartition(os.sep)
                while len(folder) >= len(self._top) and folder not in holders.get(name, ()):
                    holders.setdefault(name, set()).add(folder)
                    folder, _, name = folder.rpartition(os.sep)
        return holders
