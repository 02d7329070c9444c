"""What goes into planning one file, and what comes out.

In this package a ``place`` is an absolute path, and a ``path`` is relative to the project's root.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from fixloop.config.settings import Config
from fixloop.engine.fixer import FileAnswers
from fixloop.plan import FilePlan
from fixloop.text.document import Document

if TYPE_CHECKING:
    from fixloop.engine.holding import Scope
    from fixloop.fixers.planned_tree import PlannedTree
    from fixloop.guard.hold_kinds import Hold
    from fixloop.project.code.model import FileVersion


class JoinedHook:
    """A project hook as a fixer of one file that it writes to. Compared by identity."""

    def __init__(
        self, tree: "PlannedTree", inputs: Sequence[str] | None, seen: FileAnswers
    ) -> None:
        self.tree = tree
        """The other files, as the hook sees them."""
        self.inputs = inputs
        """The files that it is given. None for just this one."""
        self.answers = seen
        """What it has been seen to do to this one already."""


class HookOutput(NamedTuple):
    """What project hooks have to do with a file."""

    hooks: Mapping[str, JoinedHook]
    created_by: str | None
    """The hook that makes it, if it is not on disk."""
    is_made_empty: bool
    mode: tuple[str, bool] | None
    """The hook that changes its mode, and whether it is then executable."""


class Job(NamedTuple):
    config: Config
    place: str
    path: str
    content: bytes | Document
    """Once it is decoded, its plan shares the text, which saves memory in a large run."""
    python: bool
    fixers: frozenset[str]
    """The names of those that take it."""
    scope: "Scope | None" = None
    bases: tuple[bytes, ...] = ()
    """The earlier versions that its scope compares it with."""
    holds: tuple["Hold", ...] = ()
    output: HookOutput | None = None
    raw: bool = False
    """Whether a hook will put bytes into it that are no text."""
    in_run: bool = True
    """False for another run's file, and for one that only a hook has brought in."""
    withdrawn: FilePlan | None = None
    """If set, the file stays as it is on disk, and this plan is reported for it."""

    @property
    def data(self) -> bytes:
        content = self.content
        return content if isinstance(content, bytes) else content.codec.encode(content.text)

    @property
    def joined_hooks(self) -> Mapping[str, JoinedHook]:
        """The project hooks among its fixers, by name."""
        return self.output.hooks if self.output else {}

    def holding(self, holds: tuple["Hold", ...]) -> "Job":
        return self._replace(holds=self.holds + holds) if holds else self


class Task(NamedTuple):
    """A job as a worker gets it."""

    job: Job
    answers: FileAnswers
    """What its fixers have said so far."""
    keeps_idle: bool
    """Whether their new answers are wanted even if the file does not change."""


class Draft(NamedTuple):
    """A file's plan, before it is judged against the other files."""

    plan: FilePlan
    versions: tuple["FileVersion", "FileVersion"] | None = None
    """Before and after, if a guarded fixer changed it. Made in the worker, which has the trees."""
    partly_unguarded: bool = False
    """Whether a fixer that the guard is off for changed it too."""


Jobs = Mapping[str, Job]
Drafts = Mapping[str, Draft]
Plans = Mapping[str, FilePlan]
HoldsByFile = Mapping[str, tuple["Hold", ...]]
"""These four are by place."""
