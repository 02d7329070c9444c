"""A name that others take stays."""

import pytest

GIVER = "import sys\nfrom html import escape, unescape\nimport os\nimport abc\n\nX = sys, abc\n"
KEPT = "import abc\nimport sys\nfrom html import escape\n\nX = sys, abc\n"
RENAME = {"name": "rename", "command": ["sed", "s/fetch/load/g;s/teh/the/"]}
RENAMING = {
    "store.py": "def fetch():\n    return 1\n\n\ndef other():\n    return 'teh', fetch()\n",
    "main.py": "from store import fetch\n\nprint(fetch())\n",
    "second.py": "import store\n\nWORD = 'teh'\nVALUE = store.fetch()\n",
}


@pytest.mark.parametrize(
    "takers",
    [
        {"user.py": "from pkg.text import escape as e\nprint(e)\n"},
        {"pkg/user.py": "def f():\n    from .text import (\n    escape,\n    )\n    escape()\n"},
        {"user.py": "import pkg.text as t\nprint(t.escape)\n"},
        {"user.py": "import pkg\nprint(pkg.text.escape)\n"},
        {"user.py": "from pkg import text\nalias = text\nprint(alias.escape)\n"},
        {"user.py": "import pkg\nhome = pkg\nalias = home.text\nprint(alias.escape)\n"},
        {"user.py": "from pkg import text as t\nprint((None or t).escape)\n"},
        {"user.py": "from pkg.text import *\nprint(escape)\n"},
        {
            "pkg/inner.py": "from .text import *\n",
            "pkg/outer.py": "from .inner import *\n",
            "user.py": "from pkg import outer\nprint(outer.escape)\n",
        },
        {
            "pkg/hub.py": "from . import text as words\n__all__ = ['words']\n",
            "user.py": "from pkg.hub import words\nprint(words.escape)\n",
        },
        {"tests/test_a.py": "def test(mocker):\n    mocker.patch('pkg.text.escape')\n"},
        {"user.py": "from pkg import text\nprint(getattr(text, 'escape'))\n"},
        {"user.py": "HOME = 'pkg.text'\nprint(f'{HOME}.escape')\n"},
        {"user.py": "import importlib\nprint(importlib.import_module('pkg.text').escape)\n"},
        {"user.py": '"""\n>>> from pkg.text import escape\n"""\n'},
        {"setup.cfg": "[options.entry_points]\nconsole_scripts =\n  go = pkg.text:escape\n"},
        {"deploy/log.yaml": "handler: pkg.text.escape\n"},
        {"bin/go": "#!/usr/bin/env python\nfrom pkg import text\ntext.escape('')\n"},
    ],
    ids=lambda takers: [*takers.values()][-1][:45],
)
def test_each_way_to_take_a_name(project, program, takers):
    program.write({"pkg/__init__.py": "", "pkg/text.py": GIVER, **takers})
    status, report = project.report("fix", "pkg/text.py")
    [held] = report["pkg/text.py"]["suggestions"]
    assert (status, project.read("pkg/text.py")) == (0, KEPT)
    assert f"`escape` is taken by {[*takers][-1]}:" in held["reason"]
    assert "__all__" in held["reason"]


@pytest.mark.parametrize(
    "other",
    [
        "from html import escape\nfrom pkg import text\nprint(escape, text.X)\n",
        "import re\nfrom pkg import text\nprint(re.escape, text.X)\n",
        "from other.text import escape\nprint(escape)\n",
        "from pkg.text import *\nprint(X)\n",
        "# from pkg.text import escape\n'''See pkg.text.escape.'''\n",
    ],
)
def test_the_same_word_elsewhere_holds_nothing(project, program, other):
    packages = {"pkg/__init__.py": "", "other/__init__.py": "", "other/text.py": "escape = 1\n"}
    program.write({**packages, "pkg/text.py": GIVER, "user.py": other})
    project.fixloop("fix", "pkg/text.py")
    assert "escape" not in project.read("pkg/text.py")


@pytest.mark.parametrize("folder", ["src/pkg", "lib/python/pkg", "packages/one/src/space/pkg"])
@pytest.mark.parametrize("marked", [True, False])
def test_layouts(repo, program, folder, marked):
    dotted = "space.pkg" if "space" in folder else "pkg"
    program.write({f"{folder}/text.py": GIVER, "packages/two/src/space/rest.py": ""})
    program.write({"tests/test_a.py": f"from {dotted}.text import escape\n\nprint(escape)\n"})
    program.write({f"{folder}/__init__.py": ""} if marked else {})
    repo.fixloop("fix", "text.py", cwd=repo.root / folder)
    assert repo.read(f"{folder}/text.py") == KEPT


def test_the_rest_of_the_fix_lands(project, program, any_fixer):
    program.fix({"text.py": GIVER, "main.py": "from text import escape\n\nprint(escape('<'))\n"})
    assert project.read("text.py") == KEPT


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_tool_that_also_moves_names_keeps_just_the_taken_one(project, program, configure, ending):
    configure({"command": ["ruff", "check", "--fix-only", "--select=F401,I001,UP", "{files}"]})
    code = "from typing import (\n    Any,  # taken\n    Iterable,\n    Sized,\n)\n\nx: Iterable\n"
    project.write("kinds.py", code.replace("\n", ending))
    program.fix({"main.py": "from kinds import Any\n\nprint(Any)\n"})
    fixed = project.read("kinds.py")
    assert "abc import Iterable" in fixed and "Any,  # taken" in fixed and "Sized" not in fixed
    assert fixed.count("\n") == fixed.count(ending)


def test_a_chain_of_unused_imports_goes_in_one_run(project, program, any_fixer):
    files = {"text.py": GIVER, "main.py": "from text import X, escape\n\nprint(len(X))\n"}
    assert program.fix(files) == ""
    assert "escape" not in project.read("text.py")


def test_a_removed_import_that_loads_a_submodule_for_others(project, program, configure):
    configure({"preset": "ruff", "args": ["--select=F401"]})
    files = {
        "pkg/__init__.py": "",
        "pkg/extra.py": "VALUE = 1\nOTHER = 2\n",
        "pkg/boot.py": "import os\nfrom pkg.extra import OTHER\n\nREADY = 1\n",
        "main.py": "import pkg.boot\n\n\ndef f():\n    return pkg.extra.VALUE\n\n\nprint(f())\n",
    }
    assert "`extra`, which is taken by main.py:5" in program.fix(files)
    assert "import os" not in project.read("pkg/boot.py")


def test_a_rename_in_all_users_goes_through(project, program, configure):
    configure(RENAME)
    assert program.fix(RENAMING) == ""
    assert not any("fetch" in project.read(name) for name in RENAMING)


@pytest.mark.parametrize("named", [["store.py", "main.py"], ["second.py"], ["store.py"]])
def test_half_a_rename_is_held_back_everywhere(project, program, configure, named):
    configure(RENAME)
    assert "taken" in program.fix(RENAMING, *named)
    assert not any("load" in project.read(name) for name in RENAMING)
    assert ("'the'" in project.read("second.py")) == ("second.py" in named)


def test_of_two_deleted_functions_the_taken_one_stays(project, program, configure):
    configure({"command": ["sed", "/^def old/,/^$/d"]})
    code = "def old_a():\n    return 1\n\ndef old_b():\n    return 2\n\nX = 1\n"
    program.fix({"store.py": code, "main.py": "from store import old_b\nprint(old_b())\n"})
    assert project.read("store.py") == "def old_b():\n    return 2\n\nX = 1\n"


@pytest.mark.parametrize(
    ("everyone", "own", "flags", "kept"),
    [
        (None, None, [], True),
        (None, None, ["--unsafe-fixes"], False),
        (False, None, [], False),
        (None, False, [], False),
        (False, True, [], True),
    ],
)
def test_turning_it_off(project, program, configure, everyone, own, flags, kept):
    configure({"preset": "ruff", "args": ["--select=F401"], "guard": own}, guard=everyone)
    program.write({"text.py": GIVER, "main.py": "from text import escape\nprint(escape)\n"})
    assert project.fixloop("fix", *flags).returncode == 0
    assert ("escape" in project.read("text.py")) == kept


def test_an_unguarded_fixer_does_not_hold_up_the_others(project, program, configure):
    configure({"command": ["sed", "/from html/d"], "guard": False}, select=["sort-imports"])
    program.write({"text.py": GIVER, "main.py": "from text import escape\nprint(escape)\n"})
    status, report = project.report("fix", "text.py")
    assert (status, report["text.py"]["suggestions"]) == (0, [])
    assert project.read("text.py").startswith("import abc\nimport os\nimport sys\n\n")


@pytest.mark.parametrize(
    "files",
    [
        {"main.py": "import text\n\n\ndef f(home=text):\n    return home.escape\n\n\nf()\n"},
        {"main.py": "import re, text\n\nfor each in (re, text):\n    each.escape\n"},
        {"main.py": "import text\n\n\nclass C:\n    home = text\n\n\nC().home.escape\n"},
        {
            "old.py": "import text\n\n\ndef __getattr__(name):\n    return getattr(text, name)\n",
            "main.py": "from old import escape\n\nescape('')\n",
        },
        {
            "old.py": "import sys\n\nimport text\n\nsys.modules[__name__] = text\n",
            "main.py": "import old\n\nold.escape('')\n",
        },
    ],
)
def test_a_module_that_is_handed_around(project, program, files):
    assert "`escape` is taken by main.py" in program.fix({"text.py": GIVER, **files})
    assert project.read("text.py") == KEPT


@pytest.mark.parametrize(
    ("files", "said"),
    [
        (
            {
                "pkg/__init__.py": "ROUTES = []\n",
                "pkg/views.py": "from pkg import ROUTES\n\nROUTES.append(1)\n",
                "main.py": "from pkg import ROUTES, views\n\nprint(ROUTES)\n",
            },
            "to run pkg/views.py:3",
        ),
        (
            {
                "boot.py": "import logging.handlers\n\nX = 1\n",
                "main.py": "import logging\n\nimport boot\n\nlogging.handlers, boot.X\n",
            },
            "`logging.handlers`, which is taken by main.py:5",
        ),
        (
            {
                "support.py": "import pytest\n\n\n@pytest.fixture\ndef db(): ...\n",
                "conftest.py": "from support import db\n",
                "main.py": "import conftest\n\nprint(len(vars(conftest)))\n",
            },
            "pytest fixture (support.py:5)",
        ),
    ],
)
def test_imports_that_are_needed_without_being_named(program, configure, files, said):
    configure({"preset": "ruff", "args": ["--select=F401"]})
    assert said in program.fix(files)
