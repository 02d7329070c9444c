"""One file, as it goes to be planned."""

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from fixloop.engine.holding import Scope
    from fixloop.guard.hold_kinds import Hold


class Source(NamedTuple):
    path: str
    """Relative to the project's root."""
    data: bytes
    python: bool
    holds: tuple["Hold", ...] = ()
    raw: bool = False
    """Whether a hook will put bytes into it that are no text."""
    scope: "Scope | None" = None
