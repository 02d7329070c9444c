"""From a configuration to the steps that the engine runs."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from fixloop.config.model import Config
from fixloop.engine.fixer import Fixer, Step
from fixloop.rules.catalog import BUILTIN
from fixloop.rules.fixer import RuleFixer


@contextmanager
def open_steps(config: Config) -> Iterator[list[Step]]:
    """The built-in rules, then the configured fixers. Temporary files last until the exit."""
    selected = BUILTIN if config.select is None else config.select
    names = [name for name in BUILTIN if name in selected and name not in config.ignore]
    builtin: list[Step] = [[RuleFixer("builtin", names, config)]] if names else []
    if not config.fixers:
        yield builtin
        return

    from fixloop.fixers.command import Command
    from fixloop.fixers.workshop import Workshop

    with closing(Workshop(config)) as workshop:
        steps: dict[str | int, list[Fixer]] = {}
        for spec in config.fixers:
            key = len(steps) if spec.group is None else spec.group
            steps.setdefault(key, []).append(Command(spec, workshop))
        yield [*builtin, *steps.values()]
