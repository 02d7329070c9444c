"""Finding the files under a folder, as .gitignore allows."""

import os
import re
from collections.abc import Iterable, Iterator

from fixloop.fixers.layout import repository_top
from fixloop.globs import compile_patterns

_NEVER_SOURCE = frozenset(
    {".git", ".hg", ".svn", ".tox", ".nox", ".eggs", ".venv", "__pycache__", "node_modules"}
    | {"site-packages", "__pypackages__", ".mypy_cache", ".ruff_cache", ".pytest_cache"}
)


def files_under(folder: str) -> list[str]:
    """Absolute paths, leaving out environments, other repositories and ignored files.

    A folder that cannot be read is listed too: reading it will fail again, and be reported.
    """
    listed = _ask_git(folder)
    return list(_walk(folder, ())) if listed is None else listed


def on_disk(paths: Iterable[str], top: str, warnings: str) -> list[str]:
    """The files among the paths that git gave, and the folders that are closed to it or to us."""
    names = re.findall(r"could not open directory '(.*)/': ", warnings)
    closed = (name for name in names if _NEVER_SOURCE.isdisjoint(name.split("/")))
    found = [os.path.normpath(os.path.join(top, name)) for name in closed]
    for path in paths:
        if os.path.isfile(path):
            found.append(path)
        elif obstacle := _obstacle(path):
            found.append(obstacle)
    return [*dict.fromkeys(found)]


def _obstacle(path: str) -> str | None:
    """What to report for a path that may be there, but cannot be looked at."""
    try:
        os.lstat(path)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError:
        folder = os.path.dirname(path)
        return _obstacle(folder) or (path if os.access(folder, os.R_OK) else folder)
    return None


def _ask_git(folder: str) -> list[str] | None:
    """None outside a repository, and for a folder that was named although git ignores it."""
    if (top := repository_top(folder)) is None:
        return None
    import subprocess

    # Not GitPython: importing it takes longer than a whole warm run.
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    # A hook's GIT_DIR and GIT_INDEX_FILE are relative to the top, not to this folder.
    local = ("GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE")
    environment = {key: value for key, value in os.environ.items() if key not in local}
    environment["LC_ALL"] = "C"  # Its warnings are read.
    try:
        result = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
    except OSError:
        return None
    if result.returncode or (not result.stdout and folder != top):
        return None
    names = set(os.fsdecode(result.stdout).split("\0")[:-1])
    marker = "/pyvenv.cfg"
    environments = tuple(name[: 1 - len(marker)] for name in names if name.endswith(marker))
    paths = (
        os.path.normpath(os.path.join(folder, name))
        for name in names
        if not name.startswith(environments) and _NEVER_SOURCE.isdisjoint(name.split("/"))
    )
    return on_disk(paths, top, os.fsdecode(result.stderr))


def _walk(folder: str, ignores: tuple[tuple[str, tuple[str, ...]], ...]) -> Iterator[str]:
    try:
        with os.scandir(folder) as scan:
            entries = list(scan)
    except OSError:
        yield folder
        return
    if any(entry.name == ".gitignore" for entry in entries):
        ignores = ((folder, _patterns(os.path.join(folder, ".gitignore"))), *ignores)
    for entry in entries:
        if not entry.is_dir(follow_symlinks=False):
            if entry.is_file() and not _ignored(entry.path, ignores):
                yield entry.path
        elif not (
            entry.name in _NEVER_SOURCE
            or _ignored(entry.path + "/", ignores)
            or any(os.path.lexists(f"{entry.path}/{name}") for name in ("pyvenv.cfg", ".git"))
        ):
            yield from _walk(entry.path, ignores)


def _patterns(path: str) -> tuple[str, ...]:
    try:
        with open(path, encoding="utf-8-sig", errors="surrogateescape") as file:
            lines = file.read().splitlines()
    except OSError:
        return ()
    return tuple(line for line in lines if _is_pattern(line))


def _is_pattern(line: str) -> bool:
    try:
        compile_patterns((line,))
    except ValueError:  # git passes over these too.
        return False
    return True


def _ignored(path: str, ignores: tuple[tuple[str, tuple[str, ...]], ...]) -> bool:
    """The nearest .gitignore with an opinion decides."""
    for folder, patterns in ignores:
        verdict = compile_patterns(patterns).check_file(path[len(folder) + 1 :]).include
        if verdict is not None:
            return verdict
    return False
