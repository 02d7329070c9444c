"""Reading .pre-commit-config.yaml, and what pre-commit has cloned for it."""

import contextlib
import os
import re
import shlex
from typing import Any, NamedTuple

import yaml

from fixloop.errors import FixloopError
from fixloop.project.layout import Layout
from fixloop.project.paths import lineage
from fixloop.project.reading_files import read_bytes

CONFIG_NAME = ".pre-commit-config.yaml"
_REMEDY = "Run `pre-commit validate-config`, and correct it."


class Listing(NamedTuple):
    """One hook as the configuration lists it."""

    settings: dict[str, Any]
    """The configuration's top level."""
    repo: dict[str, Any]
    hook: dict[str, Any]

    @property
    def id(self) -> str:
        return str(self.hook["id"])

    @property
    def is_fixloop(self) -> bool:
        entry = str(self.hook.get("entry", ""))
        runs_it = re.search(r"(^|[\s/'\"])fixloop(\s+(fix|check)\b|$)", entry)
        return self.id in ("fixloop", "fixloop-check") or bool(runs_it)

    @property
    def is_meta(self) -> bool:
        """These check the configuration, and no file."""
        return bool(self.repo["repo"] == "meta")

    def unfiltered(self) -> "Listing":
        anything = {"files": "", "exclude": "^$"}
        return Listing({**self.settings, **anything}, self.repo, {**self.hook, **anything})

    def alone(self, **changes: object) -> str:
        """A configuration of only this hook, since pre-commit runs all that share an id."""
        repo = {**self.repo, "hooks": [{**self.hook, **changes}]}
        return yaml.safe_dump({**self.settings, "repos": [repo]})

    def definition(self) -> dict[str, Any] | None:
        """With its repository's defaults filled in. None until pre-commit has cloned that."""
        if self.repo["repo"] in ("local", "meta"):
            return self.hook
        clone = _clone_of(self.repo["repo"], str(self.repo.get("rev")))
        try:
            for hook in _load(os.path.join(clone, ".pre-commit-hooks.yaml")) if clone else ():
                if hook["id"] == self.id:
                    _check_filters(hook)
                    return {**hook, **self.hook}
        except (yaml.YAMLError, re.error, KeyError, TypeError):
            pass
        return None

    def stages(self, definition: dict[str, Any]) -> list[str]:
        stages = definition.get("stages") or self.settings.get("default_stages") or ["commit"]
        renamed = ("commit", "merge-commit", "push")
        return [f"pre-{stage}" if stage in renamed else stage for stage in stages]


def command_of(definition: dict[str, Any]) -> list[str]:
    if definition.get("language") in ("pygrep", "fail"):
        return []
    try:
        entry = shlex.split(str(definition.get("entry", "")))
    except ValueError:
        return []
    return [*entry, *map(str, definition.get("args", ()))]


def find_config(layout: Layout) -> str | None:
    paths = (os.path.join(folder, CONFIG_NAME) for folder in lineage(layout.root, layout.top))
    return next((path for path in paths if os.path.isfile(path)), None)


def read_listings(path: str) -> list[Listing]:
    """Raises FixloopError. Only what fixloop itself reads is checked."""
    try:
        settings = _load(path)
        listings = [
            Listing(settings, repo, hook) for repo in settings["repos"] for hook in repo["hooks"]
        ]
        for _, repo, hook in listings:
            lists = ("args", "types", "types_or", "exclude_types", "stages")
            if not all(isinstance(hook.get(key, []), list) for key in lists):
                raise FixloopError(f"{CONFIG_NAME}: {hook['id']} lacks a list. {_REMEDY}")
            if not (isinstance(repo["repo"], str) and isinstance(hook["id"], str)):
                raise TypeError
            _check_filters(settings)
            _check_filters(hook)
    except (yaml.YAMLError, re.error) as error:
        cause = " ".join(str(error).split())
        raise FixloopError(f"{CONFIG_NAME} is not valid: {cause}. {_REMEDY}") from None
    except (KeyError, TypeError, AttributeError):
        raise FixloopError(f"{CONFIG_NAME} is not a list of repos and hooks. {_REMEDY}") from None
    return listings


def _check_filters(holder: dict[str, Any]) -> None:
    for key in ("files", "exclude"):
        re.compile(holder.get(key, ""))


def _load(path: str) -> Any:
    return yaml.load(read_bytes(path) or b"", getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _clone_of(repo: str, rev: str) -> str | None:
    """pre-commit has no command that shows a hook's filters, so they are read from its store."""
    import sqlite3

    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    store = os.environ.get("PRE_COMMIT_HOME") or os.path.join(cache, "pre-commit")
    database = os.path.join(store, "db.db")
    if not os.path.exists(database):
        return None
    with contextlib.suppress(sqlite3.Error), contextlib.closing(sqlite3.connect(database)) as db:
        query = "SELECT path FROM repos WHERE repo = ? AND ref = ?"
        for (path,) in db.execute(query, (repo, rev)):
            return str(path)
    return None
