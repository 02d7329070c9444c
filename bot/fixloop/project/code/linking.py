"""A module's actions as steps: what it makes run, and what must be bound by then."""

from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple

from fixloop.project.code.model import Definition, FileVersion, Model
from fixloop.project.code.outline import Chain, Imported, Outline
from fixloop.text.lines import split_lines

RUN, NEED, NEED_LOADED, SET, SHARE = range(5)
"""``SET`` binds a name in a module. ``SHARE`` is a function setting an attribute of a class."""
LATE = "late "
"""Starts the name of a node that is only the imports of a function."""
_CREATORS = ("__new__", "__init__", "__post_init__")

Body = tuple[str, str]
"""Code that can run: a module and "" for its top level, or a module and one of its functions."""


class LoadStep(NamedTuple):
    kind: int
    target: Body
    """What is run, or the module whose names are needed or set."""
    names: tuple[str, ...]
    action: int
    """The index of the one that it is a part of."""
    line: int
    when: int
    entries: tuple[Imported, ...] = ()


class Linker:
    """Resolves each file's names in one fixed model, so its steps can be cached by its text."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._steps: dict[tuple[Body, str | None], list[LoadStep]] = {}
        self._shared: dict[object, Any] = {}
        self._lines = lru_cache(maxsize=64)(split_lines)
        self._ancestry = cache(model.ancestry)

    def steps(self, node: Body, version: FileVersion | None) -> list[LoadStep]:
        key = node, version and version.text
        if key not in self._steps:
            self._steps[key] = [*self._without_repeats(node, self._link(node, version))]
        return self._steps[key]

    def _without_repeats(self, node: Body, steps: Iterable[LoadStep]) -> Iterator[LoadStep]:
        """What has run, or was there, stays so. Equal parts of all steps share their memory."""
        seen, shared = set[object](), self._shared.setdefault
        for kind, target, names, action, line, when, entries in steps:
            if (key := (kind, target, names, when)) not in seen and (kind, target) != (NEED, node):
                seen.add(key)
                target, names = shared(target, target), shared(names, names)
                yield LoadStep(kind, target, names, action, line, when, entries)

    def _link(self, node: Body, version: FileVersion | None) -> Iterator[LoadStep]:
        module, function = node
        outline = (version and version.outline) or self._model.outline(module)
        local, offset, actions = None, 0, outline.actions
        if function.startswith(LATE):
            actions = outline.late.get(function.removeprefix(LATE), [])
        elif function:
            first, last = outline.functions.get(function, (1, 0))
            lines = self._lines(version.text if version else self._model.text(module))
            local = self._model.outline_of_function("".join(lines[first - 1 : last]))
            offset = first - (2 if lines[first - 1 : first] and lines[first - 1][0] in " \t" else 1)
            actions = local.actions if local else []
        for index, (how, line, when, detail) in enumerate(actions):
            if how == "import":
                for kind, target, names, entries in self._import(module, detail):
                    yield LoadStep(kind, target, names, index, line + offset, when, entries)
            elif how != "apply":
                for kind, target, names in self._expression(node, how, detail, local):
                    yield LoadStep(kind, target, names, index, line + offset, when)

    def _import(
        self, module: str, entries: tuple[Imported, ...]
    ) -> Iterator[tuple[int, Body, tuple[str, ...], tuple[Imported, ...]]]:
        model, source = self._model, entries[0][0]
        if not source:
            for entry in entries:
                for loaded in model.modules.loaded_by(module, entry[1]):
                    yield RUN, (loaded, ""), (), (entry,)
            return
        if not (packages := model.modules.loaded_by(module, source)):
            return
        yield from ((RUN, (loaded, ""), (), entries) for loaded in packages)
        binder, needed = packages[-1], []
        for entry in entries:
            for name in model.exports(binder) if entry[1] == "*" else (entry[1],):
                child = model.modules.child(binder, name)
                if child and (binder == module or self._is_submodule(binder, name, child)):
                    yield RUN, (child, ""), (), (entry,)
                else:
                    needed.append(name)
        if needed:
            yield NEED, (binder, ""), tuple(needed), entries

    def _is_submodule(self, package: str, name: str, child: str) -> bool:
        values = self._model.lookup(package, name)
        return not values or Definition("module", child) in values

    def _expression(
        self, node: Body, kind: str, chain: Chain, local: Outline | None
    ) -> Iterator[tuple[int, Body, tuple[str, ...]]]:
        model, (module, function) = self._model, node
        owner = function.rpartition(".")[0]
        bindings = local.bindings.get(chain[0], ()) if local else ()
        if owner in model.outline(module).classes and (
            chain[0] == "super" or ("first", None) in bindings
        ):
            if kind != "set":
                line = self._ancestry(Definition("class", module, owner))
                yield from self._methods(line[chain[0] == "super" :], chain[1:2])
            return
        if bindings:
            values = [
                value
                for how, detail in bindings
                if detail and how in ("import", "call")
                for value in (model.imported if how == "import" else model.follow)(module, detail)
            ]
        else:
            values = model.lookup(module, chain[0])
            if local and chain[0] in model.binders(module):
                yield NEED, (module, ""), chain[:1]
        for number, name in enumerate(chain[1:], 2):
            last = number == len(chain)
            for value in values:
                if value.kind == "module":
                    yield self._attribute(value.module, name, kind == "set" and last)
                elif last and kind == "set" and local and value.kind == "class":
                    yield SHARE, (value.module, ""), (f"{value.name}.{name}",)
                elif kind != "set":  # A method that is only read may be a property.
                    yield from self._methods(self._classes_of(value), (name,))
            values = model.members(values, (name,))
        for value in values if kind in ("call", "subclass", "metaclass") else ():
            yield from self._call(value, "call" if kind == "metaclass" else kind)

    def _attribute(self, module: str, name: str, sets: bool) -> tuple[int, Body, tuple[str, ...]]:
        child = self._model.modules.child(module, name)
        if child and not sets and self._is_submodule(module, name, child):
            return NEED_LOADED, (module, ""), (name, child)
        return SET if sets else NEED, (module, ""), (name,)

    def _call(self, value: Definition, kind: str) -> Iterator[tuple[int, Body, tuple[str, ...]]]:
        if value.kind == "function" and kind == "call":
            yield RUN, (value.module, value.name), ()
        elif value.kind == "call" and kind == "call":
            yield from self._methods(self._classes_of(value), ("__call__",))
        elif value.kind == "class" and kind == "call":
            yield from self._methods(self._ancestry(value), _CREATORS)
        elif value.kind == "class":
            yield from self._methods(self._ancestry(value), ("__init_subclass__",))
            for metaclass in self._model.metaclasses(value):
                yield from self._call(metaclass, "call")

    def _classes_of(self, value: Definition) -> list[Definition]:
        """Where the methods of a class, or of an instance that a module made, are looked up."""
        made = (self._model.follow(value.module, chain) for chain in self._model.factories(value))
        values = [value, *(cls for found in made for cls in found)]
        return [each for cls in values if cls.kind == "class" for each in self._ancestry(cls)]

    def _methods(self, line: list[Definition], names: Chain) -> Iterator[tuple[int, Body, Chain]]:
        for name in names:
            for _, module, cls in line:
                if f"{cls}.{name}" in self._model.outline(module).functions:
                    yield RUN, (module, f"{cls}.{name}"), ()
                    break
