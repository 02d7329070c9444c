"""Folders above and within each other."""

import os
from collections.abc import Iterator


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
    """With forward slashes."""
    prefix = folder.rstrip(os.sep) + os.sep
    inner = path.removeprefix(prefix) if path.startswith(prefix) else os.path.relpath(path, folder)
    return inner.replace(os.sep, "/")


def repository_top(folder: str) -> str | None:
    """The top of the git work tree. In a linked work tree, ``.git`` is a file."""
    return next((f for f in lineage(folder) if os.path.exists(os.path.join(f, ".git"))), None)
