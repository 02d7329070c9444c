"""A load order that worked goes on working."""

import os
import random
import sys

import pytest

INIT = "from pkg.zeta import SIZE\nfrom pkg.alpha import A\n\n__all__ = ['A', 'SIZE']\n"
MAIN = "import pkg\n\nprint(pkg.A)\n"


EARLY_READERS = [
    "import pkg\n\nA = pkg.SIZE",
    "import pkg\n\n\ndef f(size=pkg.SIZE): ...\n\n\nA = 1",
    "import pkg\n\n\nclass C:\n    size = pkg.zeta.SIZE\n\n\nA = 1",
    "import pkg\n\n\ndef f():\n    return pkg.SIZE\n\n\nA = f()",
    "def f():\n    from pkg import SIZE\n\n    return SIZE\n\n\nA = f()",
    "import pkg\n\n\ndef mark(f):\n    return pkg.SIZE\n\n\n@mark\ndef A(): ...",
    "import pkg\n\n\nclass C:\n    def __init__(self):\n        self.go()\n\n"
    "    def go(self):\n        return pkg.SIZE\n\n\nC()\nA = 1",
    "import pkg\n\n\nclass C:\n    def __init_subclass__(cls):\n        pkg.SIZE\n\n\n"
    "class D(C): ...\n\n\nA = 1",
    "import pkg\nclass C:\n    @property\n    def p(me):\n        return pkg.SIZE\nA = C().p",
    "import pkg\n\nA = max([1], key=lambda each: pkg.SIZE)",
    "import pkg\n\nA = getattr(pkg, 'SIZE')",
    "from pkg.far import SIZE as A\n\n__all__ = ['A']",
    "try:\n    from pkg import SIZE\nexcept ImportError:\n    SIZE = 0\nA = SIZE",
]


def packages_with(readers):
    """One for each, as its module `alpha`, and a main.py that imports them all."""
    files = {
        "main.py": "".join(f"print(__import__('pkg{n}').A is None)\n" for n in range(len(readers)))
    }
    for number, reader in enumerate(readers):
        own = {"zeta": "SIZE = 2\n", "far": "import pkg\n\nSIZE = pkg.SIZE\n"}
        for name, text in {**own, "__init__": INIT, "alpha": f"{reader}\n"}.items():
            files[f"pkg{number}/{name}.py"] = text.replace("pkg", f"pkg{number}")
    return files


def test_what_runs_at_import_time(project, program):
    files = packages_with(EARLY_READERS)
    assert program.fix(files).count("isort: split") == len(EARLY_READERS)
    assert [
        name for name in files if "__init__" in name and project.read(name) != files[name]
    ] == []


HARMLESS_READERS = [
    "import pkg\n\n\ndef f():\n    return pkg.SIZE\n\n\nA = 1",
    "from __future__ import annotations\n\nimport pkg\n\nA: pkg.SIZE = 1",
    "import typing\n\nif typing.TYPE_CHECKING:\n    from pkg import SIZE\nA: 'SIZE' = 1",
    "from pkg import zeta\n\nA = zeta.SIZE",
]


def test_a_harmless_circle_is_sorted(project, program):
    assert program.fix(packages_with(HARMLESS_READERS)) == ""
    for number in range(len(HARMLESS_READERS)):
        assert project.read(f"pkg{number}/__init__.py").startswith(f"from pkg{number}.alpha")


def test_only_the_import_at_fault_stays_behind(project, program, any_fixer):
    init = """
        import sys
        import abc

        from pkg.zeta import SIZE
        # Needs the size.
        from pkg.alpha import A
        from pkg.omega import Z, Y

        __all__ = ["A", "SIZE", "Y", "Z", "abc", "sys"]
    """
    files = {"pkg/zeta.py": "SIZE = 2\n", "pkg/alpha.py": "from pkg import SIZE\n\nA = SIZE\n"}
    program.fix({**files, "pkg/__init__.py": init, "pkg/omega.py": "Y = Z = 1\n", "main.py": MAIN})
    fixed = project.read("pkg/__init__.py")
    assert fixed.startswith("import abc\nimport sys\n") and "import Y, Z" in fixed
    assert "# Needs the size.\nfrom pkg.alpha" in fixed


def test_imports_in_a_function_and_in_a_script_block(project, program, any_fixer):
    block = "    from pages import PAGE\n    from blocks import BLOCK\n\n    print(PAGE, BLOCK)\n"
    files = {
        "pages.py": "BASE = 1\nfrom blocks import BLOCK\n\nPAGE = BLOCK\n",
        "blocks.py": "from pages import BASE\n\nBLOCK = BASE\n",
        "main.py": f'if __name__ == "__main__":\n{block}',
        "later.py": f"def f():\n{block}",
    }
    program.fix(files)
    assert project.read("later.py") == files["later.py"]


def test_a_name_that_two_stars_bind_keeps_its_meaning(program, configure):
    configure({"preset": "ruff", "args": ["--select=I001"]})
    main = "from base import *\nfrom amend import *\n\nprint(SIZE)\n"
    assert "`SIZE`" in program.fix(
        {"base.py": "SIZE = 1\n", "amend.py": "SIZE = 2\n", "main.py": main}
    )


def test_a_name_that_one_module_sets_in_another(program):
    files = {
        "state.py": "",
        "writer.py": "import state\n\nstate.size = W = 1\n",
        "reader.py": "from state import size\n\nR = size\n",
        "main.py": "from writer import W\nfrom reader import R\n\nprint(R, W)\n",
    }
    assert "`size`" in program.fix(files)


@pytest.mark.parametrize(
    ("writer", "reader"),
    [
        ("import os\n\nW = os.environ['READY'] = '1'", "import os\n\nR = os.environ['READY']"),
        ("import sys\n\nW = sys.path.append('extra')", "from far import R\n\n__all__ = ['R']"),
        ("from shared import make\n\nW = make(1)", "from shared import make\n\nR = make(0)"),
    ],
)
def test_a_module_that_sets_things_up_stays_ahead(program, any_fixer, writer, reader):
    shared = """
        class Number: ...


        def make(real):
            if real:
                Number.context = 1
            return Number.context
    """
    main = "from writer import W\nfrom reader import R\n\nprint(R, W)\n"
    files = {"writer.py": f"{writer}\n", "reader.py": f"{reader}\n", "extra/far.py": "R = 1\n"}
    assert "isort: split" in program.fix({**files, "shared.py": shared, "main.py": main})


def test_the_remedy_ends_the_suggestion(project, program, any_fixer):
    init = INIT.replace("\nfrom", "\n\n# isort: split\nfrom")
    files = {"pkg/zeta.py": "SIZE = 2\n", "pkg/alpha.py": "from pkg import SIZE\n\nA = SIZE\n"}
    assert program.fix({**files, "pkg/__init__.py": init, "main.py": MAIN}) == ""


PROBE = """
import importlib, sys
for name in sys.argv[1:]:
    for loaded in [key for key in sys.modules if key.startswith("p") and key[1:2].isdigit()]:
        del sys.modules[loaded]
    try:
        importlib.import_module(name)
        print(name)
    except (ImportError, AttributeError):
        pass
"""


def random_package(name, chance):
    modules = [f"{name}.{letter}" for letter in "abcde"]
    files = {}
    for module in [name, *modules]:
        blocks, reads = [[], []], []
        for other in chance.sample([m for m in modules if m != module], chance.randint(0, 3)):
            letter, late = other[-1], chance.random() < 0.4
            statement, read = chance.choice(
                [
                    (f"from {other} import {letter}_early", f"{letter}_early"),
                    (f"from .{letter} import {letter}_late", f"{letter}_late"),
                    (f"from . import {letter}", f"{letter}.{letter}_early"),
                    (f"from {name} import {letter}", letter),
                    (f"import {other}", f"{other}.{letter}_early"),
                    (f"import {other}", f"{name}.{chance.choice('abcde')}"),
                ]
            )
            blocks[late].append(f"{statement}\n")
            reads += [read] * (chance.random() < 0.8)
        own = module[-1] if module != name else "top"
        code = [
            *blocks[0],
            f"{own}_early = 1\n",
            *blocks[1],
            f"{own}_late = [{', '.join(reads)}]\n",
        ]
        files[f"{module.replace('.', '/')}{'/__init__' * (module == name)}.py"] = "".join(code)
    return files, [name, *modules]


def test_random_packages_import_as_they_did(project, program, any_fixer):
    names = []
    for seed in range(int(os.environ.get("GUARD_SEEDS", "30"))):
        files, modules = random_package(f"p{seed}", random.Random(seed))
        program.write(files)
        names += modules

    def working():
        return set(project.run(sys.executable, "-BS", "-c", PROBE, *names).stdout.split())

    before = working()
    status, report = project.report("fix")
    assert status == 0 and len(before) > len(names) / 4
    assert before <= working()
    assert sum(bool(file["fixes"]) for file in report.values()) > len(names) / 3
    assert project.fixloop("check").returncode == 0
