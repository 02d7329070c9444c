"""Giving the settings that `init` has written the style of the project's own TOML formatter."""

import os
from collections.abc import Iterator

from fixloop.config.parse import parse_config
from fixloop.config.settings import Config, FixerSpec, Overrides
from fixloop.errors import FixloopError
from fixloop.plan import FilePlan
from fixloop.project.hooks import command_of, find_config, read_listings
from fixloop.project.layout import Layout
from fixloop.project.tool_settings import settings_in
from fixloop.project.view import View
from fixloop.rules.catalog import BUILTIN
from fixloop.runner.build_plan import build_plan
from fixloop.setup.survey import is_required
from fixloop.tools.shared.catalog import every_tool, presets


def formatted(config: Config, planned: FilePlan, before: bytes | None) -> bytes | None:
    """The settings file as its formatter wants it. ``planned`` is what the fixers would do to it.

    None if that would change what it means, or any line that it had ``before``.
    """
    place = os.path.join(config.root, planned.path)
    if planned.changed:
        overrides = Overrides(only=tuple({fix.fixer for fix in planned.fixes}))
    elif commands := tuple(_formatters_outside_the_loop(config.root)):
        overrides = Overrides(fixers=commands)
        planned = _plan(place, overrides, {})
    if not planned.changed or planned.errors or planned.conflicts:
        return None
    if before is not None:
        # Those bytes have no settings of ours, so the fixers are given.
        overrides = overrides._replace(fixers=overrides.fixers or config.fixers)
        if _plan(place, overrides, {place: before}).changed:
            return None
    is_same = _meaning(planned.original, place) == _meaning(planned.text, place)
    return planned.content() if is_same else None


def _formatters_outside_the_loop(root: str) -> Iterator[FixerSpec]:
    """Those that a hook runs only to check, or that the project has settings for or requires."""
    config = find_config(root, Layout(root).top)
    listings = read_listings(config, os.path.dirname(config)) if config else []
    for tool in (tool for tool in every_tool() if tool.formats_toml is not None):
        hooks = [command_of(each.hook) for each in listings if tool in each.tools()]
        if hooks or settings_in(tool, root) is not None or is_required(tool, root):
            own = (word for words in hooks[:1] for word in words if word.startswith("--"))
            options = (word for word in own if word not in ("--check", "--diff"))
            command = (tool.command, *(tool.formats_toml or ()), *options, "{files}")
            yield FixerSpec(
                "command", tool.name, command=command, include=("*.toml",), ok_exit_codes=(0, 1)
            )


def _plan(place: str, overrides: Overrides, contents: dict[str, bytes]) -> FilePlan:
    folder, name = os.path.split(place)
    overrides = overrides._replace(verify=(), changed_lines=False)
    plan = build_plan([name], base=folder, overrides=overrides, view=View(contents))
    return next((file for file in plan.files if file.path == name), FilePlan(name))


def _meaning(text: str, place: str) -> object:
    """Our settings in a text. A formatter may sort `skip`, but must not sort `args`."""
    try:
        fields = parse_config(text, place, os.path.dirname(place), BUILTIN, presets)
    except FixloopError:
        return None
    fixers = [spec._replace(skip=tuple(sorted(spec.skip))) for spec in fields.pop("fixers", ())]
    return fields, fixers
