"""From a configuration to the steps that the engine runs."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from fixloop.config.model import Config
from fixloop.engine.fixer import Step
from fixloop.rules.catalog import BUILTIN
from fixloop.rules.fixer import RuleFixer
from fixloop.rules.folders import Folders


@contextmanager
def open_steps(config: Config, folders: Folders | None = None) -> Iterator[list[Step]]:
    """The built-in rules, then the configured fixers. Temporary files last until the exit."""
    folders = folders or Folders()
    selected = BUILTIN if config.select is None else config.select
    names = [name for name in BUILTIN if name in selected and name not in config.ignore]
    if not config.fixers:
        yield [[RuleFixer("builtin", names, config, folders)]] if names else []
        return

    from fixloop.fixers.builtin import DeferringRules
    from fixloop.fixers.configured import configured_steps
    from fixloop.fixers.workshop import Workshop

    with closing(Workshop(config)) as workshop:
        steps = configured_steps(workshop)
        tools = [tool for step in steps for tool in step]
        yield [[DeferringRules(names, tools, config, folders)], *steps] if names else [*steps]
