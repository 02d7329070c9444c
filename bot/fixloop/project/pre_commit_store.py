"""All that fixloop knows of pre-commit's internals: where it keeps clones and environments.

None of it is promised, so each answer may be None. Then pre-commit's command line does the work.
"""

import os
import sys
from collections.abc import Sequence
from contextlib import closing, suppress

_LOCAL_REVISION = "1"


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


def python_environment(clone: str, version: str) -> str | None:
    """Only one whose installation was finished, and whose interpreter is still there."""
    # What the default is called depends on pre-commit's release, and on how it was started.
    defaults = [f"python3.{sys.version_info[1]}", "python3"]
    needed = (".install_state_v2", "pyvenv.cfg", "bin/python")
    for name in defaults if version == "default" else [version]:
        folder = os.path.join(clone, f"py_env-{name}")
        if all(os.path.exists(os.path.join(folder, each)) for each in needed):
            return folder
    return None


def pygrep_command(pattern: str, args: Sequence[str]) -> list[str]:
    return [sys.executable, "-P", "-m", "pre_commit.languages.pygrep", *args, pattern]
