import sys

import pytest

TYPING = ("union", "optional", "builtin-generics")
HEAD = """\
import dataclasses, datetime, enum, multiprocessing, threading, typing
import typing as t
from typing import *
from typing import Optional as Opt
T = TypeVar("T")
"""
FUTURE = "from __future__ import annotations\n"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("x: t.Optional[t.List[typing.Dict]]", "x: list[dict] | None"),
        ("x: Opt[FrozenSet[Type[T]]]", "x: frozenset[type[T]] | None"),
        ("x: Union[int]", "x: int"),
        ("x: Union[int,str,]", "x: int | str"),
        ("x: Union[(int, str)]", "x: int | str"),
        ("x: Optional [ (int) ]", "x: (int) | None"),
        ("x: (Optional)[int]", "x: int | None"),
        ("x: Union[None, int]", "x: None | int"),
        ("x: Union[None, None, int]", "x: None | int"),
        ("x: Optional[Optional[int]]", "x: int | None"),
        ("x: Optional[Union[int, None]]", "x: int | None"),
        ("x: None | Optional[None | bytes]", "x: None | bytes"),
        ("x: Union[None, Union[None, float]]", "x: None | float"),
        ("x: Union[Optional[int], Optional[str]]", "x: int | None | str"),
        ("x: Optional[int if T else str]", "x: (int if T else str) | None"),
        ("x: Optional[List[T]][int]", "x: (list[T] | None)[int]"),
        ("x: Optional[int]if T else int", "x: int | None if T else int"),
        ("x: int if T else(Union)[int, str]", "x: int if T else int | str"),
        ("x: Union[type(None), int]", "x: type(None) | int"),
        ("x: Optional[datetime.date]", "x: datetime.date | None"),
        ("x: Union['A', Optional[int]]", "x: Union['A', int | None]"),
        ("x: Callable[[List[int]], Optional[str]]", "x: Callable[[list[int]], str | None]"),
        ("x: Optional[Literal['List[int]']]", "x: Literal['List[int]'] | None"),
        ("x: Annotated[List[int], List[int]]", "x: Annotated[list[int], List[int]]"),
        ("x: 'Optional[List[int]]'", "x: 'list[int] | None'"),
        ("x: List['Optional[int]']", "x: list['int | None']"),
        ("x: \"List['Set[int]']\"", "x: \"list['set[int]']\""),
        ('x: """Union[\n  int,\n  str]"""', 'x: """int | str"""'),
        ("é = '語😀'; x: 'Dict[é, Optional[int]]'", "é = '語😀'; x: 'dict[é, int | None]'"),
        ("x: Union[\n    int,\n    str,\n]", "x: int | str"),
        ("x: Union[int, \\\n    str]", "x: (int | str)"),
        ("x: Optional[  # why\n    int\n]", "x: (  # why\n    int | None\n)"),
        ("x: Union[int  # a\n, str  # b\n]", "x: (int  # a\n| str  # b\n)"),
        ("x: Optional[Dict[\n    str, int\n]]", "x: dict[\n    str, int\n] | None"),
        ("x: Optional[datetime\n.date]", "x: (datetime\n.date | None)"),
        ("X = Optional[List[T]]\ny: X[int]", "X = list[T] | None\ny: X[int]"),
        ("X: TypeAlias = 'List[int]'", "X: TypeAlias = 'list[int]'"),
        ("X = Union[int, str]\nisinstance(1, X)", "X = int | str\nisinstance(1, X)"),
        ("isinstance([], (List, Dict))", "isinstance([], (list, dict))"),
        ("cast(Optional[int], 'List[int]')", "cast(int | None, 'List[int]')"),
        ("cast('List[int]', 0)", "cast('list[int]', 0)"),
        ("U = TypeVar('U', bound=List[int])", "U = TypeVar('U', bound=list[int])"),
        ("NamedTuple('N', [('List', 'List')])", "NamedTuple('N', [('List', 'list')])"),
        ("TypedDict('D', {'Set': Set[int]})", "TypedDict('D', {'Set': set[int]})"),
        ("class A(Dict[str, T], Generic[T]): ...", "class A(dict[str, T], Generic[T]): ..."),
        ("def f(list: List[int]): ...", "def f(list: list[int]): ..."),
        ("def f():\n x: Optional[threading.Lock]", "def f():\n x: threading.Lock | None"),
        (
            "class A:\n list = 1\n def f(self):\n  x: List[int]",
            "class A:\n list = 1\n def f(self):\n  x: list[int]",
        ),
        (
            "from datetime import date\nclass A:\n def date(self) -> Optional[date]: ...",
            "from datetime import date\nclass A:\n def date(self) -> date | None: ...",
        ),
    ],
)
def test_rewrites(bench, before, after):
    assert bench.fix_and_run(HEAD + before, rules=TYPING).text == HEAD + after


@pytest.mark.parametrize(
    "code",
    [
        "x: Optional[None]",
        "x: Union[None, None]",
        "x: Optional['A']",
        "x: Optional[int] | 'A'",
        "x: 'A' | List[int]",
        "x: Union[int, ForwardRef('A')]",
        "x: Optional[callable]",
        "x: Optional[datetime]",
        "x: Optional[NamedTuple]",
        "x: Optional[multiprocessing.Queue]",
        "x: Optional[dataclasses.InitVar[int]]",
        "x: Union[tuple([int, str])]",
        "x: 'List' '[int]'",
        "x: 'List[\\x69nt]'",
        "x = 'List[int]'",
        "Name = 'A'\nx: Optional[Name]",
        "Nothing = None\nx: Optional[Nothing]",
        "Lock = threading.Lock\nx: Optional[Lock]",
        "def make(): ...\nx: Optional[make]",
        "class Colour(enum.Enum):\n RED = 1\nx: Optional[Colour.RED]",
        "A = List[int]\nB = A\nC = B | 'A'",
        "print(get_origin(int) is List, int == Optional[int])",
        "print(Optional[int].__origin__)",
        "list = [1]\nx: List[int]",
        "def f(type):\n def g(x: Type[int]): ...\nf(1)",
        "def f():\n global set\n set = 1\nf()\nx: Set[int]",
        "def f(List):\n x: List[int]",
        "class List(Generic[T]): ...\nx: List[int]",
        "deque = 1\nx: Deque[int]",
    ],
)
def test_not_offered(bench, code):
    plan = bench.fix_and_run(HEAD + code, rules=TYPING)
    assert (plan.iterations, plan.suggestions) == ((), ())


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("def f(kind):\n return cast(Optional[kind], 0)", "`kind` may not be a class"),
        ("try:\n from a import A\nexcept ImportError:\n A = None\nx: Optional[A]", "`A` may not"),
        ("from a import factory\nx: Optional[factory]", "`factory` may not"),
        ("x: Optional[Union[len, len]]", "a member may not"),
        ("x: Optional[make()]", "a member may not"),
        ("def one(c): return c()\n@one\nclass A: ...\nx: Optional[A]", "decorator"),
        ("class M(type):\n def __or__(a, b): ...\nclass A(metaclass=M): ...\nx: Opt[A]", "metac"),
        ("register(List[int])", "used as a value"),
        ("X = Optional[int]\nprint(X.__origin__)", "used as a value on line 7"),
        ("X = List\nprint(X)", "typing's own object"),
        ("class A:\n kind = List[int]", "holds it as a value"),
        ("def f(x: List[int]): ...\nprint(f.__annotations__)", "prints its annotations"),
        ("class A:\n x: Opt[int]\nfor f in dataclasses.fields(A): print(f.type)", "prints its"),
        ("def f(x: Opt[int]): ...\nget_origin(get_type_hints(f)['x']) is Union", "tests for"),
        ("def f(x: List['int']): ...\nget_type_hints(f)", "before Python 3.11"),
        ("class A(Model):\n x: List[int]\nassert A.fields['x'] == List[int]", "not equal"),
        ("def f(x: Set[int]): ...\n{Set[int]: 1}[get_type_hints(f)['x']]", "tells the two"),
        ("from a import Model\nclass A(Model):\n x: List", "for its origin"),
        ("X = Tuple[None]\nget_args(X)", "NoneType"),
        ("class A(List[T]): ...\nA.__parameters__", "`Generic`"),
        ("from a import Shape\nx: Shape['List[int]']", "may be data"),
        ("from a import *\nx: t.List[int]", "may rebind the builtin"),
    ],
)
def test_unsafe(bench, code, reason):
    plan = bench.plan(HEAD + code, rules=TYPING)
    assert not plan.changed
    assert reason in plan.suggestions[0].reason
    assert bench.plan(HEAD + code, rules=TYPING, unsafe=True).changed


@pytest.mark.parametrize(
    ("head", "target", "path", "expected"),
    [
        ("", (3, 8), "a.py", ["Optional[List[int]]"] * 3),
        ("", (3, 9), "a.py", ["Optional[list[int]]"] * 3),
        (FUTURE, (3, 8), "a.py", [*["list[int] | None"] * 2, "Optional[List[int]]"]),
        (FUTURE, (3, 9), "a.py", [*["list[int] | None"] * 2, "Optional[list[int]]"]),
        ("", (3, 8), "a.pyi", ["list[int] | None"] * 3),
    ],
)
def test_target_version(bench, head, target, path, expected):
    code = head + "from typing import List, Optional\nx: {}\ny: '{}'\nZ = {}\n"
    before = code.format(*["Optional[List[int]]"] * 3)
    assert bench.fix(before, rules=TYPING, target=target, path=path) == code.format(*expected)


@pytest.mark.parametrize(
    ("code", "safe"),
    [
        ("@dataclasses.dataclass\nclass A:\n x: Optional[int]", True),
        ("class A(NamedTuple):\n x: Optional[int]", True),
        ("from a import Base\nclass A(Base):\n def f(self, x: Optional[int]): ...", True),
        ("from a import Base\nclass A(Base): ...\nclass B(A):\n x: Optional[int]", False),
        ("@app.get('/')\ndef f(x: Optional[int]): ...", False),
        ("@show.register\ndef f(x: Optional[int]): ...", False),
        ("from a import schema\nclass A:\n x: Optional[int]\nschema(A)", False),
        ("import typer\ndef f(x: Optional[int]): ...", False),
        ("def f(x: Optional[int]): ...\neval(f.__annotations__['x'])", False),
    ],
)
def test_postponed_annotations_may_be_evaluated(bench, code, safe):
    head = FUTURE + "import dataclasses\nfrom typing import NamedTuple, Optional\n"
    plan = bench.plan(head + code, rules=TYPING, target=(3, 9))
    assert (plan.changed, bool(plan.suggestions)) == (safe, not safe)


def test_imports_are_followed_through_backports_and_rebinding(bench):
    code = """
        try:
            from typing import Optional
        except ImportError:
            from typing_extensions import Optional
        from typing import List
        a: Optional[List[int]]
        from ast import List
        b: List
    """
    fixed = bench.fix(code, rules=TYPING)
    assert "a: list[int] | None\n" in fixed
    assert "b: List\n" in fixed


def test_a_modernised_file_has_no_dead_import(bench):
    plan = bench.fix_and_run("""
        from __future__ import annotations

        import collections
        import typing as t
        from typing import DefaultDict, Deque

        x: Deque[t.List[int]]
        y: DefaultDict[str, int]
    """)
    assert plan.text == (
        "from __future__ import annotations\n\nimport collections\n\n"
        "x: collections.deque[list[int]]\ny: collections.defaultdict[str, int]\n"
    )
    text = "from typing import DefaultDict, Deque\r\n\r\nx: Deque[DefaultDict]\r\n"
    assert bench.fix_and_run(text).text == (
        "from collections import defaultdict, deque\r\n\r\nx: deque[defaultdict]\r\n"
    )


def test_fixes_enable_each_other(bench):
    plan = bench.fix_and_run("""
        from typing import Optional, Union
        import sys
        import os
        import abc

        x: Union[int, Optional[str]] = sys.maxsize, abc
    """)
    assert plan.text == "import abc\nimport sys\n\nx: int | str | None = sys.maxsize, abc\n"


@pytest.mark.parametrize("opening", ["Union[int, ", "Optional[", "Union[  # note\nint, "])
def test_forty_nested_unions_merge(bench, opening):
    head = "from typing import Optional, Union\n\n"
    plan = bench.fix_and_run(f"{head}x: {opening * 40}str{']' * 40}\n")
    assert len(plan.iterations) == 2
    assert "[" not in plan.text


def test_a_long_union_keeps_its_line_breaks(bench):
    names = [f"SomeRatherLongClassName{number}" for number in range(4)]
    code = "from typing import Union\nx: Union[\r\n\t" + ",\r\n\t".join(names) + ",\r\n]\n"
    expected = "x: (\r\n\t" + "\r\n\t| ".join(names) + "\r\n)\n"
    assert bench.fix(code, rules=TYPING).endswith(expected)


def test_long_expressions_do_not_recurse(bench):
    chain = " | ".join(["Optional[int]"] * 800)
    members = ", ".join(f"(List[A{number}])" for number in range(1500))
    code = f"from typing import List, Optional, Union\nx: {chain}\ny: Union[{members}]\n"
    fixed = bench.fix(code + "z = " + " + ".join(["1"] * 900))
    assert fixed.startswith("x: int | None | int | int")
    assert "y: (list[A0]) | (list[A1])" in fixed


@pytest.mark.skipif(sys.version_info < (3, 12), reason="needs type parameters")
def test_type_parameters_and_type_statements(bench):
    plan = bench.fix_and_run("""
        from decimal import Decimal
        from typing import List, Optional, Set

        type Maybe[T] = Optional[List[T]]
        class Box[T: ("Decimal", List[int]), Fraction]:
            set = 1
            def get[U](self, x: Set[U]) -> Optional[Fraction]: ...
        print(f"{Box and "#"}")
    """)
    assert plan.text.startswith("from decimal import Decimal\nfrom typing import Set\n")
    assert 'class Box[T: ("Decimal", list[int]), Fraction]' in plan.text
    assert "x: Set[U]) -> Fraction | None" in plan.text


@pytest.mark.parametrize("head", ["", FUTURE])
@pytest.mark.parametrize(
    "hint",
    [
        "Optional[NamedTuple]",
        "Union[threading.Lock, None]",
        "Sequence[Optional[callable]]",
        "Optional[int] | 'int'",
        "Optional[Name]",
        "Optional[make()]",
        "Alias | 'int'",
    ],
)
def test_any_module_can_still_evaluate_quoted_and_postponed_types(bench, head, hint):
    code = f"{head}{HEAD}Name = 'int'\nAlias = Optional[int]\ndef make(): return 'int'\n"
    code += f'def f(x: "{hint}"): ...\nclass A:\n x: {hint}\n'
    for text in (code, bench.fix(code, rules=TYPING)):
        bench.project.write("hinted.py", text)
        bench.output("import hinted as h, typing\n[*map(typing.get_type_hints, (h.f, h.A))]")


@pytest.mark.parametrize("hint", ["Optional[NamedTuple]", "Optional[make()]", "Optional[int]"])
def test_quoted_and_postponed_types_get_the_doubts_of_plain_ones(bench, hint):
    codes = (f"{HEAD}x: {hint}", f"{HEAD}x: '{hint}'", f"{FUTURE}{HEAD}x: {hint}")
    plans = (bench.plan(code, rules=TYPING) for code in codes)
    assert len({(plan.changed, *(s.reason for s in plan.suggestions)) for plan in plans}) == 1
