"""The fixers that the configuration lists."""

from collections.abc import Iterator
from itertools import count
from typing import TYPE_CHECKING

from fixloop.config.model import FixerSpec
from fixloop.errors import FixloopError
from fixloop.fixers import presets
from fixloop.fixers.command import Command
from fixloop.fixers.ruff import Ruff
from fixloop.fixers.tool import Attempt, Batch, Tool
from fixloop.fixers.workshop import Workshop

if TYPE_CHECKING:
    from fixloop.fixers.plugin import GroupedCodemod

_PRESETS: dict[str, type[presets.Preset]] = {
    "ruff": Ruff,
    "ruff-format": presets.RuffFormat,
    "black": presets.Black,
    "isort": presets.Isort,
    "pyupgrade": presets.Pyupgrade,
    "autoflake": presets.Autoflake,
}


def configured_steps(workshop: Workshop) -> list[list[Tool]]:
    """A step for each fixer. Those of one group share the step of its first member."""
    steps: dict[str | int, list[Tool]] = {}
    for tool in _tools(workshop):
        group = tool.spec.group
        steps.setdefault(len(steps) if group is None else group, []).append(tool)
    return [*steps.values()]


def _tools(workshop: Workshop) -> Iterator[Tool]:
    specs = workshop.config.fixers
    taken = {"builtin", *(spec.name for spec in specs)}
    codemods: dict[str, list[GroupedCodemod]] = {}
    for spec in specs:
        if spec.kind == "preset":
            yield _PRESETS[spec.target](spec, workshop)
        elif spec.kind in ("codemod", "rule"):
            from fixloop.fixers import plugin

            if spec.kind == "codemod" and spec.group is not None:
                yield plugin.GroupedCodemod(spec, workshop, codemods.setdefault(spec.group, []))
            else:
                yield plugin.Plugin(spec, workshop)
        elif workshop.nested:
            # A script that calls fixloop would otherwise be called by it, without end.
            continue
        elif spec.kind == "command":
            yield Command(spec, workshop)
        else:
            yield from _hooks(spec, workshop, taken)


def _hooks(spec: FixerSpec, workshop: Workshop, taken: set[str]) -> Iterator[Tool]:
    from fixloop.fixers.hook import Hook, listed_hooks

    try:
        listings = listed_hooks(spec, workshop)
    except FixloopError as error:
        yield _Unusable(spec, workshop, error)
        return
    taken.discard(spec.name)
    for listing in listings:
        base = (listing.hook.get("alias") or listing.id) if spec.target == "*" else spec.name
        names = (f"{base}-{number}" if number > 1 else str(base) for number in count(1))
        name = next(name for name in names if name not in taken)
        taken.add(name)
        yield Hook(spec._replace(name=name), workshop, listing)


class _Unusable(Tool):
    """Fails for each file, so that the other fixers still run."""

    def __init__(self, spec: FixerSpec, workshop: Workshop, error: FixloopError) -> None:
        super().__init__(spec, workshop)
        self._error = error

    def attempt(self, batch: Batch) -> Attempt:
        raise self._error
