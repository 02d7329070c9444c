"""Choosing fixers from a project's hooks, settings and installed tools."""

import os
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from fixloop.config.parse import load_toml
from fixloop.fixers import precommit
from fixloop.fixers.environment import find_program, tool_environment
from fixloop.fixers.jobs import recognise
from fixloop.fixers.layout import Layout, list_folder, read_bytes
from fixloop.fixers.precommit import Listing
from fixloop.fixers.settings import tool_section

Table = dict[str, Any]

# Rewriters first and formatters last takes the fewest iterations.
_ORDER = ("pyupgrade", "autoflake", "ruff", "isort", "black", "ruff-format")
_RIVALS = {"black": "ruff-format", "ruff-format": "black", "isort": "ruff"}
_CHECKERS = re.compile(
    r"mypy|(based)?pyright|ty|pytest|flake8|pylint|bandit|pydocstyle|pycodestyle|vulture"
    r"|no-commit-to-branch|debug-statements|(check|detect)-.*"
)
_MODES = {"--fix", "--exit-non-zero-on-fix", "--show-fixes", "--in-place", "-i"}
_FILTERS = ("files", "exclude", "additional_dependencies", "entry")
_TASK_FILES = ("pyproject.toml", "Makefile", "justfile", "tox.ini", "noxfile.py", ".gitlab-ci.yml")


class Survey(NamedTuple):
    fixers: list[Table]
    notes: list[str]


def survey(layout: Layout) -> Survey:
    """Raises FixloopError for a faulty file. Nothing is run, and nothing is downloaded."""
    environ = tool_environment(layout)
    installed = {preset for preset in _ORDER if find_program(program_of(preset), environ)}
    config = precommit.find_config(layout)
    listings = [each for each in precommit.read_listings(config) if _runs(each)] if config else []
    fixing = [listing for listing in listings if not _CHECKERS.fullmatch(listing.id)]
    fixers, notes = _from_hooks(fixing, installed)
    if fixing and fixing == listings and all("hook" in table for table in fixers):
        fixers = [{"hook": "*"}]
    if checkers := [listing.id for listing in listings if listing not in fixing]:
        notes.append(f"Left out, as they fix nothing: {', '.join(checkers)}.")

    hooked = {_preset_for(listing) for listing in fixing}
    used = set(_used_tools(layout.root))
    if "black" in used:
        used.discard("ruff-format")
    for preset in _ORDER:
        # Settings often outlive the move to another tool's hook.
        if preset not in used or preset in hooked or _RIVALS.get(preset, "") in hooked:
            continue
        if preset not in installed:
            notes.append(f"Left out {preset}, which is not installed. Install it and use --force.")
        elif preset == "isort" and {"black", "ruff-format"} & (used | hooked):
            fixers.append(_peaceful_isort(layout.root))
        else:
            fixers.append({"preset": preset})
    return Survey(fixers, notes)


def program_of(preset: str) -> str:
    return preset.removesuffix("-format")


def _runs(listing: Listing) -> bool:
    stages = listing.stages(listing.definition() or listing.hook)
    return "pre-commit" in stages and not (listing.is_fixloop or listing.is_meta)


def _from_hooks(listings: Sequence[Listing], installed: set[str]) -> Survey:
    """A hook keeps its pinned version, but an installed tool works without a download."""
    found = Survey([], [])
    for listing in listings:
        preset = _preset_for(listing)
        filtered = any(key in part for key in _FILTERS for part in (listing.hook, listing.settings))
        unique = sum(other.id == listing.id for other in listings) == 1
        if preset in installed and unique and not filtered and listing.definition() is None:
            args = [str(arg) for arg in listing.hook.get("args", ()) if arg not in _MODES]
            found.fixers.append({"preset": preset, **({"args": args} if args else {})})
            found.notes.append(
                f"{preset} will be the installed one, as pre-commit has not fetched it yet. "
                f'For {listing.repo.get("rev")}, write hook = "{listing.id}" instead.'
            )
        elif {"hook": listing.id} not in found.fixers:
            found.fixers.append({"hook": listing.id})
    return found


def _preset_for(listing: Listing) -> str | None:
    if invocation := recognise(precommit.command_of(listing.hook)):
        formats = invocation.tool == "ruff" and "format" in invocation.args
        return "ruff-format" if formats else invocation.tool
    name = listing.id.removesuffix("-check").removesuffix("-jupyter")
    return name if name in _ORDER else None


def _used_tools(root: str) -> Iterator[str]:
    def text(*parts: str) -> str:
        return (read_bytes(os.path.join(root, *parts)) or b"").decode(errors="replace")

    project = load_toml(text("pyproject.toml"), "pyproject.toml")
    lists = [name for name in list_folder(root) if re.fullmatch(r".*requirements.*\.txt", name)]
    required = "\n".join([*_requirements(project), *map(text, lists)])
    for tool in _ORDER:
        named = re.search(rf"^{tool}(?![\w.-])", required, re.MULTILINE | re.IGNORECASE)
        if named or _settings(root, tool) is not None:
            yield tool

    ruff_files = text("ruff.toml") + text(".ruff.toml")
    if any(os.path.exists(os.path.join(root, name)) for name in ("ruff.toml", ".ruff.toml")):
        yield "ruff"
    # Many lint with ruff and do not format with it, and would not want every file changed.
    workflows = list_folder(os.path.join(root, ".github", "workflows"))
    tasks = [*map(text, _TASK_FILES), *(text(".github", "workflows", name) for name in workflows)]
    if (
        "format" in (_settings(root, "ruff") or ())
        or re.search(r"^\[?format[].]", ruff_files, re.MULTILINE)
        or any(re.search(r"""\bruff["', ]+format\b""", task) for task in tasks)
    ):
        yield "ruff-format"


def _requirements(value: object, wanted: bool = False) -> Iterator[str]:
    """The entries of pyproject.toml's lists and tables of development dependencies."""
    if isinstance(value, dict):
        for key, inner in value.items():
            if wanted:
                yield key
            # A project that needs Black at run time does not thereby format with it.
            listing = "dependenc" in key and (key != "dependencies" or isinstance(inner, dict))
            yield from _requirements(inner, wanted or listing)
    elif wanted and isinstance(value, list):
        yield from (item for item in value if isinstance(item, str))


def _settings(root: str, tool: str) -> Table | None:
    places = [(name, tool) for name in ("pyproject.toml", "setup.cfg", "tox.ini")]
    if tool == "isort":
        places[:0] = [(".isort.cfg", "settings"), (".isort.cfg", "isort")]
    sections = (tool_section(os.path.join(root, name), section) for name, section in places)
    return next((section for section in sections if section is not None), None)


def _peaceful_isort(root: str) -> Table:
    """On its defaults, isort undoes the formatter's wrapping."""
    settings = _settings(root, "isort") or {}
    if settings.keys() & {"profile", "multi-line-output", "force-single-line"}:
        return {"preset": "isort"}
    args = ["--profile", "black"]
    formatter = _settings(root, "black") or _settings(root, "ruff") or {}
    if "line-length" in formatter and "line-length" not in settings:
        args += ("--line-length", str(formatter["line-length"]))
    return {"preset": "isort", "args": args}
