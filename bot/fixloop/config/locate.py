"""Finding the settings that apply in a folder."""

import os
from functools import cache
from typing import Any

from fixloop.config.model import AS_CONFIGURED, Config, Overrides, Version
from fixloop.config.parse import parse_config
from fixloop.config.python_floor import DECLARING_FILES, declared_floor
from fixloop.errors import FixloopError


class Locator:
    """Looks upwards from a folder, as far as the top of its repository."""

    def __init__(self, overrides: Overrides) -> None:
        self._overrides = overrides
        self._text = cache(_read)
        self._settings = cache(self._settings_at_or_above)
        self._package = cache(self._package_at_or_above)
        self._floor = cache(self._floor_at_or_above)

    def config_for(self, folder: str, default_root: str | None = None) -> Config:
        """``default_root`` stands in where nothing marks the project's root."""
        fields = self._settings(folder) or {"root": self._package(folder) or default_root or folder}
        # The nearest package decides, since one repository may hold several with different floors.
        chosen = self._overrides.target_version or fields.get("target_version")
        if target := chosen or self._floor(folder):
            fields = {**fields, "target_version": target}
        config = Config(**fields)
        given = {
            key: value for key, value in self._overrides._asdict().items() if value is not None
        }
        if given.get("verify") == AS_CONFIGURED:
            if not config.verify:
                raise FixloopError(
                    f"--verify: {config.source or 'the project'} sets no `verify` command. "
                    'Set one, or give it here, as in --verify "pytest -q".'
                )
            del given["verify"]
        return config._replace(**{**given, "ignore": config.ignore + self._overrides.ignore})

    def _settings_at_or_above(self, folder: str) -> dict[str, Any] | None:
        for name in ("fixloop.toml", "pyproject.toml"):
            path = os.path.join(folder, name)
            text = self._text(path)
            if text is not None and (name == "fixloop.toml" or "fixloop" in text):
                fields = parse_config(text, _shown(path), folder)
                if "source" in fields:
                    return fields
        parent = _parent(folder)
        return self._settings(parent) if parent else None

    def _package_at_or_above(self, folder: str) -> str | None:
        # A package may well have a module called setup.py.
        if not os.path.exists(os.path.join(folder, "__init__.py")) and any(
            os.path.isfile(os.path.join(folder, name)) for name in DECLARING_FILES
        ):
            return folder
        if os.path.lexists(os.path.join(folder, ".git")):
            return folder
        parent = _parent(folder)
        return self._package(parent) if parent else None

    def _floor_at_or_above(self, folder: str) -> Version | None:
        for name in DECLARING_FILES:
            path = os.path.join(folder, name)
            if (text := self._text(path)) and (floor := declared_floor(text, _shown(path))):
                return floor
        parent = _parent(folder)
        return self._floor(parent) if parent else None


def _parent(folder: str) -> str | None:
    parent = os.path.dirname(folder)
    return None if parent == folder or os.path.lexists(os.path.join(folder, ".git")) else parent


def _shown(path: str) -> str:
    try:
        return os.path.relpath(path)
    except ValueError:  # On another drive.
        return path


def _read(path: str) -> str | None:
    if not os.path.isfile(path):
        return None
    try:
        with open(path, "rb") as file:
            return file.read().decode(
                "utf-8-sig", "strict" if path.endswith(".toml") else "replace"
            )
    except UnicodeDecodeError:
        raise FixloopError(f"{_shown(path)}: TOML must be UTF-8. Save it as UTF-8.") from None
    except OSError as error:
        raise FixloopError(
            f"{_shown(path)}: cannot read it: {error.strerror}. Check its permissions."
        ) from None
