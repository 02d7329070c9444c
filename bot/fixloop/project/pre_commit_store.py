"""All that fixloop knows of pre-commit's internals: where it keeps clones and environments.

None of it is promised, so each answer may be None. Then pre-commit's command line does the work.
"""

import os
import shlex
import sys
from collections.abc import Sequence
from contextlib import closing, suppress
from typing import Any

from fixloop.system import SCRIPTS, WINDOWS, program_files

_LOCAL_REVISION = "1"
_META_NAMES = {
    "check-hooks-apply": "Check hooks apply to the repository",
    "check-useless-excludes": "Check for useless excludes",
}
_PYTHON = {"VIRTUAL_ENV": "{}", "PIP_DISABLE_PIP_VERSION_CHECK": "1", "PYTHONHOME": ""}
_NPM_PREFIX = r"{}\Scripts" if WINDOWS else "{}"
_NODE = {
    "NODE_VIRTUAL_ENV": "{}",
    **dict.fromkeys(("NPM_CONFIG_PREFIX", "npm_config_prefix"), _NPM_PREFIX),
    **dict.fromkeys(("NPM_CONFIG_USERCONFIG", "npm_config_userconfig"), ""),
    "NODE_PATH": os.path.join("{}", SCRIPTS if WINDOWS else "lib", "node_modules"),
}
_KINDS: dict[str, tuple[str, str, tuple[str, ...], dict[str, str]]] = {
    "python": ("py_env", SCRIPTS, ("pyvenv.cfg", f"{SCRIPTS}/python"), _PYTHON),
    "node": ("node_env", SCRIPTS, (f"{SCRIPTS}/node",), _NODE),
    "golang system": ("golangenv", "bin", ("bin",), {}),
    "rust system": ("rustenv", "bin", ("bin",), {}),
}
"""By language, or language and version: its folder, that of its programs, what it must hold, and
the variables."""


def clone_of(repo: str, rev: str, dependencies: Sequence[str] = ()) -> str | None:
    """There is one for each list of additional dependencies."""
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    store = os.environ.get("PRE_COMMIT_HOME") or os.path.join(cache, "pre-commit")
    database = os.path.join(store, "db.db")
    if not os.path.exists(database):
        return None
    import sqlite3

    name = f"{repo}:{','.join(dependencies)}" if dependencies else repo
    key = name, _LOCAL_REVISION if repo == "local" else rev
    with suppress(sqlite3.Error), closing(sqlite3.connect(database)) as db:
        for (path,) in db.execute("SELECT path FROM repos WHERE repo = ? AND ref = ?", key):
            return str(path)
    return None


def activation(clone: str, language: str, version: str, path: str) -> dict[str, str] | None:
    """The variables of a hook's environment, given the PATH. Only if it is installed and whole."""
    # What the default is called depends on pre-commit's release, and on how it was started.
    defaults = [f"python3.{sys.version_info[1]}", "python3"] if language == "python" else ["system"]
    for name in [*defaults, version] if version == "default" else [version]:
        if not (kind := _KINDS.get(language) or _KINDS.get(f"{language} {name}")):
            continue
        prefix, programs, needed, variables = kind
        folder = os.path.join(clone, f"{prefix}-{name}")
        forms = (program_files(f"{folder}/{each}") for each in (".install_state_v2", *needed))
        if all(any(map(os.path.exists, files)) for files in forms):
            own = {key: value.format(folder) for key, value in variables.items()}
            return {"PATH": os.path.join(folder, programs) + os.pathsep + path, **own}
    return None


def meta_hook(name: str) -> dict[str, Any]:
    """The definition of one of `repo: meta`."""
    module = f"pre_commit.meta_hooks.{name.replace('-', '_')}"
    own = {"verbose": True} if name == "identity" else {"files": r"^\.pre-commit-config\.yaml$"}
    entry = shlex.join([sys.executable, "-P", "-m", module])
    return {"name": _META_NAMES.get(name, name), "language": "system", "entry": entry, **own}


def in_pre_commits_order(names: Sequence[str]) -> list[str]:
    """It shuffles the files that it shares among processes, always in the same way."""
    import random

    random.Random(1542676187).shuffle(shuffled := [*names])
    return shuffled


def pygrep_command(pattern: str, args: Sequence[str]) -> list[str]:
    return [sys.executable, "-P", "-m", "pre_commit.languages.pygrep", *args, pattern]
