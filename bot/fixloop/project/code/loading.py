"""Simulating the imports of the project, to find reads from modules that are not ready."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, reduce
from operator import or_
from typing import NamedTuple

from fixloop.project.code.linking import NEED_LOADED, RUN, SET, SHARE, Body, Linker, LoadStep
from fixloop.project.code.model import Model, Versions
from fixloop.project.code.outline import AS_SCRIPT, SOMETIMES

_DONE = 1 << 60

Frame = tuple[Body, LoadStep]


class Fault(NamedTuple):
    """A read that comes too early; or, with a dotted name, the first to set a class's attribute.

    The latter is only a fault where it is new: the modules that share that state have swapped.
    """

    reader: str
    module: str
    name: str


class LoadState(NamedTuple):
    progress: dict[Body, int]
    """For each node that has started, the index of the action that it is at."""
    faults: dict[Fault, tuple[Frame, ...]]
    """Each with the steps that were under way, the outermost first."""


class Graph:
    """Which modules and functions may run which others as they load."""

    def __init__(self, loader: "Loader", when: int = AS_SCRIPT) -> None:
        """Actions less sure than ``when`` are left out."""
        self._loader = loader
        self._when = when
        self.runs: dict[Body, set[Body]] = {}
        self.order_sensitive: set[Body] = set()
        """Where order can matter: in a circle, and between a read and what it counts on."""
        self.set_names: set[tuple[str, str]] = set()
        self._masks: dict[Body, int] = {}
        self._unmasked: list[Body] = []

    def _explore(self, start: Body) -> None:
        stack, open_nodes = [(start, self._enter(start))], {start}
        while stack:
            node, targets = stack[-1]
            for target in targets:
                if target in open_nodes:
                    self.order_sensitive.add(target)
                elif target not in self.runs:
                    stack.append((target, self._enter(target)))
                    open_nodes.add(target)
                    break
            else:
                open_nodes.remove(stack.pop()[0])
                self._unmasked.append(node)

    def _enter(self, node: Body) -> Iterator[Body]:
        targets = self.runs[node] = set()
        for kind, target, names, _, _, when, _ in self._loader.steps(node):
            if kind == RUN:
                if when <= self._when:
                    targets.add(target)
            elif kind == NEED_LOADED:
                if (names[1], "") not in targets:
                    self.order_sensitive.update((node, (names[1], "")))
            elif kind == SHARE:
                self.order_sensitive.add(node)
            elif kind == SET:
                self.set_names.add((target[0], names[0]))
                self.order_sensitive.update((node, target))
        return iter(sorted(targets))

    def add(self, nodes: Iterable[Body]) -> None:
        """With those that they lead to. Only such are in the graph."""
        for node in nodes:
            if node not in self.runs:
                self._explore(node)

    def callers(self) -> dict[Body, set[Body]]:
        """``runs`` the other way round."""
        run_by: dict[Body, set[Body]] = {}
        for node, targets in self.runs.items():
            for target in targets:
                run_by.setdefault(target, set()).add(node)
        return run_by

    def loads(self, node: Body, bit: Callable[[Body], int]) -> int:
        """Its bit, and those of all that it leads to. Sets would take far more time and room."""
        self.add([node])
        masks, is_growing = self._masks, bool(self._unmasked)
        while is_growing:  # Targets come first, so only circles take several passes.
            is_growing = False
            for each in self._unmasked:
                mask = reduce(or_, (masks.get(target, 0) for target in self.runs[each]), bit(each))
                is_growing |= mask != masks.get(each)
                masks[each] = mask
        self._unmasked.clear()
        return masks[node]


class Loader:
    """Simulates imports with one version of each file."""

    def __init__(self, model: Model, linker: Linker, versions: Versions) -> None:
        self._model = model
        self.steps = cache(lambda node: linker.steps(node, versions.get(node[0])))
        self._runs: dict[tuple[Body, int], LoadState] = {}
        self._positions = cache(lambda module: _positions_in(module, model, versions))
        self.worth_running: set[Body] | None = None
        """No module outside these can give a fault. None for all."""
        self.set_names: dict[str, set[str]] = {}
        """For each module, the names that other modules set in it."""

    def faults(self, entry: Body, when: int) -> dict[Fault, tuple[Frame, ...]]:
        """Of a new interpreter that starts here. Actions less sure than ``when`` are left out."""
        run = self._from_scratch(entry, when)
        if not entry[1] and any(step.when == AS_SCRIPT for step in self.steps(entry)):
            run = LoadState({**run.progress}, {**run.faults})
            self._execute(entry, run, when, as_script=True)
        return run.faults

    def _from_scratch(self, node: Body, when: int) -> LoadState:
        if run := self._runs.get((node, when)):
            return run
        module, function = node
        first = module if function else self._model.modules.parent(module)
        run = self._from_scratch((first, ""), when) if first else LoadState({}, {})
        if node not in run.progress:
            run = LoadState({**run.progress}, {**run.faults})
            self._execute(node, run, when)
        if module.endswith("__init__.py"):
            self._runs[node, when] = run
        return run

    def _execute(self, start: Body, run: LoadState, when: int, as_script: bool = False) -> None:
        progress, worth, is_set_in = run.progress, self.worth_running, self.set_names
        own = [step for step in self.steps(start) if (step.when == AS_SCRIPT) == as_script]
        stack = [(start, iter([s._replace(when=0) for s in own] if as_script else own))]
        frames: list[Frame] = []
        progress.setdefault(start, 0)
        while stack:
            node, steps = stack[-1]
            for step in steps:
                kind, target = step[0], step[1]
                if kind == RUN:
                    if target in progress or step.when > when:
                        continue
                    if worth is not None and target not in worth and not target[1]:
                        progress[target] = _DONE
                        continue
                    progress[node] = _DONE if as_script and node == start else step.action
                    progress[target] = 0
                    frames.append((node, step))
                    stack.append((target, iter(self.steps(target))))
                    break
                if step.when > SOMETIMES:
                    continue
                if kind == SHARE:
                    first = next(
                        n for n, _ in reversed([(start, step), *frames]) if not n[1] or n == start
                    )
                    run.faults.setdefault(
                        Fault(first[0], target[0], step.names[0]), (*frames, (node, step))
                    )
                elif kind == SET:
                    progress[target[0], f"={step.names[0]}"] = _DONE
                elif (
                    kind == NEED_LOADED
                    or progress.get(target, _DONE) != _DONE
                    or target[0] in is_set_in
                ):
                    if progress[node] != _DONE:
                        progress[node] = step.action
                    for name in self._missing(step, progress):
                        fault = Fault(node[0], target[0], name)
                        run.faults.setdefault(fault, (*frames, (node, step)))
            else:
                progress[stack.pop()[0]] = _DONE
                del frames[len(stack) - 1 :]

    def _missing(self, step: LoadStep, progress: dict[Body, int]) -> Iterator[str]:
        module = step.target[0]
        reached = progress.get(step.target, _DONE)
        if step.kind == NEED_LOADED:
            name, child = step.names
            if progress.get((child, "")) != _DONE and not self._has(module, name, reached):
                yield name
            return
        for name in step.names:
            in_doubt = reached != _DONE or name in self.set_names.get(module, ())
            if in_doubt and not (
                self._has(module, name, reached) or (module, f"={name}") in progress
            ):
                yield name

    def _has(self, module: str, name: str, reached: int) -> bool:
        return self._positions(module).get(name, _DONE + 1) <= reached


def _positions_in(module: str, model: Model, versions: Versions) -> dict[str, int]:
    version = versions.get(module)
    outline = (version and version.outline) or model.outline(module)
    positions = {**outline.positions}
    for index, name, _ in model.starred(module, outline):
        positions[name] = min(index + 1, positions.get(name, _DONE))
    return positions


def above(run_by: Mapping[Body, set[Body]], units: Iterable[Body]) -> set[Body]:
    """The units, and those that lead to them."""
    found = set(units)
    pending = [*found]
    while pending:
        new = run_by.get(pending.pop(), set()) - found
        found |= new
        pending += new
    return found
