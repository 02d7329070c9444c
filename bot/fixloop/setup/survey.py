"""Choosing fixers from a project's hooks, settings and installed tools."""

import os
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from fixloop.config.parse import load_toml
from fixloop.fixers.hook_launcher import Launcher
from fixloop.project import hooks
from fixloop.project.hooks import Listing
from fixloop.project.pinned_versions import development_requirements
from fixloop.project.reading_files import list_folder, read_bytes
from fixloop.project.tool_settings import settings_in
from fixloop.tools.shared.catalog import every_tool, presets, recognise
from fixloop.tools.shared.description import Tool
from fixloop.workspace.environment import find_program
from fixloop.workspace.workspace import Workspace

FixerTable = dict[str, Any]

_MODES = {"--fix", "--exit-non-zero-on-fix", "--show-fixes", "--in-place", "-i"}
_FILTERS = ("files", "exclude", "additional_dependencies", "entry")
_LOCKS = r"[-_]lock(-?file)?$|^lock-?file"
_FETCH_SECONDS = 120
_TASK_FILES = ("pyproject.toml", "Makefile", "justfile", "tox.ini", "noxfile.py", ".gitlab-ci.yml")


class Survey(NamedTuple):
    fixers: list[FixerTable]
    notes: list[str]
    optional: list[str]
    """The presets that no hook enforces, in a project that has hooks."""


def survey(workspace: Workspace) -> Survey:
    """Raises FixloopError for a faulty file. pre-commit fetches the hooks that it lacks."""
    layout, environ = workspace.layout, workspace.environ
    installed = {name for name, tool in presets().items() if find_program(tool.command, environ)}
    config = hooks.find_config(layout.root, layout.top)
    listings = [e for e in hooks.project_listings(config, layout) if _runs(e)] if config else []
    for listing in listings:
        if not _fixes_nothing(listing):
            Launcher(listing, workspace, _FETCH_SECONDS).definition  # noqa: B018
    listings = [*filter(_runs, listings)]
    fixing = [listing for listing in listings if not _fixes_nothing(listing)]
    fixers, notes, skip = _replacement_presets(fixing, installed)
    if checkers := [listing.id for listing in listings if listing not in fixing]:
        notes.append(f"Skipped, as they only check or lock: {', '.join(checkers)}.")
    if listings:
        # A hook that shares its id with a checker must still run.
        skip += (name for name in checkers if all(name != each.id for each in fixing))
        fixers.append({"hook": "*", **({"skip": [*dict.fromkeys(skip)]} if skip else {})})

    optional = []
    hooked = {_preset_for(listing) for listing in fixing}
    found = {tool.name for tool in _used_tools(layout.root)}
    used = {name for name in found if found.isdisjoint(presets()[name].gives_way_to)}
    settings = {
        name: settings_in(tool, layout.root) or {}
        for name, tool in presets().items()
        if name in used | hooked
    }
    for name, tool in presets().items():
        if name not in used or not hooked.isdisjoint((name, *tool.rivals)):
            continue
        if name not in installed:
            notes.append(f"Left out {name}, which is not installed. Install it and use --force.")
        else:
            args = tool.compatible_args(settings[name], settings) if tool.compatible_args else []
            fixers.append({"preset": name, **({"args": args} if args else {})})
            optional.append(name)
    return Survey(fixers, notes, optional if listings else [])


def _fixes_nothing(listing: Listing) -> bool:
    language = (listing.definition() or listing.hook).get("language")
    if language in ("pygrep", "fail") or listing.needs_prek or re.search(_LOCKS, listing.id):
        return True
    return any(_checks(tool, listing.id) for tool in every_tool())


def _checks(tool: Tool, hook: str) -> bool:
    is_its_own = hook in (tool.name, *tool.hooks)
    return (is_its_own and not tool.fixes) or bool(re.fullmatch(tool.checking_hooks, hook))


def _runs(listing: Listing) -> bool:
    stages = listing.stages(listing.definition() or listing.hook)
    return "pre-commit" in stages and not (listing.is_fixloop or listing.is_meta)


def _replacement_presets(
    listings: Sequence[Listing], installed: set[str]
) -> tuple[list[FixerTable], list[str], list[str]]:
    """Installed tools for the hooks that could not be fetched, notes, and those hooks' ids."""
    fixers, notes, replaced = [], [], []
    for listing in listings:
        preset = _preset_for(listing)
        filtered = any(key in part for key in _FILTERS for part in (listing.hook, listing.settings))
        unique = sum(other.id == listing.id for other in listings) == 1
        if preset in installed and unique and not filtered and listing.definition() is None:
            args = [str(arg) for arg in listing.hook.get("args", ()) if arg not in _MODES]
            fixers.append({"preset": preset, **({"args": args} if args else {})})
            replaced.append(listing.id)
            notes.append(
                f"{preset} will be the installed one, as pre-commit could not fetch it. "
                f"For {listing.repo.get('rev')}, run `fixloop init --force` once it can."
            )
    return fixers, notes, replaced


def _preset_for(listing: Listing) -> str | None:
    if invocation := recognise(hooks.command_of(listing.hook)):
        return invocation.tool.name
    return next((name for name, t in presets().items() if listing.id in (name, *t.hooks)), None)


def _used_tools(root: str) -> Iterator[Tool]:
    def text(*parts: str) -> str:
        return (read_bytes(os.path.join(root, *parts)) or b"").decode(errors="replace")

    project = load_toml(text("pyproject.toml"), "pyproject.toml")
    lists = [name for name in list_folder(root) if re.fullmatch(r".*requirements.*\.txt", name)]
    required = "\n".join([*development_requirements(project), *map(text, lists)])
    workflows = list_folder(os.path.join(root, ".github", "workflows"))
    tasks = [*map(text, _TASK_FILES), *(text(".github", "workflows", name) for name in workflows)]
    for tool in presets().values():
        settings = settings_in(tool, root)
        if tool.in_use_with:
            call = rf"""\b{tool.command}["', ]+{tool.subcommand}\b"""
            if tool.in_use_with in (settings or ()) or any(re.search(call, task) for task in tasks):
                yield tool
        elif settings is not None or re.search(rf"(?im)^{tool.name}(?![\w.-])", required):
            yield tool
