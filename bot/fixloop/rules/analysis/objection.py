"""Why a fix is unsafe, or is not offered at all."""

from collections.abc import Iterable
from typing import NamedTuple


class Objection(NamedTuple):
    reason: str
    certain: bool = False
    """The fix would break something for sure."""


def strongest(objections: Iterable[Objection | None]) -> Objection | None:
    """The first that is certain, else the first."""
    first = None
    for objection in objections:
        if objection and objection.certain:
            return objection
        first = first or objection
    return first
