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
from fixloop.setup.doctor.lab import Files, Lab
from fixloop.text.document import Document
from fixloop.tools.shared.catalog import load, plain_tool, recognise
from fixloop.tools.shared.description import Tool
from fixloop.workspace.finished import Hung


class Party(NamedTuple):
    name: str
    config: Config
    folder: str
    """That of the file fought over, from which its settings are looked for."""
    rules: tuple[str, ...] = ()
    """Those of its rules that take part, if it names any."""
    tool: Tool | None = None
    words: Sequence[str] = ()
    args: Sequence[str] = ()
    """The last of its words, which its hook or its table gives."""
    spec: FixerSpec | None = None
    listing: Listing | None = None
    hook_file: str | None = None
    exclude: str = ""
    """Its hook's pattern."""


def parties_of(lab: Lab, files: Files, place: str, conflict: Conflict) -> list[Party]:
    folder = os.path.dirname(place)
    config = lab.config_for(files, folder)
    parties = []
    with lab.tools(files, config) as tools:
        for name in conflict.fixers:
            own = (each.rule for each in conflict.alternatives if each.fixer == name != each.rule)
            party = Party(name, config, folder, tuple(dict.fromkeys(own)))
            if found := next((tool for tool in tools if tool.name == name), None):
                party = _described(party, found)
            elif "sort-imports" in party.rules:
                party = party._replace(tool=load("isort"))
            parties.append(party)
    return parties


def help_of(lab: Lab, files: Files, party: Party, place: str) -> str:
    document = Document(relative(place, party.config.root), "")
    with lab.tools(files, party.config) as tools, suppress(FixloopError, Hung, OSError):
        return "".join(tool.ask(document, ["--help"]) for tool in tools if tool.name == party.name)
    return ""


def _described(party: Party, fixer: External) -> Party:
    invocation = recognise(fixer.words)
    tool = invocation.tool if invocation else plain_tool(fixer.words)
    party = party._replace(tool=tool, words=fixer.words, spec=fixer.spec)
    if not isinstance(fixer, Hook):
        return party._replace(args=fixer.spec.args or fixer.spec.command)
    definition, layout = fixer.launcher.definition, fixer.workspace.layout
    home = fixer.listing.folder if fixer.listing.by_prek else layout.root
    return party._replace(
        args=[*map(str, definition.get("args", ()))],
        listing=fixer.listing,
        hook_file=find_config(home, layout.top),
        exclude=str(definition.get("exclude", "")),
    )
