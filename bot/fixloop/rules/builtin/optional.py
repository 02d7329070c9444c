from collections.abc import Iterator

from fixloop.rules.analysis.module import Module
from fixloop.rules.hints import context, pipes
from fixloop.rules.rule import Example, Rule
from fixloop.text.edits import Fix


class OptionalRule(Rule):
    """Writes `Optional[X]` as `X | None`.

    It applies where `union` does, and leaves the same members alone. Where unions nest, `None` is
    written once.
    """

    name = "optional"
    codes = ("UP045", "UP007")
    unsafe_when = (*pipes.UNSAFE_WHEN, *context.UNSAFE_WHEN)
    examples = (
        Example(
            """
            from typing import Optional as Opt

            def greet(name: Opt[str], times: Opt[int | None]): ...
            """,
            """
            from typing import Optional as Opt

            def greet(name: str | None, times: int | None): ...
            """,
        ),
        Example(
            """
            from __future__ import annotations
            from typing import Optional
            from pydantic import BaseModel

            class User(BaseModel):
                email: Optional[str]
            """,
            """
            from __future__ import annotations
            from typing import Optional
            from pydantic import BaseModel

            class User(BaseModel):
                email: str | None
            """,
            unsafe=True,
            target_version=(3, 9),
            note="pydantic evaluates the annotation.",
        ),
        Example(
            """
            from datetime import date
            from typing import Optional

            class Event:
                date: Optional[date] = None
            """,
            note="`date` is already `None` when the annotation is evaluated.",
        ),
    )

    def check(self, module: Module) -> Iterator[Fix]:
        if module.references(pipes.OPTIONAL):
            yield from module.shared(pipes.Pipes).fixes(pipes.OPTIONAL, self.name, "Use `X | None`")
