"""What the guard's checks share, and what they find."""

import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from fixloop.project.model import Model
from fixloop.project.outline import Outline
from fixloop.project.takes import Takers

if TYPE_CHECKING:
    from fixloop.guard.holds import Hold

SPLIT_REMEDY = "To keep the order for good, put `# isort: split` between the imports."
KEEP_REMEDY = "To keep the import for good, add `# noqa: F401`."


class Reason(NamedTuple):
    problem: str
    remedy: str = ""
    """How to stop the fix from being proposed again."""


class Breach(NamedTuple):
    path: str
    """The file whose change is at fault."""
    remedies: Sequence["Hold"]
    """The narrowest first. One that the change does not break is passed over."""
    by_degrees: bool = False
    """Whether the narrowest may only lead to the next breach of its kind."""


class Change:
    """The project before and after a plan."""

    def __init__(self, before: Model, after: Model, judged: Mapping[str, bool], base: str) -> None:
        self.before = before
        self.after = after
        self.checked_within = {path for path, checked in judged.items() if checked}
        self._base = base
        self.outlines: Mapping[str, tuple[Outline, Outline]] = {
            path: (old, new)
            for path in judged
            if not path.endswith(".pyi")  # A stub never runs.
            and (old := before.versions[path].outline)
            and (new := after.versions[path].outline)
        }
        """Of the files to judge."""

    @cached_property
    def takers(self) -> Takers:
        return Takers(self.after)

    @cached_property
    def old_takers(self) -> Takers:
        return Takers(self.before)

    def place(self, path: str, line: int | None = None) -> str:
        """As the report shows it."""
        shown = os.path.relpath(path, self._base).replace(os.sep, "/")
        return f"{shown}:{line}" if line else shown

    def added_lines(self, path: str) -> str:
        old, new = (model.text(path).split("\n") for model in (self.before, self.after))
        return "\n".join(set(new).difference(old))
