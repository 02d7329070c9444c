"""Finding the settings that apply in a folder."""

import os
from collections.abc import Collection
from functools import cache
from typing import Any

from fixloop.config.parse import parse_config
from fixloop.config.settings import AS_CONFIGURED, Config, FixerSpec, Overrides, RunOptions, Version
from fixloop.errors import FixloopError
from fixloop.project.paths import lineage, repository_top, shown
from fixloop.project.python_floor import DECLARING_FILES, declared_floor
from fixloop.project.view import DISK, View
from fixloop.tools.shared.catalog import presets

_DAY = 24 * 60 * 60


class Locator:
    """Looks upwards from a folder, as far as the top of its repository."""

    def __init__(self, overrides: Overrides, rules: Collection[str], view: View = DISK) -> None:
        self._rules = rules
        self.overrides = overrides
        self._text = cache(lambda path: _read(path, view))
        self._settings = cache(self._settings_in)
        self._is_root = cache(is_package_root)
        self._floor = cache(self._floor_in)

    def config_for(self, folder: str, default_root: str | None = None) -> Config:
        """``default_root`` stands in where nothing marks the project's root."""
        if (run := self.overrides.run) and not run.with_own_fixers:
            folder = repository_top(folder) or default_root or folder
        above = [*lineage(folder, repository_top(folder))]
        fields = next(filter(None, map(self._settings, above)), {})
        if fields.keys() <= {"root", "source"}:  # An empty table changes nothing.
            root = next(filter(self._is_root, above), default_root or fields.get("root", folder))
            fields = {**fields, "root": root}
        # The nearest package decides, since one repository may hold several with different floors.
        chosen = self.overrides.target_version or fields.get("target_version")
        if target := chosen or next(filter(None, map(self._floor, above)), None):
            fields = {**fields, "target_version": target}
        config = Config(**fields)
        given = {key: value for key, value in self.overrides._asdict().items() if value is not None}
        if given.get("verify") == AS_CONFIGURED:
            if not config.verify:
                raise FixloopError(
                    f"--verify: {config.source or 'the project'} sets no `verify` command. "
                    'Set one, or give it here, as in --verify "pytest -q".'
                )
            del given["verify"]
        config = config._replace(**{**given, "ignore": config.ignore + self.overrides.ignore})
        if self.overrides.guard is False:  # Also where a fixer has a setting of its own.
            config = config._replace(fixers=tuple(f._replace(guard=None) for f in config.fixers))
        return _with_every_hook(config, run, folder) if run else config

    def _settings_in(self, folder: str) -> dict[str, Any] | None:
        for name in ("fixloop.toml", "pyproject.toml"):
            path = os.path.join(folder, name)
            text = self._text(path)
            if text is not None and (name == "fixloop.toml" or "fixloop" in text):
                fields = parse_config(text, shown(path), folder, self._rules, presets)
                if "source" in fields:
                    return fields
        return None

    def _floor_in(self, folder: str) -> Version | None:
        paths = (os.path.join(folder, name) for name in DECLARING_FILES)
        floors = (declared_floor(text, shown(p)) for p in paths if (text := self._text(p)))
        return next(filter(None, floors), None)


def _with_every_hook(config: Config, run: RunOptions, top: str) -> Config:
    """The settings with all hooks on, despite `skip`. As in pre-commit, no default time limit."""
    unlimited = FixerSpec("hook", "*", "*", timeout=_DAY)
    star = next((spec for spec in config.fixers if spec.target == "*"), unlimited)
    is_default = star.timeout == FixerSpec("hook", "*").timeout
    every = star._replace(skip=(), include=None, exclude=())
    every = every._replace(timeout=_DAY) if is_default else every
    if not run.with_own_fixers:
        only = unlimited._replace(timeout=every.timeout, guard=every.guard)
        return config._replace(root=top, select=(), exclude=(), fixers=(only,))
    if config.source is None:  # The packages of a repository then share each hook's run.
        config = config._replace(root=repository_top(top) or config.root)
    if star in config.fixers:
        return config._replace(fixers=tuple(every if s is star else s for s in config.fixers))
    named = tuple(spec.target for spec in config.fixers if spec.kind == "hook")
    return config._replace(fixers=(*config.fixers, every._replace(skip=named)))


def is_package_root(folder: str) -> bool:
    def has(name: str) -> bool:
        return os.path.exists(os.path.join(folder, name))

    # A package may well have a module called setup.py.
    return has(".git") or (not has("__init__.py") and any(map(has, DECLARING_FILES)))


def _read(path: str, view: View) -> str | None:
    if not view.is_file(path):
        return None
    try:
        return view.read_file(path).decode(
            "utf-8-sig", "strict" if path.endswith(".toml") else "replace"
        )
    except UnicodeDecodeError:
        raise FixloopError(f"{shown(path)}: TOML must be UTF-8. Save it as UTF-8.") from None
    except FixloopError as error:
        raise FixloopError(f"{shown(path)}: {error}") from None
