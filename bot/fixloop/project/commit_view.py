"""The project as a commit has it, read without checking that commit out."""

import os
from collections.abc import Mapping

from fixloop.errors import FixloopError
from fixloop.git.index import Index, is_regular
from fixloop.project.view import View


class CommitView(View):
    """``entries`` has git's entry for each replaced file, or None if the commit lacks it."""

    def __init__(self, index: Index, entries: Mapping[str, str | None]) -> None:
        super().__init__({})
        self._index = index
        self._entries = self.replaced = {
            path: entry for path, entry in entries.items() if not entry or is_regular(entry)
        }

    def is_file(self, path: str) -> bool:
        return bool(self._entries[path]) if path in self._entries else os.path.isfile(path)

    def list_folder(self, folder: str) -> list[str]:
        names = super().list_folder(folder)
        return [name for name in names if self._entries.get(os.path.join(folder, name), name)]

    def _replacement(self, path: str, on_disk: bytes | None) -> bytes:
        if (entry := self._entries[path]) is None:
            raise FixloopError("that commit has no such file.")
        if path not in self._contents:
            self._contents[path] = self._index.working_form(path, entry)
        return self._contents[path]


def view_of(index: Index, commit: str) -> CommitView:
    """All of the commit. Ignored files, links and submodules stay as they are on disk."""
    untracked = index.listed("ls-files", "--others", "--exclude-standard")
    entries: dict[str, str | None] = {index.place(n): None for n in untracked if n[-1] != "/"}
    differences = index.differences("diff-index", "--no-renames", "--ignore-submodules", commit)
    return CommitView(index, entries | {path: each.before for path, each in differences.items()})
