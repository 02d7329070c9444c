"""Choosing fixers from a project's hooks, settings and installed tools."""

import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fixloop.activity import doing
from fixloop.config.parse import load_toml, parse_config
from fixloop.config.settings import FixerSpec
from fixloop.fixers.checkers import acts_as_checker, is_known_checker
from fixloop.fixers.hook import Hook
from fixloop.fixers.hook_launcher import Launcher
from fixloop.project import hooks
from fixloop.project.hooks import Listing
from fixloop.project.pinned_versions import development_requirements
from fixloop.project.reading_files import list_folder, read_bytes
from fixloop.project.tool_settings import settings_in
from fixloop.setup.settings_file import FixerTable, with_fixers
from fixloop.tools.shared.catalog import presets, recognise
from fixloop.tools.shared.description import Tool
from fixloop.workspace.environment import find_program
from fixloop.workspace.workspace import Workspace

_MODES = {"--fix", "--exit-non-zero-on-fix", "--show-fixes", "--in-place", "-i"}
_FILTERS = ("files", "exclude", "additional_dependencies", "entry")
_FETCH_SECONDS = 120
_TRIAL_SECONDS = 30
_TASK_FILES = ("pyproject.toml", "Makefile", "justfile", "tox.ini", "noxfile.py", ".gitlab-ci.yml")


class Survey(NamedTuple):
    fixers: list[FixerTable]
    notes: list[str]
    optional: list[str]
    """The presets that no hook enforces, in a project that has hooks."""


def survey(workspace: Workspace) -> Survey:
    """Raises FixloopError for a faulty file. Hooks are fetched, and unknown ones are tried."""
    layout, environ = workspace.layout, workspace.environ
    installed = {name for name, tool in presets().items() if find_program(tool.command, environ)}
    config = hooks.find_config(layout.root, layout.top)
    listings = [e for e in hooks.project_listings(config, layout) if _runs(e)] if config else []
    # Installing a hook takes many seconds, so a checker is only cloned, and then known by that.
    unknown = (each for each in listings if not (is_known_checker(each) or each.definition()))
    for listing in {(each.address, str(each.repo.get("rev"))): each for each in unknown}.values():
        Launcher(listing, workspace, _FETCH_SECONDS).fetch(install=False)
    listings = [*filter(_runs, listings)]
    fixing = [listing for listing in listings if not _only_checks(listing, workspace)]
    for listing in filter(Listing.definition, fixing):
        if (launcher := Launcher(listing, workspace, _FETCH_SECONDS)).variables is None:
            launcher.fetch(install=True)
    fixers, notes, skip = _replacement_presets(fixing, installed)
    if checkers := [listing.id for listing in listings if listing not in fixing]:
        notes.append(
            f"It leaves out the hooks that only check or write a lock file: {', '.join(checkers)}. "
            "`fixloop run` still runs those."
        )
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


def as_specs(tables: Sequence[FixerTable], root: str) -> tuple[FixerSpec, ...]:
    """The fixers that these tables would configure."""
    text = with_fixers("", tables, pyproject=False) or ""
    return tuple(parse_config(text, "fixloop.toml", root, (), presets).get("fixers", ()))


def is_required(tool: Tool, root: str) -> bool:
    """Whether it is among the project's development dependencies."""
    project = load_toml(_text(root, "pyproject.toml"), "pyproject.toml")
    lists = (name for name in list_folder(root) if re.fullmatch(r".*requirements.*\.txt", name))
    required = "\n".join([*development_requirements(project), *(_text(root, n) for n in lists)])
    return bool(re.search(rf"(?im)^{tool.name}(?![\w.-])", required))


def _only_checks(listing: Listing, workspace: Workspace) -> bool:
    if is_known_checker(listing):
        return True
    spec = FixerSpec("hook", listing.id, listing.id, timeout=_TRIAL_SECONDS)
    with doing(f"Trying whether {listing.id} fixes files"):
        return acts_as_checker(Hook(spec, workspace, listing))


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
    folder = os.path.join(root, ".github", "workflows")
    tasks = [_text(root, name) for name in _TASK_FILES]
    tasks += (_text(folder, name) for name in list_folder(folder))
    for tool in presets().values():
        settings = settings_in(tool, root)
        if tool.in_use_with:
            call = rf"""\b{tool.command}["', ]+{tool.subcommand}\b"""
            if tool.in_use_with in (settings or ()) or any(re.search(call, task) for task in tasks):
                yield tool
        elif is_required(tool, root) or settings is not None:
            yield tool


def _text(folder: str, name: str) -> str:
    return (read_bytes(os.path.join(folder, name)) or b"").decode(errors="replace")
