from collections.abc import Iterator

from fixloop.rules.analysis.module import Module
from fixloop.rules.hints import context, pipes
from fixloop.rules.rule import Example, Rule
from fixloop.text.edits import Fix


class UnionRule(Rule):
    """Writes `Union[X, Y]` as `X | Y`.

    That needs target 3.10, a stub, or an annotation under `from __future__ import annotations`.
    Quoted annotations, aliases and the types given to `cast`, `TypeVar` and the like are fixed too.
    A union stays as it is if a member has no `|` at run time: a string, a function, a module, or a
    factory that looks like a class, such as `threading.Lock`.
    """

    name = "union"
    codes = ("UP007",)
    unsafe_when = (*pipes.UNSAFE_WHEN, *context.UNSAFE_WHEN)
    examples = (
        Example(
            """
            import typing as t

            Key = t.Union[str, t.Union[bytes, int]]
            def find(key: "t.Union[Key, None]"): ...
            """,
            """
            import typing as t

            Key = str | bytes | int
            def find(key: "Key | None"): ...
            """,
        ),
        Example(
            """
            from typing import Union

            delay: Union[
                int,  # whole seconds
                float,
            ]
            """,
            """
            from typing import Union

            delay: (
                int  # whole seconds
                | float
            )
            """,
            note="comments stay with their members.",
        ),
        Example(
            """
            from typing import Union

            def parse(kind):
                return Union[kind, str]
            """,
            """
            from typing import Union

            def parse(kind):
                return kind | str
            """,
            unsafe=True,
            note="`kind` may be a string.",
        ),
        Example(
            """
            from typing import Union

            Tree = Union["Leaf", "Branch"]
            """,
            note="strings have no `|`.",
        ),
    )

    def check(self, module: Module) -> Iterator[Fix]:
        if module.references(pipes.UNION):
            yield from module.shared(pipes.Pipes).fixes(pipes.UNION, self.name, "Use `X | Y`")
