"""The project as it will be committed."""

from collections.abc import Mapping

from fixloop.git.index import Index, is_regular
from fixloop.project.view import View


class StagedView(View):
    """Git is asked for a file only if the one on disk is not what is staged."""

    def __init__(self, index: Index, staged: Mapping[str, str]) -> None:
        super().__init__({})
        self._index = index
        touched = index.differences("diff-files", "-0", "--ignore-submodules")
        self.only_intended = {path for path, each in touched.items() if each.status == "A"}
        # The staged files count too, since git can be told not to look at a file.
        entries = {**{path: each.before or "" for path, each in touched.items()}, **staged}
        self.entries = self.replaced = {
            path: entry
            for path, entry in entries.items()
            if is_regular(entry) and path not in self.only_intended
        }

    def names_under(self, folder: str) -> list[str] | None:
        if folder != self._index.top:
            return None
        intended = {*map(self._index.name, self.only_intended)}
        return [name for name in self._index.names if name not in intended]

    def is_executable(self, path: str) -> bool | None:
        return self.entries[path].startswith("100755") if path in self.entries else None

    def _replacement(self, path: str, on_disk: bytes | None) -> bytes:
        """What ``View`` gives for a replaced file: its staged bytes."""
        if path not in self._contents:
            entry = self.entries[path]
            if on_disk is None or not self._index.is_stored_as(path, on_disk, entry):
                on_disk = self._index.working_form(path, entry)
            self._contents[path] = on_disk
        return self._contents[path]
