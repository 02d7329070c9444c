"""Folders above and within each other, and where a repository lies."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache

from fixloop import system


def lineage(folder: str, top: str | None = None) -> Iterator[str]:
    """An absolute folder and those above it, up to ``top`` or else the file system's root."""
    while True:
        yield folder
        parent = os.path.dirname(folder)
        if folder in (top, parent):
            return
        folder = parent


def is_within(path: str, folder: str) -> bool:
    return (path + os.sep).startswith(folder.rstrip(os.sep) + os.sep)


def relative(path: str, folder: str) -> str:
    """The path from the folder, with forward slashes. On another drive, it stays absolute."""
    prefix = folder.rstrip(os.sep) + os.sep
    with suppress(ValueError):
        path = path[len(prefix) :] if path.startswith(prefix) else os.path.relpath(path, folder)
    return path.replace(os.sep, "/")


def shown(path: str) -> str:
    """A path as a message names it: from the current folder."""
    return relative(os.path.abspath(path), os.getcwd())


def with_slashes(path: str) -> str:
    return path.replace(os.sep, "/")


def folded(path: str) -> str:
    """A form that is equal for all the spellings that the file system takes for one name."""
    if not system.IGNORES_CASE:
        return path
    import unicodedata

    return unicodedata.normalize("NFC", path).lower()


def is_real(path: str) -> bool:
    """Whether an absolute path leads through no link."""
    return folded(os.path.realpath(path)) == folded(path)


def in_letter_case_of_disk(paths: Iterable[str], base: str) -> list[str]:
    """Paths that a user has typed in ``base``. Each file must go by one name in a run."""
    listing = cache(os.listdir)

    def corrected(path: str) -> str:
        folder, name = os.path.split(path)
        with suppress(OSError):
            if name and name not in listing(folder) and os.path.lexists(path):
                name = next((n for n in listing(folder) if n.lower() == name.lower()), name)
        return os.path.join(corrected(folder), name) if name else path

    places = (os.path.normpath(os.path.join(base, path)) for path in paths)
    return [*map(corrected, places)] if system.IGNORES_CASE else [*paths]


def repository_top(folder: str) -> str | None:
    """The top of the git work tree that holds the folder."""
    named = os.environ.get("GIT_DIR") and os.environ.get("GIT_WORK_TREE")
    tops = (f for f in lineage(folder) if f == named or os.path.exists(os.path.join(f, ".git")))
    return next(tops, None)


def outside_git(folder: str) -> str:
    """The error for a command that needs a repository."""
    return f"{with_slashes(folder)} is not in a git repository. Run it in one."


def git_folder(top: str) -> str:
    """Where a work tree's index and HEAD lie. In a linked one, ``.git`` is a file that says so."""
    if top == os.environ.get("GIT_WORK_TREE") and (named := os.environ.get("GIT_DIR")):
        return named
    marker = os.path.join(top, ".git")
    with suppress(OSError), open(marker, "rb") as file:
        return os.path.join(top, os.fsdecode(file.read().removeprefix(b"gitdir: ").rstrip(b"\r\n")))
    return marker


def resolve_git_variables() -> None:
    """Make what `git --git-dir` sets hold in any folder: both paths absolute, or neither set."""
    if not os.environ.get("GIT_DIR"):
        return
    from fixloop.git.run import GitFailure, run_git

    options = ("rev-parse", "--absolute-git-dir", "--show-toplevel")
    try:
        said = os.fsdecode(run_git(".", *options).stdout)
    except GitFailure:  # Whatever needs the repository will say so.
        return
    named, _, top = said[:-1].replace("/", os.sep).partition("\n")
    del os.environ["GIT_DIR"]
    is_named = os.environ.pop("GIT_WORK_TREE", None)
    usual = repository_top(os.getcwd())
    if not usual or os.path.realpath(git_folder(usual)) != named or (is_named and top != usual):
        os.environ.update(GIT_DIR=named, GIT_WORK_TREE=top)
