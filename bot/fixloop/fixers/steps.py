"""From a configuration to the steps that the engine runs."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from fixloop.config.settings import Config
from fixloop.engine.fixer import Step
from fixloop.fixers.builtin import RuleFixer
from fixloop.project.module_names import Folders
from fixloop.rules.catalog import BUILTIN


@contextmanager
def open_steps(config: Config, folders: Folders | None = None) -> Iterator[list[Step]]:
    """The built-in rules, then the configured fixers. Temporary files last until the exit."""
    folders = folders or Folders()
    selected = BUILTIN if config.select is None else config.select
    names = [name for name in BUILTIN if name in selected and name not in config.ignore]
    if not config.fixers:
        yield [[RuleFixer("builtin", names, config, folders)]] if names else []
        return

    from fixloop.fixers.configured import configured_steps
    from fixloop.workspace.workspace import Workspace

    with closing(Workspace(config)) as workspace:
        steps = configured_steps(workspace)
        tools = [tool for step in steps for tool in step]
        yield [[RuleFixer("builtin", names, config, folders, tools)], *steps] if names else [*steps]
