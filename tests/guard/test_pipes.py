"""`|` is written only where it works."""

USER = """\
from typing import Optional, Union

from {source} import Thing


def f(a: Optional[Thing], b: Optional[int]) -> Union[int, str]: ...


print(f.__name__)
"""


def through_two_modules(definitions):
    """For each, a package that re-exports it and a file that uses it. main.py runs those."""
    files = {"main.py": "".join(f"__import__('user{n}')\n" for n in range(len(definitions)))}
    for number, definition in enumerate(definitions):
        files |= {
            f"pkg{number}/__init__.py": f"from pkg{number}.middle import *\n",
            f"pkg{number}/middle.py": "from .kinds import Base as Thing\n\n__all__ = ['Thing']\n",
            f"pkg{number}/kinds.py": f"{definition}\n\n__all__ = ['Base']\n",
            f"user{number}.py": USER.format(source=f"pkg{number}"),
        }
    return files


WITHOUT_A_PIPE = [
    ("Base = 'list[int]'", "a string (pkg0/kinds.py:1)"),
    ("def Base(): ...", "a function"),
    ("try:\n    from missing import Base\nexcept ImportError:\n    Base = None", "may be None"),
    ("from threading import Lock as Base", "not a class"),
    ("import json as Base", "a module"),
    ("Base, Other = 'int', 'str'", "a string"),
    ("class C:\n    kind = 'int'\n\n\nBase = C.kind", "an attribute of a class"),
    (
        "def one(cls):\n    def get(): ...\n\n    return get\n\n\n@one\nclass Base: ...",
        "decorator replaces",
    ),
    ("def one(cls):\n    return cls()\n\n\n@one\nclass Base: ...", "decorator replaces"),
    ("class C: ...\n\n\nBase = C()", "result of a call"),
    (
        "from typing import TYPE_CHECKING\n\nif TYPE_CHECKING:\n    Base = int\n"
        "else:\n    Base = 'int'",
        "is a string",
    ),
]


def test_what_has_no_pipe_keeps_its_optional(project, program, any_fixer):
    program.fix(through_two_modules([definition for definition, _ in WITHOUT_A_PIPE]))
    for number, (_, said) in enumerate(WITHOUT_A_PIPE):
        user = f"user{number}.py"
        assert said in program.reasons[user]
        assert "(a: Optional[Thing], b: int | None) -> int | str" in project.read(user)
        assert "Union" not in project.read(user)


def test_types_get_their_pipe(project, program):
    types = [
        "class Base: ...",
        "Base = dict[str, int]",
        "import typing\n\nBase = typing.TypeVar('Base')",
    ]
    assert program.fix(through_two_modules(types)) == ""
    assert all("a: Thing | None" in project.read(f"user{n}.py") for n in range(len(types)))


def test_a_tool_is_held_for_what_the_file_itself_shows(project, program, configure):
    configure({"preset": "pyupgrade"})
    code = """
        import threading
        from datetime import date
        from typing import Optional

        lock: Optional[threading.Lock] = None
        count: Optional[int] = None

        class Event:
            date: Optional[date] = None
    """
    program.fix({"main.py": code})
    assert project.read("main.py").count("Optional[") == 2
    assert "count: int | None" in project.read("main.py")


def test_flags_may_be_joined(project, program, configure):
    configure({"command": ["sed", "s/READ + WRITE/READ | WRITE/"]})
    main = "from flags import READ, WRITE\n\nprint(READ + WRITE)\n"
    assert program.fix({"flags.py": "READ = 1\nWRITE = int('2')\n", "main.py": main}) == ""
    assert "READ | WRITE" in project.read("main.py")


def test_a_base_class_that_knows_only_union(project, program, any_fixer):
    base = """
        import typing


        class Record:
            def __init_subclass__(cls):
                hints = typing.get_type_hints(cls).values()
                print([typing.get_origin(hint) is typing.Union for hint in hints])
    """
    main = """
        from typing import Optional

        from base import Record


        class User(Record):
            age: Optional[int]


        def find(name: Optional[str]): ...
    """
    assert "base.py:7" in program.fix({"base.py": base, "main.py": main})
    assert "name: str | None" in project.read("main.py")
