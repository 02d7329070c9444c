"""What is known of each fixer in a fight."""

import os
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from fixloop.config.settings import Config, FixerSpec
from fixloop.errors import FixloopError
from fixloop.fixers.external import External
from fixloop.fixers.hook import Hook
from fixloop.plan import Conflict
from fixloop.project.hooks import Listing, find_config
from fixloop.project.paths import relative
from fixloop.setup.doctor.trials import Overlay, Trials
from fixloop.text.document import Document
from fixloop.tools.shared.catalog import load, recognise, tool_run_by
from fixloop.tools.shared.description import Tool
from fixloop.workspace.finished import Hung


class FixerInfo(NamedTuple):
    name: str
    config: Config
    folder: str
    """The folder of the file fought over, where the search for its settings starts."""
    rules: tuple[str, ...] = ()
    """Those of its rules that take part, if it names any."""
    tool: Tool | None = None
    words: Sequence[str] = ()
    args: Sequence[str] = ()
    """The end of ``words``, its command line, that comes from its hook or [[fixer]] table."""
    spec: FixerSpec | None = None
    listing: Listing | None = None
    hook_file: str | None = None
    exclude: str = ""
    """Its hook's `exclude` pattern."""


def fixers_in(trials: Trials, files: Overlay, place: str, conflict: Conflict) -> list[FixerInfo]:
    folder = os.path.dirname(place)
    config = trials.config_for(files, folder)
    fixers = []
    with trials.tools(files, config) as tools:
        for name in conflict.fixers:
            own = (each.rule for each in conflict.alternatives if each.fixer == name != each.rule)
            fixer = FixerInfo(name, config, folder, tuple(dict.fromkeys(own)))
            if found := next((tool for tool in tools if tool.name == name), None):
                fixer = _described(fixer, found)
            elif "sort-imports" in fixer.rules:
                fixer = fixer._replace(tool=load("isort"))
            fixers.append(fixer)
    return fixers


def help_of(trials: Trials, files: Overlay, fixer: FixerInfo, place: str) -> str:
    """What the fixer prints for `--help`. After `--`, no file is taken for a topic of the help."""
    document = Document(relative(place, fixer.config.root), "")
    with trials.tools(files, fixer.config) as tools, suppress(FixloopError, Hung, OSError):
        return "".join(t.ask(document, ["--help", "--"]) for t in tools if t.name == fixer.name)
    return ""


def _described(fixer: FixerInfo, external: External) -> FixerInfo:
    invocation = recognise(external.words)
    tool = invocation.tool if invocation else tool_run_by(external.words)
    fixer = fixer._replace(tool=tool, words=external.words, spec=external.spec)
    if not isinstance(external, Hook):
        return fixer._replace(args=external.spec.args or external.spec.command)
    definition, layout = external.launcher.definition, external.workspace.layout
    home = external.listing.folder if external.listing.by_prek else layout.root
    return fixer._replace(
        args=[*map(str, definition.get("args", ()))],
        listing=external.listing,
        hook_file=find_config(home, layout.top),
        exclude=str(definition.get("exclude", "")),
    )
