"""What an import causes, and what else a running program relies on."""

import pytest

RUFF = {"preset": "ruff", "args": ["--isolated", "--select=F401"]}
TC = ["ruff", "check", "--isolated", "--fix-only", "--unsafe-fixes", "--select=TC,F401", "{files}"]
LIBRARY = """
    LISTENERS = []

    def receiver(event):
        return LISTENERS.append

    def declarative_base():
        class Base:
            def __init_subclass__(cls):
                LISTENERS.append(cls)
        return Base
"""
CORE = """
    import functools

    from events import LISTENERS, declarative_base

    Base = declarative_base()
    TABLE = {"a": LISTENERS}

    def register(f):
        LISTENERS.append(f)
        return f

    def later(name):
        return lambda f: register(f)

    def timed(f):
        @functools.wraps(f)
        def wrapper(*args):
            print("called")
        return wrapper

    class Meta(type):
        def __init__(cls, *args):
            LISTENERS.append(cls)

    class WithMeta(metaclass=Meta): ...

    class Tidy(type):
        def __new__(meta, name, bases, members):
            members["name"] = timed(name)
            return super().__new__(meta, name, bases, members)

        def __call__(cls):
            print("made")

    class WithHook:
        known = LISTENERS
        def __init_subclass__(cls):
            cls.known.append(cls)

    class Plain:
        def __init__(self, size):
            self.size = size

    class Hub:
        def __call__(self, f):
            LISTENERS.append(f)

        def get(self, route):
            return self

    hub = Hub()
"""
ACTING = [
    "from events import receiver\n@receiver('joined')\ndef X(): ...",
    "import events\nX = events.LISTENERS.append(1)",
    "from app.core import Base\nclass X(Base): ...",
    "from app.core import WithMeta\nclass X(WithMeta): ...",
    "from app.core import WithHook\nclass A(WithHook): ...\nclass X(A): ...",
    "from app.listed import Listed\nclass X(Listed): ...",
    "from app import core\n@core.register\ndef X(): ...",
    "from app.core import later\nclass X:\n    @later('x')\n    def f(self): ...",
    "from app.core import hub\n@hub\ndef X(): ...",
    "from app.core import TABLE\nX = TABLE['a'].append(1)",
    "from app.core import TABLE\nX = TABLE['b'] = 1",
    "from app.core import LISTENERS\nLISTENERS += [1]\nX = 1",
    "from app.core import Plain\nX = Plain.patched = 1",
    "from app.core import register\ndef X():\n    register(1)\nif __doc__ is None:\n    X()",
    "import atexit\nX = atexit.register(int)",
    "import logging\nX = logging.getLogger()\nX.addHandler(logging.NullHandler())",
    "from app.a0 import X as Y\nX = Y",
    "from app.core import hub\n@hub.get('/')\ndef X(): ...",
    "from app.core import hub\nX = 1\nhub.get(X)",
]
HARMLESS = [
    "from app.core import Tidy\nclass A(metaclass=Tidy): ...\nclass X(A): ...",
    "import logging, re\nlog = logging.getLogger(__name__)\nX = re.compile('a'.upper())",
    "import dataclasses, enum\nclass E(enum.Enum):\n    A = enum.auto()\n"
    "@dataclasses.dataclass\nclass X:\n    @property\n    def a(self): ...\n"
    "    @a.setter\n    def a(self, new): ...",
    "from app.core import Plain, timed\nclass E(ValueError): ...\nclass P(Plain): ...\n"
    "ONE = P(1)\n@timed\ndef X(): ...",
    "OWN = {}\ndef note(f):\n    OWN[f] = 1\n@note\ndef X(): ...\nOWN['a'] = 1",
    "X = 1\nif __name__ == '__main__':\n    print(X)",
]
FORMS = [
    "from app.a0 import X",
    "from app import a0",
    "from . import a0 as _signals",
    "from .a0 import X as Y",
    "import app.a0",
    "import app.a0 as signals",
    "def ready():\n    import app.a0",
    "class Config:\n    def ready(self):\n        from .a0 import X",
    "import sys\nif sys.argv:\n    from app.a0 import X",
]


@pytest.fixture
def library(program, tmp_path, monkeypatch):
    """A module that is installed, and no part of the project."""
    program.write({"../site/events.py": LIBRARY})
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))


@pytest.mark.parametrize("fixer", [None, RUFF], ids=["builtin", "ruff"])
def test_an_import_stays_if_its_module_acts_as_it_loads(
    project, program, configure, library, fixer
):
    configure(*filter(None, [fixer]), select=[] if fixer else ["unused-imports"])
    files = {"app/__init__.py": "", "app/core.py": CORE}
    files["app/listed.py"] = "class Listed: ...\n\n\nfind = Listed.__subclasses__\n"
    for kind, modules in (("a", ACTING), ("h", HARMLESS)):
        for number, code in enumerate(modules):
            files[f"app/{kind}{number}.py"] = f"{code}\n"
            files[f"use_{kind}{number}.py"] = (
                f"from app import core\nfrom app.{kind}{number} import X\n\nY = core\n"
            )
    files |= {f"app/form{number}.py": f"{form}\n" for number, form in enumerate(FORMS)}
    files["both.py"] = "from app.a0 import X, receiver\n"
    files["loaded.py"] = "from app.a0 import X\nfrom app.a16 import Y\n\nZ = Y\n"
    files["early/__init__.py"] = "from app.a0 import X as X\n"
    files["early/late.py"] = "from app.a0 import X\n"
    uses = "".join(f"import use_a{number}  # noqa: F401\n" for number in range(len(ACTING)))
    files["main.py"] = f"import events\n{uses}\nprint(len(events.LISTENERS))\n"
    reasons = program.fix(files)
    assert "to run app/a0.py:2" in reasons and "--add-pragmas" in reasons
    gone = {name for name in files if "import X" in files[name] and "X" not in project.read(name)}
    assert gone == {"early/late.py", "loaded.py", *(f"use_h{n}.py" for n in range(len(HARMLESS)))}
    assert all(project.read(f"app/form{n}.py") == f"{form}\n" for n, form in enumerate(FORMS))
    assert project.read("both.py") == "from app.a0 import X\n"


def test_a_rename_waits_for_all_that_have_the_name(project, program, configure):
    words = {"recieve": "receive", "seperator": "separator", "adress": "address", "Teh": "The"}
    words |= {"lenght": "length", "delivr": "deliver", "wieght": "weight", "unusd": "unused"}
    configure({"command": ["sed", ";".join(f"s/{old}/{new}/g" for old, new in words.items())]})
    post = """
        import dataclasses


        class Desk:
            # Teh desk.
            def __init__(self):
                self.adress = self.wieght = self.unusd = "corner"

            def recieve(self, parcel, seperator=" "):
                return self.delivr() + seperator + parcel

            def delivr(self):
                return "got"


        @dataclasses.dataclass
        class Box:
            lenght: int
    """
    main = """
        from heir import Counter
        from post import Box

        print(Counter().recieve("tea", seperator="-"), getattr(Counter(), "adress"))
        Box(lenght=1)
    """
    heir = (
        "import post\n\n\nclass Counter(post.Desk):\n    def delivr(self):\n        return 'has'\n"
    )
    files = {"post.py": post, "main.py": main, "heir.py": heir, "page.html": "{{ desk.wieght }}\n"}
    files["other.py"] = "class Own:\n    unusd = 1\n\n\nOwn.unusd\n"
    reasons = program.fix(files, "post.py")
    assert "`recieve` is used by main.py:4" in reasons and "There are" not in reasons
    assert {old for old in words if old not in project.read("post.py")} == {"Teh", "unusd"}
    assert "post.py still calls it `recieve`" in program.fix({}, "main.py")
    program.fix({}, "heir.py")
    program.fix({}, "post.py", "main.py")
    assert "receive" in project.read("main.py") and "delivr" in project.read("post.py")
    project.write("page.html", "")
    assert program.fix() == ""
    assert not any(old in project.read(name) for old in words for name in files)


def test_an_f_string_renames_nothing(project, program, configure):
    configure({"preset": "ruff", "args": ["--isolated", "--select=UP032"]})
    main = "from tools import show\n\nshow('took {timeout}s'.format(timeout=len([])))\n"
    assert not program.fix(
        {"main.py": main, "tools.py": "def show(timeout):\n    print(timeout)\n"}
    )
    assert 'f"' in project.read("main.py").replace("'", '"')


def test_a_module_is_not_renamed_in_its_imports_alone(program, configure):
    configure({"command": ["sed", "s/adress/address/"]})
    files = {"adress.py": "X = 1\n", "main.py": "from adress import X\n\nprint(X)\n"}
    assert "has `adress`, and no `address`" in program.fix(files)


def test_an_annotation_that_is_evaluated_keeps_its_import(project, program, configure):
    configure({"command": TC})
    base = """
        from hints import resolve

        class Record:
            def __init_subclass__(cls):
                resolve(cls)

        def checked(f):
            return resolve(f)
    """
    files = {"hints.py": "import typing\n\nresolve = lambda x: typing.get_type_hints(x)\n"}
    files |= {"base.py": base, "plain.py": "class Plain: ...\n"}
    head = "from __future__ import annotations\n\nfrom decimal import Decimal\n"
    head += "from fractions import Fraction\n"
    tail = "\n\ndef spare(a: Decimal): ...\n"
    kept = [
        "from base import Record\nclass A(Record): ...\nclass B(A):\n    x: list[Fraction]",
        "import base\n@base.checked\ndef f(x: Fraction): ...",
        "import functools\n@functools.singledispatch\ndef f(x): ...\n"
        "@f.register\ndef _(x: Fraction): ...",
        "class Inspected:\n    x: Fraction",
    ]
    moved = "from plain import Plain\nclass A(Plain):\n    x: Fraction"
    files |= {f"m{n}.py": f"{head}{code}\n{tail}" for n, code in enumerate([*kept, moved])}
    files["main.py"] = "import typing\nimport m0, m1, m2, m3, m4\n\nm0, m1, m2, m4\n"
    files["main.py"] += "print(typing.get_type_hints(m3.Inspected))\n"
    assert "`Record` may need `Fraction`" in program.fix(files).replace("`A`", "`Record`")
    for number in range(len(kept) + 1):
        fixed = project.read(f"m{number}.py")
        assert "\n    from decimal" in fixed and fixed.count("import Fraction") == 1
        assert ("\nfrom fractions" in fixed) == (number < len(kept))


def test_a_user_outside_a_sparse_checkout(repo, configure):
    configure(RUFF)
    repo.write("core/shapes.py", "from math import tau\nfrom reports.hook import X\n")
    repo.write("reports/round.py", "from core.shapes import tau\n")
    repo.write("reports/hook.py", "X = print()\n")
    before = repo.commit() and repo.read("core/shapes.py")
    repo.git("sparse-checkout", "set", "--cone", "core")
    for flags in ([], ["--staged"]):
        repo.write("core/shapes.py", f"{before}import os\n\nY = 1\n")
        repo.git("add", "-A")
        assert "taken by reports/round.py:1" in repo.fixloop("fix", *flags).stdout
        assert repo.read("core/shapes.py") == f"{before}\nY = 1\n"


def test_a_long_chain_is_held_in_one_round(project, script, configure):
    tool = script("for name in sys.argv[1:]:\n    rewrite(name, 'from', '#')")
    configure({"command": [*tool.command, "{files}"], "include": ["m*.py"]})
    for number in range(1, 30):
        project.write(f"m{number}.py", f"from m{number - 1} import X\n\nY = 1\n")
    for number in range(1, 1200):
        project.write(f"s{number}.py", f"from s{number - 1} import *\n")
    project.write("m0.py", "X = 1\n")
    project.write("s0.py", "from m29 import *\n")
    project.write("user.py", "from s1199 import X\n")
    status, report = project.report("fix")
    assert status == 0 and not any(file["fixes"] for file in report.values())
    assert len(tool.calls) < 10


def test_a_later_pass_is_judged_by_the_texts_that_it_starts_from(project, program, configure):
    """The first pass must keep the import, and takes the side effect out of its module."""
    configure(RUFF, {"command": ["sed", "/atexit/d"]})
    plugin = "import atexit\natexit.register(int)\nX = 1\n"
    assert program.fix({"plugin.py": plugin, "main.py": "import plugin\n\nprint(1)\n"}) == ""
    assert "plugin" not in project.read("main.py")
