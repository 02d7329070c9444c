"""A load order that worked must go on working."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence

from fixloop.guard.breach import Breach, ProjectChange
from fixloop.guard.hold_kinds import KEEP_REMEDY, SPLIT_REMEDY, KeepImport, KeepOrder, Reason
from fixloop.guard.lost_modules import LostModules
from fixloop.project.code.linking import LATE, Body, Linker
from fixloop.project.code.loading import Fault, Frame, Graph, Loader, above
from fixloop.project.code.model import FileVersion, Versions
from fixloop.project.code.modules import Modules
from fixloop.project.code.outline import ALWAYS, SOMETIMES, Outline, bound_by


class OrderMemory:
    """What earlier rounds have shown, so that a round simulates only what its plan has changed."""

    def __init__(self, modules: Modules, linker: Linker) -> None:
        self.linker = linker
        self.moved: dict[tuple[str, str, str], list[Body]] = {}
        """By a file's path and its two texts."""
        self.effects: dict[str, int | None] = {}
        self.set_names: dict[str, set[str]] = {}
        self.run_by: dict[Body, set[Body]] = {}
        self.sound: set[Body] = set()
        """The starting points that gave no new fault with ``texts``."""
        self.texts: dict[str, str] = {}
        self.old_faults: dict[tuple[Body, int], frozenset[Fault]] = {}
        """Those that a starting point had before any fix."""
        self._fault_sets: dict[frozenset[Fault], frozenset[Fault]] = {}
        self._modules = modules

    def remember_faults(self, entry: Body, when: int, faults: Iterable[Fault]) -> frozenset[Fault]:
        known = frozenset(faults)
        self.old_faults[entry, when] = self._fault_sets.setdefault(known, known)  # Most are alike.
        return known

    def forget_what_changes(self, versions: Versions) -> set[Body]:
        """Returns the starting points that are no longer known to be sound."""
        texts = {path: version.text for path, version in versions.items()}
        changed = {path for path, _ in texts.items() ^ self.texts.items()}
        units = above(self.run_by, (u for u in (*self.run_by, *self.sound) if u[0] in changed))
        modules, parents = {module for module, _ in units}, self._modules.with_parents
        stale = {unit for unit in self.sound if not modules.isdisjoint(parents(unit[0]))}
        self.texts, self.sound = texts, self.sound - stale
        return stale


class LoadOrder:
    def __init__(self, change: ProjectChange, memory: OrderMemory) -> None:
        self._change = change
        self._memory = memory
        self._model = change.before
        self._originals = {
            **change.after.versions,
            **{path: change.before.versions[path] for path in change.outlines},
        }
        self._versions = dict(change.after.versions)
        """The plan's, less those found at fault so far."""
        self._moved: list[Body] = []
        for path in change.outlines:
            key = path, self._originals[path].text, self._versions[path].text
            if key not in memory.moved:
                memory.moved[key] = [*self._moved_in(path)]
            self._moved += memory.moved[key]

    def breaches(self) -> Iterator[Breach]:
        memory, affected = self._memory, set[Body]()
        yield from self._lost_modules(affected)
        old, new = self._loader(self._originals), self._loader(self._versions)
        entries = self._starting_points(new, affected)
        for entry in sorted(entries, key=lambda node: (node[0].count("/"), node)):
            for when in (ALWAYS, SOMETIMES):
                known = memory.old_faults.get((entry, when), frozenset())
                while (faults := new.faults(entry, when)).keys() - known:
                    known = memory.remember_faults(entry, when, old.faults(entry, when))
                    if not (fault := next((f for f in faults if f not in known), None)):
                        break
                    path = self._file_at_fault(entry, when, fault, faults[fault])
                    yield self._breach(path, fault, faults[fault])
                    self._versions[path] = self._originals[path]
                    memory.texts[path] = "\0"  # So that all that loads it is tried again.
                    new = self._loader(self._versions)

    def _lost_modules(self, affected: set[Body]) -> Iterator[Breach]:
        """Adds to ``affected`` the files whose order of loading must be checked for a removal."""
        old, new = self._loader(self._originals), self._loader(self._versions)
        lost = LostModules(self._change, old, new, self._memory.effects)
        for unit in self._moved:
            yield from lost.breaches(unit)
        affected |= lost.affected

    def _starting_points(self, new: Loader, affected: set[Body]) -> set[Body]:
        """Those from which the order may matter. Also tells the loader what it can skip."""
        memory, graph = self._memory, Graph(new)
        stale = memory.forget_what_changes(self._versions)
        starts = {*self._moved, *affected} - memory.sound
        for unit in sorted(starts | stale if self._moved else ()):
            graph.add([unit, *((each, "") for each in self._model.modules.with_parents(unit[0]))])
        for module, name in graph.set_names:
            memory.set_names.setdefault(module, set()).add(name)
        run_by = graph.callers()
        new.worth_running = above(run_by, graph.order_sensitive)
        starts.update(unit for unit in above(run_by, self._moved) if not unit[1])
        for unit, callers in run_by.items():
            memory.run_by.setdefault(unit, callers).update(callers)
        entries = (starts - memory.sound) & new.worth_running
        memory.sound |= starts
        return entries

    def _loader(self, versions: dict[str, FileVersion]) -> Loader:
        loader = Loader(self._model, self._memory.linker, dict(versions))
        loader.set_names = self._memory.set_names
        return loader

    def _moved_in(self, path: str) -> Iterator[Body]:
        """The module, or its functions, if the project's modules now load in another way."""
        old, new = self._change.outlines[path]
        was, now = self._loads(path, old), self._loads(path, new)
        if [load for _, load in was] != [load for _, load in now] or any(
            bisect_left(now, (new.positions.get(name, 0),)) > bisect_left(was, (position,))
            for name, position in old.positions.items()
        ):
            yield path, ""
        for function, actions in old.late.items():
            was, now = (
                self._loads(path, outline._replace(actions=each))
                for outline, each in ((old, actions), (new, new.late.get(function, [])))
            )
            if [load for _, load in was] != [load for _, load in now]:
                yield path, LATE + function

    def _loads(self, path: str, outline: Outline) -> list[tuple[int, str]]:
        """The project's modules that it names, each with the first action to do so."""
        first: dict[str, int] = {}
        for index, entry in outline.imports:
            for module in self._model.named_by(path, entry):
                first.setdefault(module, index)
        return [(index, module) for module, index in first.items()]

    def _file_at_fault(self, entry: Body, when: int, fault: Fault, frames: Sequence[Frame]) -> str:
        def cures(paths: Sequence[str]) -> bool:
            versions = {**self._versions, **{path: self._originals[path] for path in paths}}
            return fault not in self._loader(versions).faults(entry, when)

        active = [node[0] for node, _ in frames]
        moved = dict.fromkeys(path for path, _ in self._moved)
        suspects = [
            path
            for path in dict.fromkeys([*(p for p in active if p in moved), *moved, *self._versions])
            if self._versions[path] is not self._originals[path]
        ]
        alone = next((path for path in suspects if path in active and cures([path])), None)
        counts = range(1, len(suspects))
        return alone or suspects[bisect_left(counts, True, key=lambda n: cures(suspects[:n]))]

    def _breach(self, path: str, fault: Fault, frames: Sequence[Frame]) -> Breach:
        place = self._change.place
        problem = (
            f"{place(fault.reader, frames[-1][1].line)} would read `{fault.name}` from "
            f"{place(fault.module)} before it is there."
        )
        if "." in fault.name:
            where = place(frames[-1][0][0], frames[-1][1].line)
            problem = (
                f"{place(fault.reader)} would now be the first to set `{fault.name}` ({where})."
            )
        old, new = (outline.entries for outline in self._change.outlines[path])
        loads = {entry: self._model.named_by(path, entry) for entry in old}
        own = frozenset(e for e in old if loads[e] or bound_by(e) == fault.name)
        loading = frozenset(e for e in own if not e[0] or e[1] == "*" or len(loads[e]) > 1)
        early = frozenset(e for node, step in frames if node[0] == path for e in step.entries)
        still = {module for entry in new for module in self._model.named_by(path, entry)}
        lost = (entry for entry in old if not still.issuperset(loads[entry]))
        reason = Reason(problem, SPLIT_REMEDY)
        return Breach(
            path,
            [
                KeepOrder(reason, own, early, loading),
                *(KeepImport(Reason(problem, KEEP_REMEDY), entry) for entry in lost),
                KeepOrder(reason, own, own, loading),
            ],
            by_degrees=True,
        )
