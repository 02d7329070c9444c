"""The project with some files replaced by other versions, and what its names mean."""

import re
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from typing import NamedTuple

from fixloop.project.code.mentions import Mentions, mentions_in
from fixloop.project.code.modules import Modules
from fixloop.project.code.outline import (
    EMPTY,
    HINTED,
    Binding,
    Chain,
    Imported,
    Outline,
    function_outline,
    outline_of,
)
from fixloop.project.code.sources import Sources
from fixloop.text.lines import split_lines

_MAX_DEPTH = 30


class FileVersion(NamedTuple):
    """One text of a file, with what has been worked out from it."""

    text: str
    outline: Outline | None
    mentions: Mentions | None = None

    @classmethod
    def of(cls, path: str, text: str, python: bool = True) -> "FileVersion":
        return cls(text, outline_of(text) if python else None, mentions_in(path, text))


Versions = Mapping[str, FileVersion]


class Definition(NamedTuple):
    """What a name may stand for."""

    kind: str
    """A binding's, ``module`` or a class's ``member``. From outside: ``library`` or ``foreign``."""
    module: str = ""
    """Where it is defined, or the module itself."""
    name: str = ""
    """The one that it is defined under. Dotted, if it is from outside."""


class Model:
    def __init__(self, sources: Sources, modules: Modules, versions: Versions) -> None:
        self.sources = sources
        self.modules = modules
        self.versions = versions
        self.consulted: set[str] = set()
        """The files that some answer depended on."""
        self.text = lru_cache(maxsize=256)(self._text)
        self.outline = cache(self._outline)
        self.lookup = cache(self._lookup)
        self.forwarded = cache(self._forwarded)
        self._binders: dict[str, dict[str, str]] = {}

    def _text(self, path: str) -> str:
        self.consulted.add(path)
        return self.versions[path].text if path in self.versions else self.sources.text(path)

    def _outline(self, module: str) -> Outline:
        self.consulted.add(module)
        version = self.versions.get(module)
        return (version.outline if version else self.sources.outline(module)) or EMPTY

    def binders(self, module: str) -> dict[str, str]:
        """For each of its names, the module that binds it: itself, or one behind a ``*``."""
        pending = [] if module in self._binders else [(module, False)]
        while pending:  # Not by recursion: a chain of `*` may be long.
            current, is_ready = pending.pop()
            outline = self.outline(current)
            if is_ready:
                for index, name, source in self.starred(current, outline):
                    binder = self.binders(self.modules.find(current, source) or "").get(name)
                    # A fall-back or a redefinition below the `*` has the last word.
                    if binder and outline.positions.get(name, -1) <= index:
                        self._binders[current][name] = binder
            elif current not in self._binders:
                own = (name for name, sure in outline.certainty.items() if sure and name != "*")
                self._binders[current] = dict.fromkeys(own, current)
                stars = (self.modules.find(current, e[0]) for _, e in outline.bindings.get("*", ()))
                pending += [(current, True), *((each, False) for each in [*stars][::-1] if each)]
        return self._binders[module]

    def starred(self, module: str, outline: Outline) -> Iterator[tuple[int, str, str]]:
        """The action's index, the name and the source, for all that a ``*`` brings in."""
        for index, (source, name, _) in outline.imports if "*" in outline.bindings else ():
            if source and name == "*" and (found := self.modules.find(module, source)):
                yield from ((index, exported, source) for exported in self.exports(found))

    def exports(self, module: str) -> list[str]:
        """What ``import *`` gets."""
        listed = self.outline(module).exports
        if listed is not None and "*" not in listed:
            return listed
        return [n for n in self.binders(module) if not n.startswith("_") or n in (listed or ())]

    def certainty(self, module: str, name: str) -> int:
        binder = self.binders(module).get(name)
        return self.outline(binder).certainty[name] if binder else 0

    def follow(self, module: str, chain: Chain, depth: int = 0) -> list[Definition]:
        """What an expression in the module may stand for. Empty if that is unknown."""
        return self.members(self.lookup(module, chain[0], depth), chain[1:], depth)

    def members(self, values: list[Definition], names: Chain, depth: int = 0) -> list[Definition]:
        for name in names:
            values = [found for value in values for found in self._member(value, name, depth)]
        return values

    def imported(self, module: str, entry: Imported, depth: int = 0) -> list[Definition]:
        source, name, alias = entry
        dotted = name if alias else name.partition(".")[0]
        loaded = self.modules.loaded_by(module, source or name)
        if not loaded:
            return [
                Definition("foreign", "", f"{source}.{name}")
                if source
                else Definition("library", "", dotted)
            ]
        if not source:
            return [Definition("module", loaded[-1 if alias else 0])]
        if loaded[-1] == module and (child := self.modules.child(module, name)):
            return [Definition("module", child)]
        return self._member(Definition("module", loaded[-1]), name, depth)

    def named_by(self, path: str, entry: Imported) -> tuple[str, ...]:
        """The project's module that an import names, then the submodule that it takes from that."""
        source, name, _ = entry
        module = self.modules.find(path, source or name)
        child = module and source and self.modules.child(module, name)
        return (module, child) if module and child else (module,) if module else ()

    def ancestry(self, value: Definition) -> list[Definition]:
        """A class of the project's, then its bases that are the project's too."""
        line = [value]
        for _, module, name in line:
            for base in self.outline(module).classes.get(name, ((),))[0]:
                found = self.follow(module, base)
                line += (each for each in found if each.kind == "class" and each not in line)
        return line

    def factories(self, value: Definition) -> list[Chain]:
        """For ``x = f()``, the ``f`` as that module writes it."""
        bindings = self.outline(value.module).bindings.get(value.name, ())
        return [chain for kind, chain in bindings if kind == value.kind == "call" and chain]

    def decorators(self, value: Definition) -> list[Chain]:
        bindings = self.outline(value.module).bindings.get(value.name, ())
        defines = value.kind in ("class", "function")
        return [c for kind, chains in bindings if defines and kind == value.kind for c in chains]

    def code_of(self, function: Definition) -> str:
        """The lines of one of the project's functions, or of a method named ``Class.method``."""
        first, last = self.outline(function.module).functions.get(function.name, (1, 0))
        return "".join(split_lines(self.text(function.module))[first - 1 : last]) if last else ""

    def outline_of_function(self, code: str) -> Outline | None:
        known = self.sources.function_outlines
        if (key := hash(code)) not in known:
            known[key] = function_outline(code)
        return known[key]

    def _forwarded(self, module: str) -> list[str]:
        """The modules that it may pass names on from: by ``__getattr__``, or as their stand-in."""
        outline = self.outline(module)
        replaces = any(each[3] == ("sys", "modules", "__setitem__") for each in outline.actions)
        if not (replaces or "__getattr__" in outline.bindings):
            return []
        named = [
            value.module
            for entry in outline.entries
            for value in self.imported(module, entry)
            if value.kind == "module"
        ]
        strings = re.findall(r"""["'](\.*\w+(?:\.\w+)*)["':]""", self.text(module))
        found = (self.modules.find(module, dots + text) for text in strings for dots in ("", "."))
        return [*dict.fromkeys([*named, *filter(None, found)])]

    def metaclasses(self, value: Definition) -> Iterator[Definition]:
        for _, module, name in self.ancestry(value):
            if chain := self.outline(module).classes[name][1]:
                yield from self.follow(module, chain)

    def _lookup(self, module: str, name: str, depth: int = 0) -> list[Definition]:
        binder = self.binders(module).get(name)
        if not binder or depth > _MAX_DEPTH or self.outline(binder).certainty[name] == HINTED:
            return []
        bindings = self.outline(binder).bindings[name]
        found = (
            value for each in bindings for value in self._meaning(binder, name, each, depth + 1)
        )
        return [*dict.fromkeys(found)]

    def _meaning(self, module: str, name: str, binding: Binding, depth: int) -> list[Definition]:
        kind, detail = binding
        if kind == "import":
            return self.imported(module, detail, depth)
        if kind != "alias":
            return [Definition(kind, module, name)]
        if detail[0] not in self.binders(module):
            return [Definition("foreign", "", ".".join(("builtins", *detail)))]
        return self.follow(module, detail, depth)

    def _member(self, value: Definition, name: str, depth: int) -> list[Definition]:
        if value.kind in ("foreign", "library"):
            return [Definition("foreign", "", f"{value.name}.{name}")]
        if value.kind == "class":
            classes, member = self.outline(value.module).classes, f"{value.name}.{name}"
            if name in classes[value.name][2]:
                return [
                    Definition("class" if member in classes else "member", value.module, member)
                ]
        if value.kind != "module":
            return []
        if found := self.lookup(value.module, name, depth):
            return found
        child = self.modules.child(value.module, name)
        return [Definition("module", child)] if child else []
