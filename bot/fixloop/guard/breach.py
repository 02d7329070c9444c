"""What the guard's checks share, and what they find."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeVar

from fixloop.git.attributes import without_whitespace_checks
from fixloop.guard.hold_kinds import Hold
from fixloop.project.code.model import Model
from fixloop.project.code.outline import Imported, Outline
from fixloop.project.code.use_index import NameUses, UseIndex
from fixloop.project.paths import relative

Found = TypeVar("Found")


class Breach(NamedTuple):
    path: str
    """The file whose change is at fault."""
    remedies: Sequence[Hold]
    """The narrowest first. One that the change does not break is passed over."""
    by_degrees: bool = False
    """Whether the narrowest may hold just one import a round, so that a wider one is quicker."""


class ProjectChange:
    """The project before and after a plan."""

    def __init__(
        self, before: Model, after: Model, judged: Mapping[str, bool], base: str, index: UseIndex
    ) -> None:
        self.before = before
        self.after = after
        self.judged = judged
        self.checked_within = {path for path, checked in judged.items() if checked}
        self.old_uses, self.uses = NameUses(before, index), NameUses(after, index)
        self.dependent: set[str] = set()
        """Files whose verdict may be another when other files have other plans."""
        self.kept: set[tuple[str, Imported]] = set()
        """Imports that a check has held already, each with its file."""
        self._base = base
        self._shared: dict[object, Any] = {}
        self._differences = lru_cache(maxsize=1)(self._differences_in)
        self.outlines: Mapping[str, tuple[Outline, Outline]] = {
            path: (old, new)
            for path in judged
            if not path.endswith(".pyi")  # A stub never runs.
            and (old := before.versions[path].outline)
            and (new := after.versions[path].outline)
        }
        """Of the files to judge."""

    @cached_property
    def exempt_from_whitespace_checks(self) -> set[str]:
        """The judged files for which .gitattributes allows whitespace at the end of a line."""
        return without_whitespace_checks(self.before.sources.top, self.judged)

    def shared(self, find: Callable[["ProjectChange", str], Found], path: str) -> Found:
        """``find(self, path)``, worked out once for all the files that ask."""
        if (find, path) not in self._shared:
            self._shared[find, path] = find(self, path)
        found: Found = self._shared[find, path]
        return found

    def place(self, path: str, line: int | None = None) -> str:
        """As the report shows it."""
        return relative(path, self._base) + (f":{line}" if line else "")

    def added_lines(self, path: str) -> str:
        return self._differences(path)[1]

    def removed_lines(self, path: str) -> str:
        return self._differences(path)[0]

    def _differences_in(self, path: str) -> tuple[str, str]:
        old, new = (set(model.text(path).split("\n")) for model in (self.before, self.after))
        return "\n".join(old - new), "\n".join(new - old)
