"""What a rule is."""

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from fixloop.config.settings import DEFAULT_TARGET, Version
from fixloop.text.edits import Edit, Fix

if TYPE_CHECKING:
    from fixloop.rules.analysis.module import Module


class Example(NamedTuple):
    """Code before and after a rule. Both are dedented, and lose a leading line break."""

    before: str
    after: str | None = None
    """None if the rule must leave the code alone."""
    unsafe: bool = False
    """Whether it takes ``--unsafe-fixes`` to get ``after``."""
    note: str = ""
    path: str = "example.py"
    target_version: Version = DEFAULT_TARGET


def default_name(class_name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", class_name).lower()


class Rule:
    """Subclass this, describe the rule in the docstring, and write ``check``."""

    name: ClassVar[str]
    """Defaults to the class's name with hyphens: ``no-print`` for ``NoPrint``."""
    codes: ClassVar[Sequence[str]] = ()
    """Other linters' codes for the same finding. ``# noqa: CODE`` turns the rule off."""
    unsafe_when: ClassVar[Sequence[str]] = ()
    """For the rule's description: the reasons that a fix may be unsafe."""
    examples: ClassVar[Sequence[Example]] = ()

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "name" not in vars(cls):
            cls.name = default_name(cls.__name__)

    def check(self, module: "Module") -> Iterable[Fix]:
        """The fixes for one text. Any subset of them may be applied."""
        raise NotImplementedError(f"{type(self).__name__} has no check method")

    def fix(self, message: str, *edits: Edit, unsafe: str | None = None) -> Fix:
        """Edits that apply together. ``unsafe`` says why they might change the program."""
        return Fix(self.name, message, edits, unsafe)
