"""From a configuration to the steps that the engine runs."""

from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager

from fixloop.config.settings import Config
from fixloop.engine.fixer import Step
from fixloop.fixers.builtin import RuleFixer
from fixloop.project.module_names import Folders
from fixloop.rules.catalog import BUILTIN


@contextmanager
def open_steps(
    config: Config,
    folders: Folders | None = None,
    notes: list[str] | None = None,
    cache: str | None = None,
) -> Iterator[list[Step]]:
    """The built-in rules, then the configured fixers. Temporary files last until the exit."""
    folders = folders or Folders()
    selected = BUILTIN if config.select is None else config.select
    names = [name for name in BUILTIN if name in selected and name not in config.ignore]
    if not config.fixers:
        yield [[RuleFixer("builtin", names, config, folders, defer_to_tools=True)]] if names else []
        return

    from fixloop.fixers.configured import configured_steps
    from fixloop.workspace.workspace import Workspace

    with closing(Workspace(config, folders.view, cache)) as workspace:
        steps = configured_steps(workspace)
        tools = [tool for step in steps for tool in step]
        builtin = RuleFixer("builtin", names, config, folders, tools, defer_to_tools=True)
        every: list[Step] = [[builtin], *steps] if names else [*steps]
        if not config.checkers:
            checkers = {tool.name for tool in tools if getattr(tool, "only_checks", False)}
            every = _only(every, {fixer.name for step in every for fixer in step} - checkers)
        yield every if config.only is None else _only(every, config.only)
        if notes is not None:
            notes += workspace.notes


def _only(steps: list[Step], names: Collection[str]) -> list[Step]:
    return [own for step in steps if (own := [fixer for fixer in step if fixer.name in names])]
