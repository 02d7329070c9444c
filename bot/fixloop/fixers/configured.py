"""The fixers that the configuration lists."""

from collections.abc import Iterator
from itertools import count

from fixloop.config.settings import FixerSpec
from fixloop.errors import FixloopError
from fixloop.fixers.command import Command
from fixloop.fixers.external import Attempt, Batch, External
from fixloop.fixers.plugin.adapter import GroupedCodemod, Plugin
from fixloop.fixers.preset import Preset
from fixloop.workspace.workspace import Workspace


def configured_steps(workspace: Workspace) -> list[list[External]]:
    """A step for each fixer. Those of one group share the step of its first member."""
    steps: dict[str | int, list[External]] = {}
    for tool in _tools(workspace):
        group = tool.spec.group
        steps.setdefault(len(steps) if group is None else group, []).append(tool)
    return [*steps.values()]


def _tools(workspace: Workspace) -> Iterator[External]:
    specs = workspace.config.fixers
    taken = {"builtin", *(spec.name for spec in specs)}
    codemods: dict[str, list[GroupedCodemod]] = {}
    for spec in specs:
        if spec.kind == "preset":
            yield Preset(spec, workspace)
        elif spec.kind in ("codemod", "rule"):
            if spec.kind == "codemod" and spec.group is not None:
                yield GroupedCodemod(spec, workspace, codemods.setdefault(spec.group, []))
            else:
                yield Plugin(spec, workspace)
        elif workspace.nested:
            # A script that calls fixloop would otherwise be called by it, without end.
            continue
        elif spec.kind == "command":
            yield Command(spec, workspace)
        else:
            yield from _hooks(spec, workspace, taken)


def _hooks(spec: FixerSpec, workspace: Workspace, taken: set[str]) -> Iterator[External]:
    from fixloop.fixers.hook import Hook, listed_hooks

    try:
        listings = listed_hooks(spec, workspace)
    except FixloopError as error:
        yield _Unusable(spec, workspace, error)
        return
    taken.discard(spec.name)
    for listing in listings:
        base = (listing.hook.get("alias") or listing.id) if spec.target == "*" else spec.name
        names = (f"{base}-{number}" if number > 1 else str(base) for number in count(1))
        name = next(name for name in names if name not in taken)
        taken.add(name)
        yield Hook(spec._replace(name=name), workspace, listing)


class _Unusable(External):
    """Fails for each file, so that the other fixers still run."""

    def __init__(self, spec: FixerSpec, workspace: Workspace, error: FixloopError) -> None:
        super().__init__(spec, workspace)
        self._error = error

    def attempt(self, batch: Batch) -> Attempt:
        raise self._error
