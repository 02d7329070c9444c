"""The project's files as they are on disk, each read only when a question needs it."""

import marshal
import os
import time
from collections.abc import Callable
from functools import cache, cached_property
from itertools import takewhile
from typing import TYPE_CHECKING, Any

from fixloop.errors import FixloopError
from fixloop.project.finding_files import paths_under
from fixloop.project.paths import lineage, repository_top
from fixloop.project.reading_files import PYTHON
from fixloop.project.signatures import Signature, is_settled, signature_of
from fixloop.project.view import DISK, View
from fixloop.text.encoding import decode

if TYPE_CHECKING:
    from fixloop.project.code.outline import Outline

Memory = dict[str, list[Any]]
"""For each path, its signature, then its mentions and its outline as far as they are known."""

# Where entry points, settings paths and other languages' imports name Python objects.
_NON_PYTHON = (
    *(".toml", ".cfg", ".ini", ".conf", ".yaml", ".yml", ".json", ".env", ".sh", ".service"),
    *(".pyx", ".pxd", ".pxi", ".ipynb", "entry_points.txt", ".gitattributes"),
)
_TEMPLATES = (".html", ".jinja", ".jinja2", ".j2", ".mako")
_LARGEST_OTHER = 500_000


def project_top(root: str) -> str:
    """The repository, or else the root with the package that it may lie in."""
    packages = takewhile(lambda f: os.path.exists(os.path.join(f, "__init__.py")), lineage(root))
    return repository_top(root) or [root, *packages][-1]


class Sources:
    def __init__(self, top: str, view: View = DISK) -> None:
        self.top = top
        self.view = view
        self.recall: Callable[[], Memory] | None = None
        """Gives what an earlier run has read."""
        self.learned = 0
        """How many things had to be worked out that a later run could remember."""
        self._started = time.time_ns()
        self._records: Memory = {}
        self.outline = cache(self._outline)
        self.function_outlines: dict[int, Outline | None] = {}
        """By a hash of the function's code, so that all versions of a file share them."""
        self._signature = cache(lambda path: signature_of(path, self.complete_view))

    @cached_property
    def memory(self) -> Memory:
        return self.recall() if self.recall else {}

    @cached_property
    def files(self) -> list[str]:
        """Those that may take a name from a module. A script need not have an extension."""
        endings = PYTHON + _NON_PYTHON
        return [p for p in self._paths if p.endswith(endings) or "." not in p.rpartition(os.sep)[2]]

    @cached_property
    def templates(self) -> list[str]:
        """Those that may only name an object's attributes."""
        return [path for path in self._paths if path.endswith(_TEMPLATES)]

    @cached_property
    def _paths(self) -> list[str]:
        return sorted(paths_under(self.top, self.view)[0])

    @cached_property
    def complete_view(self) -> View:
        """With the files that a sparse checkout leaves out."""
        from fixloop.project.code.sparse_checkout import with_left_out_files

        return with_left_out_files(self.view, self.top, PYTHON + _NON_PYTHON + _TEMPLATES)

    def stamp(self) -> list[tuple[str, Signature]] | None:
        """Equal only while no file changes. None if one is too new to be sure of that."""
        signatures = [(path, self._signature(path)) for path in self.files + self.templates]
        return (
            signatures if all(is_settled(found, self._started) for _, found in signatures) else None
        )

    def still_true(self) -> Memory:
        """The memory, less the files that are known to be gone."""
        if "files" not in vars(self):
            return self.memory
        known = {*self.files, *self._records}
        return {path: record for path, record in self.memory.items() if path in known}

    def text(self, path: str) -> str:
        if not path.endswith(PYTHON) and self._signature(path)[0] > _LARGEST_OTHER:
            return ""
        data = self.complete_view.read_bytes(path) or b""
        try:
            return decode(data)[0]
        except FixloopError:
            return "" if b"\0" in data else data.decode(errors="replace")

    def mentions(self, path: str) -> tuple[str, list[tuple[str, str]]]:
        record = self._record(path)
        if record[1] is None:
            from fixloop.project.code.mentions import mentions_in

            record[1] = tuple(mentions_in(path, self.text(path)))
            self.learned += 1
        found: tuple[str, list[tuple[str, str]]] = record[1]
        return found

    def _outline(self, path: str) -> "Outline | None":
        from fixloop.project.code.outline import Outline, outline_of

        if not path.endswith(".py"):
            return None
        record = self._record(path)
        if record[2] is None:
            found = outline_of(self.text(path))
            record[2] = marshal.dumps(found and tuple(found)) if self.recall else None
            self.learned += 1
            return found
        fields = marshal.loads(record[2])
        return fields and Outline(*fields)

    def _record(self, path: str) -> list[Any]:
        if (record := self._records.get(path)) is None:
            signature = self._signature(path)
            record = self.memory.get(path)
            if not record or record[0] != signature:
                record = [signature, None, None]
                if is_settled(signature, self._started):
                    self.memory[path] = record
            self._records[path] = record
        return record
