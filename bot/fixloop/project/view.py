"""Files that are not as on disk. While a view is shown, the project's readers see them its way."""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property


class View:
    """By absolute path."""

    shown: "View | None" = None

    def __init__(self, contents: Mapping[str, bytes]) -> None:
        self._contents = dict(contents)
        self.doubtful: Collection[str] = self._contents
        """The files that may differ on disk."""

    @contextmanager
    def showing(self) -> Iterator[None]:
        outer, View.shown = View.shown, self
        try:
            yield
        finally:
            View.shown = outer

    def read(self, path: str, on_disk: bytes | None) -> bytes:
        return self._contents[path]

    def names_under(self, folder: str) -> list[str] | None:
        """All the project's files, if it knows better than the disk which those are."""
        return None

    @cached_property
    def missing(self) -> dict[str, set[str]]:
        """By folder, what the disk lacks. A folder's name ends in a slash."""
        found: dict[str, set[str]] = {}
        for path in self.doubtful:
            mark = ""
            while not os.path.lexists(path):
                path, name = os.path.split(path)
                found.setdefault(path, set()).add(name + mark)
                mark = "/"
        return found


def is_overlaid(path: str) -> bool:
    """Whether the disk may be wrong about it."""
    return View.shown is not None and path in View.shown.doubtful


def missing_from(folder: str) -> Collection[str]:
    return View.shown.missing.get(folder, ()) if View.shown else ()
