"""``from a import b`` also sets ``a.b``, for code that got ``a`` some other way."""

import ast
from functools import cached_property

from fixloop.rules.analysis.module import Module
from fixloop.rules.imports.effects import is_standard
from fixloop.rules.imports.usage import Usage

_STANDARD_PACKAGES = {
    *("asyncio", "collections", "concurrent", "ctypes", "curses", "dbm", "distutils", "email"),
    *("encodings", "html", "http", "idlelib", "importlib", "json", "lib2to3", "logging"),
    *("multiprocessing", "sqlite3", "test", "tkinter", "unittest", "urllib", "wsgiref", "xml"),
    *("xmlrpc", "compression"),
}


class Submodules:
    def __init__(self, module: Module) -> None:
        self._module = module
        self._unloaded: dict[str, dict[str, bool]] = {}

    def needing(self, alias: ast.alias) -> str | None:
        """Why the file may need what an unused import loads."""
        module = self._module
        package, *rest = module.names.imported(alias).split(".")
        standard = is_standard(package)
        if not rest or (standard and not (package in _STANDARD_PACKAGES and rest[0].islower())):
            return None
        unloaded = self._reached_as_attributes(package)
        for count in range(1, len(rest) + 1):
            if (dotted := ".".join([package, *rest[:count]])) in unloaded:
                return f"it loads `{dotted}`, which the file uses"
        # One submodule imports another, as urllib.request does urllib.parse.
        if standard or module.project.owns(module.path, package):
            for dotted, has_members in unloaded.items():
                if has_members and dotted.count(".") == 1 and dotted.islower():
                    return f"it may load `{dotted}`, which the file uses"
        return None

    def _reached_as_attributes(self, package: str) -> dict[str, bool]:
        """What no import that stays is sure to load, and whether its own attributes are used."""
        if package not in self._unloaded:
            parent = self._module.parent
            self._unloaded[package] = {
                dotted: any(isinstance(parent(node), ast.Attribute) for node in nodes)
                for dotted, nodes in self._module.references_into(package).items()
                if dotted not in self._loaded and any(isinstance(n, ast.Attribute) for n in nodes)
            }
        return self._unloaded[package]

    @cached_property
    def _loaded(self) -> set[str]:
        unused = self._module.shared(Usage).unused
        loaded = set()
        for statement in self._module.opening_imports:
            for alias in vars(statement)["names"]:
                dotted = self._module.names.imported(alias)
                while dotted and alias not in unused:
                    loaded.add(dotted)
                    dotted = dotted.rpartition(".")[0]
        return loaded
