"""Removed imports that loaded a module which is needed all the same."""

import os
from collections.abc import Iterator

from fixloop.guard.breach import Breach, ProjectChange
from fixloop.guard.hold_kinds import KEEP_REMEDY, KeepImport, Reason
from fixloop.guard.load_effects import first_effect
from fixloop.project.code.linking import RUN, Body
from fixloop.project.code.loading import Graph, Loader
from fixloop.project.code.modules import folder_of, name_of
from fixloop.project.code.name_uses import NameUse
from fixloop.project.code.outline import ALWAYS, SOMETIMES


class LostModules:
    """Sets of modules are numbers here, with a bit for each module."""

    def __init__(
        self, change: ProjectChange, old: Loader, new: Loader, effects: dict[str, int | None]
    ) -> None:
        """``effects`` caches the line at which each module acts."""
        self._effects = effects
        self._change = change
        self._model = change.before
        self._old, self._new = old, new
        self._old_graph, self._new_graph = Graph(old, SOMETIMES), Graph(new, ALWAYS)
        self._numbers: dict[str, int] = {}
        self._unneeded = 0
        self._needs: dict[str, tuple[int | None, NameUse | None, bool]] = {}
        self.affected: set[Body] = set()
        """Other files whose order of loading must be checked because of a removal."""

    def breaches(self, unit: Body) -> Iterator[Breach]:
        path, staying = unit[0], {step.target for step in self._new.steps(unit)}
        dropped = [s for s in self._old.steps(unit) if s.kind == RUN and s.target not in staying]
        loaded = self._surely_loaded(unit) if dropped else 0
        for step in (step for step in dropped if step.entries):
            if not any((path, entry) in self._change.kept for entry in step.entries):
                problems = (self._problem(path, each) for each in self._lost(step.target, loaded))
                if not (problem := next(filter(None, problems), None)):
                    continue
                yield Breach(path, [KeepImport(Reason(problem, KEEP_REMEDY), step.entries[0])])
            # One import is enough to load it.
            loaded |= self._new_graph.loads(step.target, self._bit)

    def _bit(self, unit: Body) -> int:
        return 0 if unit[1] else 1 << self._numbers.setdefault(unit[0], len(self._numbers))

    def _surely_loaded(self, unit: Body) -> int:
        loaded = self._new_graph.loads(unit, self._bit)
        for module in self._model.modules.with_parents(unit[0]):
            loaded |= self._new_graph.loads((module, ""), self._bit)
        return loaded

    def _lost(self, start: Body, loaded: int) -> Iterator[str]:
        """The nearest first. What a module that stays no longer loads is that module's concern."""
        found, seen = [start], {start}
        for unit in found:
            below = self._old_graph.loads(unit, self._bit)
            if self._bit(unit) & loaded or not below & ~(loaded | self._unneeded):
                continue
            if not unit[1] and self._is_django_models(unit[0]):
                loaded |= self._new_graph.loads(unit, self._bit)
                continue
            yield from () if unit[1] else (unit[0],)
            found += sorted(self._old_graph.runs[unit] - seen)
            seen |= self._old_graph.runs[unit]

    def _is_django_models(self, module: str) -> bool:
        """Django loads an application's `models` before any of its other code runs."""
        app = os.path.dirname(folder_of(module) or module)
        return (
            name_of(module) == "models"
            and bool(self._model.modules.child(app, "migrations"))
            and "django.db" in self._model.text(module)
        )

    def _problem(self, path: str, module: str) -> str | None:
        place = self._change.place
        if module not in self._needs:
            self._needs[module] = self._needs_of(module)
        line, use, is_delicate = self._needs[module]
        if line:
            return f"It may be there to run {place(module, line)}."
        if use:
            return f"It loads `{use.name}`, which is taken by {place(use.path, use.line)}."
        if is_delicate:  # This circle of imports is now entered by those that import the file.
            self._affect_importers(path)
        else:
            self._unneeded |= self._bit((module, ""))
        return None

    def _needs_of(self, module: str) -> tuple[int | None, NameUse | None, bool]:
        """Where it acts; who has it as its package's attribute; whether it cannot come first."""
        uses, package = self._change.uses, self._model.modules.parent(module)
        if module not in self._effects:
            self._effects[module] = first_effect(self._model, module, uses.mentioning)
        if line := self._effects[module]:
            return line, None, False
        bit = self._bit((module, ""))
        if package and not self._surely_loaded((package, "")) & bit:
            for use in uses.as_attribute(package, name_of(module)):
                self.affected.add((use.path, ""))
                if not (
                    module in self._named(use.path) or self._surely_loaded((use.path, "")) & bit
                ):
                    return None, use, False
        in_a_circle = (module, "") in self._old_graph.order_sensitive
        return None, None, in_a_circle and bool(self._new.faults((module, ""), ALWAYS))

    def _named(self, path: str) -> set[str]:
        return self._change.shared(_modules_named_by, path)

    def _affect_importers(self, path: str) -> None:
        found, seen = [path], {path}
        for module in found:
            candidates = self._change.uses.mentioning(name_of(module)) - seen
            found += (importers := [each for each in candidates if module in self._named(each)])
            seen.update(importers)
        self.affected.update((module, "") for module in found)


def _modules_named_by(change: ProjectChange, path: str) -> set[str]:
    entries = change.after.outline(path).entries
    return {module for entry in entries for module in change.before.named_by(path, entry)}
