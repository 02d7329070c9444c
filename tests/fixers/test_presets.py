"""Each preset against the real tool."""

import json
import os
import sys

import pytest

from fixloop.config.settings import Config, FixerSpec
from fixloop.fixers.steps import open_steps
from fixloop.project.layout import Layout
from fixloop.tools.shared.catalog import recognise
from fixloop.workspace import environment

SETTINGS = {
    "ruff": (
        '[tool.ruff]\nfix-only = true\nextend-exclude = ["gen"]\nlint.select = ["F541"]\n',
        "import os\nx = '😀', f'a'\n",
        "import os\nx = '😀', 'a'\n",
    ),
    "ruff-format": (
        '[tool.ruff]\nformat = {quote-style = "single", exclude = ["gen/**"]}\n',
        'x = "a"\n',
        "x = 'a'\n",
    ),
    "black": (
        "[tool.black]\nskip-string-normalization = true\n"
        "extend-exclude = '''\n^/gen/$ # made\n'''\n",
        "x =  'a'\n",
        "x = 'a'\n",
    ),
    "isort": (
        '[tool.isort]\nforce_single_line = true\nextend_skip = ["gen"]\n',
        "from os import sep, name\n",
        "from os import name\nfrom os import sep\n",
    ),
    "autoflake": (
        '[tool.autoflake]\ncheck = true\nremove-all-unused-imports = true\nexclude = ["gen"]\n',
        "import requests\nx = 1\n",
        "x = 1\n",
    ),
}


@pytest.mark.parametrize("preset", SETTINGS)
def test_the_projects_settings_and_excludes_hold(preset, project, configure):
    settings, before, after = SETTINGS[preset]
    configure({"preset": preset})
    project.write("pyproject.toml", settings)
    project.write("a.py", before)
    project.write("gen/deep/a.py", before)
    project.write("-windows file.py", "\ufeff" + before.replace("\n", "\r\n"))
    result = project.fixloop("fix")
    assert result.returncode == 0, result.stdout
    assert project.read("a.py") == after
    assert project.read("gen/deep/a.py") == before
    assert project.read("-windows file.py") == "\ufeff" + after.replace("\n", "\r\n")
    assert len(os.listdir(project.root)) == 5


@pytest.mark.parametrize(
    ("target", "hint"),
    [("3.8", "Optional[List]"), ("3.10", "List | None"), ("3.99", "List | None")],
)
def test_pyupgrade_follows_the_target_version(target, hint, project, configure):
    configure({"preset": "pyupgrade"}, target_version=target)
    project.write("a.py", "from typing import List, Optional\nx: Optional[List] = set([1])\n")
    assert project.fixloop("fix").returncode == 0
    assert project.read("a.py").lower().endswith(f"x: {hint} = {{1}}\n".lower())


@pytest.mark.parametrize("preset", ["pyupgrade", "ruff", "ruff-format"])
def test_a_file_that_the_tool_rejects_does_not_cost_its_batch(preset, project, configure):
    configure({"preset": preset})
    project.write("latin.py", b"# coding: latin-1\nx = '\xe9'\n")
    project.write("a.py", "import os\nx = u'a'\n")
    status, files = project.report("fix")
    assert (status, files["a.py"]["status"], files["latin.py"]["status"]) == (2, "fixed", "error")
    assert "utf-8" in files["latin.py"]["error"].lower()


def test_ruff_neither_changes_a_broken_file_nor_breaks_one(project, configure):
    future = "lint.isort.required-imports = ['from __future__ import annotations']"
    configure({"preset": "ruff", "args": ["--select=F401,I002", "--config", future]})
    broken = {"a.py": "import os\ndef f(:\n", "b.py": "import os\n\nreturn\n"}
    # Python 3.11 takes this only without that import.
    sound = "import os\n\n\ndef f(a: (b := 1)): ...\n"
    for name, text in {**broken, "c.py": sound}.items():
        project.write(name, text)
    status, files = project.report("fix")
    assert status == 2
    for name, text in broken.items():
        assert project.read(name) == text and "syntax error" in files[name]["error"]
    if sys.version_info < (3, 14):
        assert project.read("c.py") == sound.removeprefix("import os\n")
        assert "would break the file" in files["c.py"]["error"]


def test_a_known_tool_may_empty_a_module_of_unused_imports(project, configure):
    configure({"preset": "autoflake"})
    project.write("a.py", "import os\n")
    assert project.fixloop("fix").returncode == 0
    assert project.read("a.py") == ""


def test_ruffs_fixes_carry_their_codes_and_unsafe_ones_are_suggested(project, configure):
    configure({"preset": "ruff", "args": ["--fix", "--select", "F", "--output-format", "full"]})
    project.write("a.py", "import os, sys\n\x0c\ndef f():\n    x = g()\n    return f''\n")
    status, files = project.report("fix")
    file = files["a.py"]
    assert status == 0
    assert project.read("a.py") == "\x0c\ndef f():\n    x = g()\n    return ''\n"
    assert {(fix["rule"], fix["line"]) for fix in file["fixes"]} == {("F401", 1), ("F541", 5)}
    assert [(s["rule"], s["text"]) for s in file["suggestions"]] == [("F841", "    g()\n")]
    assert "F821" in file["complaints"][0]["message"]
    project.fixloop("fix", "--unsafe-fixes")
    assert "x =" not in project.read("a.py")


@pytest.mark.parametrize(
    ("select", "source"),
    [
        ("F401", "if x:\n    import os\n\n    import sys\n"),
        ("F401,PLR1722", "import sys\n\nexit(1)\n"),
        ("F401,F811", "import os\nimport os\nimport re\nimport re\nre.x\n"),
        (
            "F401,I,UP",
            "from typing import List, Optional\nimport abc\nx: Optional[List[int]] = abc\n",
        ),
    ],
)
def test_ruffs_fixes_combine_as_in_ruff(select, source, project, configure):
    args = ["--select", select, "--unsafe-fixes", "--target-version", "py310"]
    configure({"preset": "ruff", "args": args})
    project.write("a.py", source)
    assert project.fixloop("fix").returncode == 0
    expected = project.run("ruff", "check", "--fix-only", *args, "-", input=source).stdout
    assert project.read("a.py") == expected != source


def test_ruff_fixes_a_notebook_that_is_included(project, configure):
    configure({"preset": "ruff", "include": ["*.ipynb"], "args": ["--select=F541"]})
    cell = {"cell_type": "code", "metadata": {}, "outputs": [], "source": ["x=f'a'"]}
    project.write(
        "a.ipynb", json.dumps({"cells": [cell], "metadata": {}, "nbformat": 4, "nbformat_minor": 4})
    )
    assert project.fixloop("fix").returncode == 0
    assert "x='a'" in project.read("a.ipynb")


def test_the_projects_own_version_is_preferred(project, configure):
    configure({"preset": "isort"})
    project.write(".venv/bin/isort", "#!/bin/sh\necho own isort >&2; exit 3\n").chmod(0o755)
    project.write("a.py", "x = 1\n")
    assert "own isort" in project.report("check")[1]["a.py"]["error"]


def test_a_hooks_private_environment_comes_last(project, monkeypatch, tmp_path):
    own = os.path.dirname(sys.executable)
    (tmp_path / ".install_state_v2").touch()
    monkeypatch.setenv("PATH", os.pathsep.join([own, "/usr/bin"]))
    monkeypatch.setenv("VIRTUAL_ENV", os.path.dirname(own))
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    path = environment.tool_environment(Layout(str(project.root)))["PATH"]
    assert path.split(os.pathsep)[0] == "/usr/bin"


ALL = {"optional", "builtin-generics", "unused-imports", "sort-imports"}
NEEDS_ALL = (
    "import sys\nimport abc\nimport os\nfrom typing import List, Optional\n\n"
    "x: Optional[List[int]] = sys, abc\n"
)


def builtin_rules_used(project, path="a.py"):
    _, files = project.report("check", path)
    assert not files[path]["errors"]
    return {fix["rule"] for fix in files[path]["fixes"] if fix["fixer"] == "builtin"}


@pytest.mark.parametrize(
    ("fixer", "displaced"),
    [
        ({"preset": "isort"}, {"sort-imports"}),
        ({"preset": "isort", "include": ["other/"]}, set()),
        ({"preset": "pyupgrade"}, {"optional", "builtin-generics"}),
        ({"preset": "ruff", "args": ["--select=F"]}, {"unused-imports"}),
        ({"preset": "ruff", "args": ["--select=UP", "--ignore=UP045"]}, {"builtin-generics"}),
        ({"preset": "ruff-format"}, set()),
        ({"command": ["python", "-m", "autoflake", "-"]}, {"unused-imports"}),
        (
            {
                "command": [
                    "ruff",
                    "check",
                    "--select=I",
                    "--fix",
                    "--stdin-filename",
                    "{path}",
                    "-",
                ]
            },
            {"sort-imports"},
        ),
        ({"command": ["ruff", "check", "--select=I", "--exit-zero", "{files}"]}, {"sort-imports"}),
    ],
)
def test_builtin_rules_stand_down_for_a_tool_with_their_job(fixer, displaced, project, configure):
    configure(fixer, select=None)
    project.write("a.py", NEEDS_ALL)
    assert builtin_rules_used(project) == ALL - displaced


def test_standing_down_follows_ruffs_nested_settings(project, configure):
    configure({"preset": "ruff"}, select=None)
    project.write("ruff.toml", 'lint.select = ["F"]')
    project.write("sub/ruff.toml", 'lint.select = ["I"]')
    project.write("sub/a.py", NEEDS_ALL)
    assert builtin_rules_used(project, "sub/a.py") == ALL - {"sort-imports"}


@pytest.mark.parametrize(
    ("command", "jobs"),
    [
        ("uv run isort -", {"sort-imports"}),
        ("uvx isort@5 -", {"sort-imports"}),
        ("isort --check -", set()),
        ("pyupgrade --py38-plus", set()),
        ("pyupgrade --py39-plus", {"builtin-generics"}),
        ("grep isort", None),
    ],
)
def test_commands_are_recognised(command, jobs):
    invocation = recognise(command.split())
    assert (invocation and invocation.jobs((3, 10))) == jobs


def fingerprint(project, preset="ruff", args=("--config", "conf/named.toml")):
    spec = FixerSpec("preset", preset, preset, args=args)
    with open_steps(Config(str(project.root), select=(), fixers=(spec,))) as ((fixer,),):
        return fixer.fingerprint("pkg/a.py", b"")


@pytest.mark.parametrize(
    "changed",
    [
        *("pyproject.toml", "pkg/.ruff.toml", "../.editorconfig", "conf/base.toml"),
        *("conf/named.toml", "../personal/ruff/ruff.toml", "src/new/__init__.py", "pkg/made.py"),
        ".venv/bin/ruff",
    ],
)
def test_the_fingerprint_follows_every_input(changed, repo, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(repo.root.parent / "personal"))
    repo.write("ruff.toml", 'extend = "conf/base.toml"')
    repo.write(".gitignore", "made.py")
    repo.write("pkg/a.py", "")
    before = fingerprint(repo)
    assert before is not None
    assert fingerprint(repo) == before
    repo.write(changed, "#!/bin/sh\necho 0.1.0\n").chmod(0o755)
    assert fingerprint(repo) != before


def test_the_fingerprint_follows_arguments_and_the_version_behind_a_shim(project):
    assert fingerprint(project, "black", ()) != fingerprint(project, "black", ("-l", "9"))
    project.write(".venv/bin/black", "#!/bin/sh\ncat version\n").chmod(0o755)
    assert fingerprint(project, "black") is None
    project.write("version", "1")
    before = fingerprint(project, "black")
    project.write("version", "2")
    assert fingerprint(project, "black") not in (before, None)


def test_the_fingerprint_follows_the_mode_and_settings_named_in_any_way(project, monkeypatch):
    monkeypatch.setenv("HOME", str(project.root.parent))
    project.write("ruff.toml", "extend = '''conf/base.toml'''")
    args = ("--config", "~/mine.toml")
    seen = {fingerprint(project, "ruff-format", args)}
    for name in ("conf/base.toml", "../mine.toml", "pkg/a.py"):
        project.write(name, "").chmod(0o755)
        seen.add(fingerprint(project, "ruff-format", args))
    assert len(seen) == 4
    assert fingerprint(project, args=("@arguments.txt",)) is None


@pytest.mark.parametrize("beside", ["lib/other.py", "other.py"])
def test_a_generated_module_is_first_party_whatever_else_is_fixed(beside, repo, configure):
    configure({"preset": "ruff"})
    repo.write("ruff.toml", 'src = ["lib"]\nlint.select = ["I"]\n')
    repo.write(".gitignore", "made.py\n")
    repo.write("lib/made.py", "")
    repo.write(beside, "")
    repo.write("tests/a.py", "import made\nimport zoo\n")
    assert repo.fixloop("fix", "tests/a.py").returncode == 0
    assert repo.read("tests/a.py") == "import zoo\n\nimport made\n"


def test_a_cached_file_is_fixed_once_the_tool_is_upgraded(repo, configure):
    configure({"preset": "black"})
    repo.write("a.py", "old = 1\n")
    tool = '#!/bin/sh\n[ "$1" = --version ] && echo {} && exit\n{}\n'
    repo.write(".venv/bin/black", tool.format(1, "true")).chmod(0o755)
    assert repo.fixloop("check").returncode == 0
    repo.write(".venv/bin/black", tool.format(2, "echo 'new = 1' > a.py"))
    assert repo.fixloop("check").returncode == 1


def test_a_cached_file_is_fixed_once_the_settings_ask_for_it(repo, configure):
    configure({"preset": "black"}, select=None)
    repo.write("a.py", "x = [1111, 2222]\n")
    assert repo.fixloop("check").returncode == 0
    repo.write("pyproject.toml", "[tool.black]\nline-length = 10\n")
    assert repo.fixloop("check").returncode == 1
