from collections.abc import Iterator

from fixloop.rules.analysis.module import Module
from fixloop.rules.hints import context
from fixloop.rules.hints.generics import REAL_CLASSES, Generics
from fixloop.rules.rule import Example, Rule
from fixloop.text.edits import Fix


class BuiltinGenericsRule(Rule):
    """Writes `List[X]` as `list[X]`, and likewise for the other containers and `Type`.

    The others are `Dict`, `Set`, `FrozenSet` and `Tuple`, and `Deque` and `DefaultDict`, for which
    it imports the class from `collections`. That needs target 3.9, a stub, or an annotation under
    `from __future__ import annotations`. A name stays where the builtin is shadowed. `Iterable`,
    `Callable` and the other abstract types keep coming from wherever you import them.
    """

    name = "builtin-generics"
    codes = ("UP006",)
    unsafe_when = (
        "An argument is a string or `None`, and the file looks at type arguments. Only typing's "
        "form turns them into `ForwardRef` and `NoneType`.",
        "The file compares something with the same name of typing's: `List[int] != list[int]`.",
        "It has no arguments, in a field that pydantic or the like may read: `List` has an origin "
        "and `list` has none.",
        "It is a base class, and the file looks at bases: `list[T]` does not bring in `Generic`.",
        *context.UNSAFE_WHEN,
    )
    examples = (
        Example(
            """
            from typing import Deque, Dict, List, Literal

            def plan(jobs: Deque[Dict], mode: Literal["List"]) -> "List[str]": ...
            """,
            """
            from collections import deque
            from typing import Deque, Dict, List, Literal

            def plan(jobs: deque[dict], mode: Literal["List"]) -> "list[str]": ...
            """,
            note="`unused-imports` then removes the three names.",
        ),
        Example(
            """
            from typing import List

            print(List[int])
            """,
            """
            from typing import List

            print(list[int])
            """,
            unsafe=True,
            note="it prints something else.",
        ),
        Example(
            """
            from typing import Type

            class Token:
                type = "word"
                def maker(self) -> Type[str]: ...
            """,
            note="`type` is a string in this class.",
        ),
    )

    def check(self, module: Module) -> Iterator[Fix]:
        for old, real in REAL_CLASSES.items():
            message = f"Use `{real.partition('.')[2]}` for `{old}`"
            for node in module.references(old):
                generics = module.shared(Generics)
                objection = generics.objection(node)
                if not (objection and objection.certain) and (edits := generics.edits(node, real)):
                    unsafe = objection and objection.reason
                    yield Fix(self.name, message, edits, unsafe, True, at=edits[-1].start)
