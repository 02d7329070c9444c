"""The three sides of a merge, and a merge of their fixed versions, as plain data."""

from collections.abc import Iterable
from typing import Generic, NamedTuple, TypeVar

from fixloop.git.trees import Stages, Tree

Each = TypeVar("Each")


class Sides(NamedTuple, Generic[Each]):
    base: Each
    ours: Each
    theirs: Each


class FixedMerge(NamedTuple):
    tree: Tree
    conflicts: dict[str, Stages]
    reasons: dict[str, str]
    """For the conflicts that have another cause than two changes to one thing."""
    sides: Sides[Tree]
    """As they were committed."""
    fixed: Sides[Tree]

    def names_of(self, name: str) -> Sides[str]:
        """What each side calls a file of the result."""
        return Sides(*(side.name_before(name, self.tree) for side in self.fixed))

    def with_old_names(self, names: Iterable[str]) -> set[str]:
        """Those files, also under the names that they had before a rename."""
        return {each for name in names for each in (name, *self.names_of(name))}

    def entries_of(self, name: str, fixed: bool = False) -> Sides[str | None]:
        """The versions of that file: as they were committed, or else fixed."""
        pairs = zip(self.fixed if fixed else self.sides, self.names_of(name), strict=True)
        return Sides(*(side.entries.get(own) for side, own in pairs))

    def with_conflict(self, name: str, reason: str) -> "FixedMerge":
        """With that file unmerged, so that git takes no commit until a person has seen to it."""
        stages = {n: entry for n, entry in enumerate(self.entries_of(name), 1) if entry}
        conflicts = {name: stages or {2: self.tree.entries[name]}, **self.conflicts}
        return self._replace(conflicts=conflicts, reasons={name: reason, **self.reasons})
