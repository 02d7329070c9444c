"""From a configuration to the steps that the engine runs."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from fixloop.config.model import Config
from fixloop.engine.fixer import Step
from fixloop.rules.catalog import BUILTIN
from fixloop.rules.fixer import RuleFixer


@contextmanager
def open_steps(config: Config) -> Iterator[list[Step]]:
    """The built-in rules, then the configured fixers. Temporary files last until the exit."""
    if not config.fixers:
        yield builtin_steps(config)
        return

    from fixloop.fixers.builtin import DeferringRules
    from fixloop.fixers.configured import configured_steps
    from fixloop.fixers.workshop import Workshop

    with closing(Workshop(config)) as workshop:
        steps = configured_steps(workshop)
        tools = [tool for step in steps for tool in step]
        names = _rule_names(config)
        yield [[DeferringRules(names, tools, config)], *steps] if names else [*steps]


def builtin_steps(config: Config) -> list[Step]:
    """The steps of a configuration that lists no fixer. They need no closing."""
    names = _rule_names(config)
    return [[RuleFixer("builtin", names, config)]] if names else []


def _rule_names(config: Config) -> list[str]:
    selected = BUILTIN if config.select is None else config.select
    return [name for name in BUILTIN if name in selected and name not in config.ignore]
