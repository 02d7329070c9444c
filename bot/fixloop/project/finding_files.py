"""Finding the files under a folder, as .gitignore allows."""

import os
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress

from fixloop.errors import FixloopError
from fixloop.project.paths import relative, repository_top, with_slashes
from fixloop.project.reading_files import read_bytes
from fixloop.project.view import DISK, View
from fixloop.text.globs import compile_patterns

_Ignores = tuple[tuple[str, tuple[str, ...]], ...]
_NEVER_SOURCE = re.compile(
    r"(^|/)(\.(git|hg|svn|tox|nox|eggs|venv|\w+_cache)|__pycache__|node_modules|site-packages"
    r"|__pypackages__)(/|$)"
)


def files_under(folder: str) -> list[str]:
    """Its files, and any folder that cannot be read, so that reading it gets reported."""
    paths, warnings = paths_under(folder)
    return on_disk(paths, repository_top(folder) or folder, warnings)


def paths_under(folder: str, view: View = DISK) -> tuple[list[str], str]:
    """The paths, less environments, submodules' files and ignored ones; and git's warnings."""
    if (top := repository_top(folder)) is None:
        return [*_walk(folder)], ""
    from fixloop.git.run import GitFailure, run_git

    if (staged := view.names_under(folder)) is not None:
        return _own_paths(folder, staged), ""
    options = ("-z", "--cached", "--others", "--exclude-standard", "--exclude=node_modules")
    try:
        listed = run_git(folder, "ls-files", *options, "--exclude=.venv", environ=_environ(top))
    except GitFailure as failure:
        if re.search("not a git repository|git is installed", failure.output):
            return [*_walk(folder)], ""
        # As when `safe.directory` refuses it. Git's own words have the remedy.
        raise FixloopError(
            f"git refuses {with_slashes(top)}, so its files cannot be told from ignored ones:\n"
            + failure.output
        ) from None
    if not listed.stdout and folder != top:  # It was named, although git ignores it.
        return [*_walk(folder)], ""
    names = set(os.fsdecode(listed.stdout).split("\0")[:-1])
    return _own_paths(folder, names), os.fsdecode(listed.stderr)


def tracked_files(top: str | None) -> set[str]:
    """The absolute paths in git's index. Empty outside git, or if git cannot tell."""
    from fixloop.git.index import Index
    from fixloop.git.run import GitFailure

    with suppress(GitFailure):
        if top:
            return {*map((index := Index(top)).place, index.names)}
    return set()


def _own_paths(folder: str, names: Collection[str]) -> list[str]:
    marker, prefix = "/pyvenv.cfg", os.path.join(folder, "")
    environments = tuple(name[: 1 - len(marker)] for name in names if name.endswith(marker))
    own = (n for n in names if not (n.startswith(environments) or _NEVER_SOURCE.search(n)))
    return [prefix + n.rstrip("/").replace("/", os.sep) for n in own]


def not_ignored(paths: Collection[str], top: str) -> list[str]:
    """Of files that need not exist, those that git would show."""
    from fixloop.git.run import GitFailure, run_git

    names = {relative(path, top): path for path in paths}
    kept = [name for name in names if not _NEVER_SOURCE.search(name)]
    ignored: set[str] = set()
    with suppress(GitFailure):  # It also fails when none is ignored.
        if kept:
            listing = os.fsencode("".join(f"./{name}\0" for name in kept))
            done = run_git(
                top, "check-ignore", "-z", "--stdin", stdin=listing, environ=_environ(top)
            )
            ignored = set(os.fsdecode(done.stdout).split("\0"))
    return [names[name] for name in kept if f"./{name}" not in ignored]


def _environ(top: str) -> dict[str, str]:
    """The environment less a git hook's variables, which may name another repository or index."""
    is_named = top == os.environ.get("GIT_WORK_TREE")
    local = ("GIT_INDEX_FILE", *(() if is_named else ("GIT_DIR", "GIT_WORK_TREE")))
    return {key: value for key, value in os.environ.items() if key not in local}


def on_disk(paths: Iterable[str], top: str, warnings: str) -> list[str]:
    """The files among the paths that git gave, and the folders that are closed to it or to us."""
    names = re.findall(r"could not open directory '(.*)/': ", warnings)
    closed = (name for name in names if not _NEVER_SOURCE.search(name))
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
    return path if os.path.isdir(path) and not os.access(path, os.R_OK) else None


def _walk(folder: str, ignores: _Ignores = ()) -> Iterator[str]:
    """For a folder that git cannot list. ``ignores`` are the .gitignore files above it."""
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
            if os.path.isfile(entry) and not _ignored(entry.path, ignores):
                yield entry.path
        elif not (
            _NEVER_SOURCE.match(entry.name)
            or _ignored(entry.path + "/", ignores)
            or any(os.path.lexists(f"{entry.path}/{name}") for name in ("pyvenv.cfg", ".git"))
        ):
            yield from _walk(entry.path, ignores)


def _patterns(path: str) -> tuple[str, ...]:
    lines = (read_bytes(path) or b"").decode("utf-8-sig", "surrogateescape").splitlines()
    return tuple(line for line in lines if _is_pattern(line))


def _is_pattern(line: str) -> bool:
    try:
        compile_patterns((line,))
    except ValueError:  # git passes over these too.
        return False
    return True


def _ignored(path: str, ignores: _Ignores) -> bool:
    """The nearest .gitignore with an opinion decides."""
    for folder, patterns in ignores:
        verdict = compile_patterns(patterns).check_file(path[len(folder) + 1 :]).include
        if verdict is not None:
            return verdict
    return False
