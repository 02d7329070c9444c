"""The project as it will be committed. While it is shown, the project's readers see it so."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fixloop.git.index import Index


class StagedView:
    """Git is asked for a file only if the one on disk is not what is staged."""

    shown: "StagedView | None" = None

    def __init__(self, index: "Index", staged: Mapping[str, str]) -> None:
        self.index = index
        touched = index.differences("diff-files", "-0", "--ignore-submodules")
        self.only_intended = {path for path, each in touched.items() if each.status == "A"}
        # The staged files count too, since git can be told not to look at a file.
        entries = {**{path: each.before or "" for path, each in touched.items()}, **staged}
        self.doubtful = {
            path: entry
            for path, entry in entries.items()
            if entry.startswith("100") and path not in self.only_intended
        }
        """The entries of the files that may differ on disk."""
        self._contents: dict[str, bytes] = {}

    @contextmanager
    def showing(self) -> Iterator[None]:
        StagedView.shown = self
        try:
            yield
        finally:
            StagedView.shown = None

    @cached_property
    def names(self) -> list[str]:
        intended = {*map(self.index.name, self.only_intended)}
        return [name for name in self.index.names if name not in intended]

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

    def read(self, path: str, on_disk: bytes | None) -> bytes:
        if path not in self._contents:
            entry = self.doubtful[path]
            if on_disk is None or not self.index.is_stored_as(path, on_disk, entry):
                on_disk = self.index.working_form(path, entry)
            self._contents[path] = on_disk
        return self._contents[path]


def is_overlaid(path: str) -> bool:
    """Whether the disk may be wrong about it."""
    return StagedView.shown is not None and path in StagedView.shown.doubtful
