"""What tells one fixer's work now from its work at the base: its definition, settings and version.

Only values are compared, so a comment or an edit elsewhere in the same file is no difference.
"""

import os
import re
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from fixloop.config.settings import Config
from fixloop.engine.fixer import Fixer
from fixloop.fixers.external import External
from fixloop.fixers.hook import Hook
from fixloop.fixers.hook_launcher import SYSTEM
from fixloop.project.module_names import Folders
from fixloop.project.nearest_config import is_package_root
from fixloop.project.neighbourhood import Neighbourhood
from fixloop.project.paths import is_within, lineage, relative
from fixloop.project.pinned_versions import may_pin, pins_in
from fixloop.project.python_floor import declared_floor
from fixloop.project.tool_settings import sections_in, settings_of
from fixloop.project.view import DISK, View
from fixloop.rules.catalog import BUILTIN
from fixloop.runner.upgrades.trigger import SETTINGS_LIKE
from fixloop.tools import isort
from fixloop.tools.shared.catalog import load, program_of, recognise, tool_run_by
from fixloop.tools.shared.description import Tool
from fixloop.workspace.named_files import extended_settings, named_paths

_SHARED_FILES = ("pyproject.toml", "setup.cfg", "tox.ini", "package.json")
_HOOK_KEYS = ("id", "entry", "args", "additional_dependencies", "env", "language")


class ChangedPin(NamedTuple):
    place: str
    home: str
    """The folder that it holds for, which is its package's."""
    package: str
    old_versions: Sequence[str]


def definition(fixer: Fixer, config: Config) -> dict[str, object]:
    """What fixloop's settings and the hooks' configuration tell it to do, by the key to report."""
    found: dict[str, object] = {"unsafe-fixes": config.unsafe_fixes, "guard": config.guard}
    if not isinstance(fixer, External):
        rules = config.select, {*config.ignore}, config.per_path_ignores
        return found | {"rules": rules, "target version": config.target_version}
    spec = fixer.spec
    found |= {"guard": (config.guard, spec.guard), "args": spec.args}
    if isinstance(fixer, Hook):
        repo, hook = fixer.listing.repo, fixer.listing.hook
        found |= {key: (found.get(key), hook.get(key)) for key in _HOOK_KEYS}
        return found | {"repo": repo["repo"], "rev": repo.get("rev")}
    if spec.kind == "rule" or (spec.kind == "preset" and load(spec.target).for_target):
        found["target version"] = config.target_version
    return found | {spec.kind: spec.target or spec.command}


class ChangedSettings:
    """Compares the files around a fixer with the ``base``."""

    def __init__(self, top: str, base: View) -> None:
        self._top = top
        self._base = base
        self._pins = [*self._changed_pins()]
        self._tools = cache(_tools_of)
        self._tool_files = cache(self._changed_for_tool)
        self._named_files = cache(self._changed_among_named)
        self._neighbourhoods = cache(
            lambda root: [Neighbourhood(root, Folders(view)) for view in (base, DISK)]
        )

    def differences(self, fixer: Fixer, config: Config, folder: str) -> list[str]:
        """A few words for each thing that differs for the fixer's files in that folder."""
        if not isinstance(fixer, External):
            path = relative(os.path.join(folder, "any.py"), config.root)
            return _rule_differences(config, path, *self._neighbourhoods(config.root))
        found = [*self._named_files(fixer)]
        for tool in self._tools(fixer):
            is_isolated = any(flag in fixer.words for flag in tool.without_settings)
            for home in () if is_isolated else lineage(folder, self._top):
                found += self._tool_files(tool.name, home, fixer)
        pins = self.pins_of(fixer, folder)
        return found + [f"version in {relative(pin.place, self._top)}" for pin in pins]

    def pins_of(self, fixer: External, folder: str) -> list[ChangedPin]:
        """Those of its tool that hold in that folder."""
        if isinstance(fixer, Hook) and fixer.launcher.definition.get("language") not in SYSTEM:
            return []  # It has an environment of its own.
        packages = {tool.package for tool in self._tools(fixer)}
        packages |= {f"npm:{package}" for package in packages}
        return [p for p in self._pins if p.package in packages and is_within(folder, p.home)]

    def _changed_pins(self) -> Iterator[ChangedPin]:
        for place in sorted(self._base.replaced):
            path = relative(place, self._top)
            if may_pin(path):
                then, now = (pins_in(path, view.read_bytes(place)) for view in (self._base, DISK))
                home = next(filter(is_package_root, lineage(os.path.dirname(place))), self._top)
                changed = (name for name in now if now[name] != then.get(name))
                yield from (ChangedPin(place, home, name, then.get(name, ())) for name in changed)

    def _changed_for_tool(self, name: str, folder: str, fixer: External) -> list[str]:
        [tool] = (tool for tool in self._tools(fixer) if tool.name == name)
        own = re.compile(rf"\.?{re.escape(tool.command)}(rc|ignore)?([.-].*)?")
        listed = {*self._base.list_folder(folder), *DISK.list_folder(folder)}
        names = {n for n in listed if own.fullmatch(n) and SETTINGS_LIKE.fullmatch(n)}
        names |= listed.intersection(file for file, _ in tool.sections)
        places = [os.path.join(folder, name) for name in sorted(names)]
        found = self._changed(places, [tool])
        if tool.reads_requires_python and (path := f"{folder}{os.sep}pyproject.toml") in places:
            texts = ((view.read_bytes(path) or b"") for view in (self._base, DISK))
            floors = {declared_floor(text.decode(errors="replace"), path) for text in texts}
            found += ["requires-python"] if len(floors) > 1 else []
        return found

    def _changed_among_named(self, fixer: External) -> list[str]:
        """Of the files that its command names, such as a script or a `--config`."""
        root = fixer.listing.folder if isinstance(fixer, Hook) else fixer.workspace.layout.root
        words = [*fixer.words]
        if fixer.spec.kind in ("codemod", "rule"):
            module = fixer.spec.target.partition(":")[0]
            path = f"{module.replace('.', '/')}.py"
            words = [module, path, f"src/{path}"]
        return self._changed(sorted(named_paths(words, root)), self._tools(fixer))

    def _changed(self, places: Sequence[str], tools: Collection[Tool]) -> list[str]:
        """Of those files, and of the files that they extend."""
        extended = [other for place in places for other in extended_settings(place, DISK)]
        return [
            f"settings in {relative(place, self._top)}"
            for place in (*places, *extended)
            if place in self._base.replaced
            and _settings(tools, place, self._base) != _settings(tools, place, DISK)
        ]


def _tools_of(fixer: External) -> list[Tool]:
    """An unknown program is taken to have its settings and its package under its own name."""
    if fixer.spec.kind in ("codemod", "rule"):
        return [Tool(re.split(r"[.:]", fixer.spec.target)[0].replace("_", "-"))]
    if invocation := recognise(fixer.words):
        return [invocation.tool]
    if tool := tool_run_by(fixer.words):
        return [tool]
    if isinstance(fixer, Hook) and (mentioned := fixer.listing.tools()):
        return mentioned
    return [Tool(program)] if (program := program_of(fixer.words)[0]) else []


def _settings(tools: Collection[Tool], place: str, view: View) -> object:
    """What the tools read in a file, or all its bytes if that is not known.

    Even an empty table counts, since it hides the settings in the folders above.
    """
    tables = [
        {key: value for key, value in table.items() if key not in tool.unread_keys}
        for tool in tools
        if (table := settings_of(tool, place, view)) is not None
    ]
    name = os.path.basename(place)
    is_parsed = any(name == file for tool in tools for file, _ in tool.sections)
    if name in _SHARED_FILES or name == ".editorconfig" or (is_parsed and name.endswith(".toml")):
        return tables
    return (tables if is_parsed and any(tables) else None) or view.read_bytes(place)


def _rule_differences(
    config: Config, path: str, then: Neighbourhood, now: Neighbourhood
) -> list[str]:
    """What other tools' settings change for the built-in rules."""

    def active(neighbourhood: Neighbourhood) -> set[str]:
        if config.select is not None:
            return {*config.select} - {*config.ignore}
        tools = neighbourhood.own_tools(path)
        return {*BUILTIN}.difference(config.ignore, *(tools.jobs.values() if tools else ()))

    def import_style(neighbourhood: Neighbourhood) -> object:
        style = neighbourhood.style(path)
        sections = (section for _, section in (*isort.TOOL.sections, *isort.EDITORCONFIG))
        table = style.isort_file and sections_in(*style.isort_file, sections)
        return style.line_length, style.options, table

    found = ["rules"] if active(now) - active(then) else []
    sorts_anew = "sort-imports" in active(now) and import_style(then) != import_style(now)
    return [*found, "import style"] if sorts_anew else found
