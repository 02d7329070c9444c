"""Nothing is imposed on a project that has tools of its own."""

import json

import pytest

from fixloop import fix_string
from support import MESSY, TIDY

TYPING = {"union", "optional"}
ALL = {"sort-imports", "unused-imports", *TYPING}
UNSORTED = "import sys\nimport abc\n\nprint(sys, abc)\n"


def rules_used(project, *args, path="a.py"):
    status, files = project.report("check", *args)
    assert status in (0, 1)
    return {fix["rule"] for fix in files[path]["fixes"]}


def remote(hook, **keys):
    repo = {"repo": "/never/fetched", "rev": "v1", "hooks": [{"id": hook, **keys}]}
    return json.dumps({"repos": [repo]})


def local(entry):
    hook = {"id": "lint", "name": "lint", "entry": entry, "language": "system"}
    return json.dumps({"repos": [{"repo": "local", "hooks": [hook]}]})


@pytest.mark.parametrize(
    ("name", "text", "ceded"),
    [
        ("pyproject.toml", "[tool.black]\n", set()),
        ("pyproject.toml", "[tool.isort]\n", {"sort-imports"}),
        ("pyproject.toml", '[tool.ruff.lint]\nselect = ["E9"]\n', ALL),
        ("ruff.toml", "", ALL),
        ("setup.cfg", "[autoflake]\n", {"unused-imports"}),
        ("tox.ini", "[flake8]\nimport-order-style = google\n", {"sort-imports", "unused-imports"}),
        (".pre-commit-config.yaml", remote("reorder-python-imports"), {"sort-imports"}),
        (".pre-commit-config.yaml", remote("isort", args=["--check"]), {"sort-imports"}),
        (".pre-commit-config.yaml", remote("ruff", stages=["manual"]), ALL),
        (".pre-commit-config.yaml", remote("ruff-format"), set()),
        (".pre-commit-config.yaml", remote("pyupgrade", args=["--py38-plus"]), TYPING),
        (".pre-commit-config.yaml", local("uv run --group lint ruff check"), ALL),
        (".pre-commit-config.yaml", local("bash -c 'isort .'"), {"sort-imports"}),
        (".pre-commit-config.yaml", "repos: [", set()),
        ("prek.toml", '[[repos]]\nrepo = "/x"\nrev = "1"\nhooks = [{\nid = "ruff",\n}]\n', ALL),
    ],
)
def test_a_rule_stands_down_for_the_projects_tool(name, text, ceded, repo):
    repo.write(name, text)
    repo.write("a.py", MESSY)
    assert rules_used(repo) == ALL - ceded
    said = repo.fixloop("check").stdout
    assert (said.count("stood down"), said.count("`fixloop init`")) == (bool(ceded),) * 2


def test_beside_a_checker_only_the_imports_that_fixes_leave_unused_go(repo):
    repo.write(".flake8", "[flake8]\nper-file-ignores = a.py:F401\n")
    repo.write("a.py", "import os\n")
    repo.write("b.py", "from typing import Optional\n\nx: Optional[int]\n")
    assert repo.fixloop("fix").returncode == 0
    assert (repo.read("a.py"), repo.read("b.py").strip()) == ("import os\n", "x: int | None")
    assert repo.fixloop("check").returncode == 0


def test_select_and_fix_string_do_not_stand_down(repo, monkeypatch):
    repo.write("ruff.toml", "")
    repo.write("a.py", MESSY)
    assert rules_used(repo, "--select=sort-imports") == {"sort-imports"}
    repo.write("fixloop.toml", 'select = ["optional"]')
    assert rules_used(repo) == {"optional"}
    monkeypatch.chdir(repo.root)
    assert fix_string(MESSY).text == TIDY


def test_a_tool_has_no_say_outside_its_folder_and_the_cache_notices_it(repo):
    for name in ("a.py", "sub/a.py"):
        repo.write(name, UNSORTED)
    settings = repo.write("sub/.isort.cfg", "[settings]\n")
    assert (rules_used(repo), rules_used(repo, path="sub/a.py")) == ({"sort-imports"}, set())
    settings.unlink()
    assert rules_used(repo, path="sub/a.py") == {"sort-imports"}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("ruff.toml", 'extend-exclude = ["old"]'),
        ("ruff.toml", 'lint.exclude = ["lib/old/*.py"]'),
        ("pyproject.toml", '[tool.ruff]\nextend = "base.toml"'),
        ("pyproject.toml", "[tool.black]\nextend-exclude = '^/lib/old/'"),
        ("pyproject.toml", "[tool.black]\nforce-exclude = '''\nold  # why\n'''"),
        ("setup.cfg", "[isort]\nskip_glob =\n  x\n  **/old/**\n"),
        (".flake8", "[flake8]\nexclude = .git, ./lib/old/\n"),
        (".pre-commit-config.yaml", remote("x")[:-1] + ', "exclude": "^lib/old/"}'),
        (".pre-commit-config.yaml", remote("black", exclude="/old/")),
        (".gitattributes", "lib/** linguist-vendored\nlib/new/* linguist-vendored=false\n"),
        ("lib/.gitattributes", "old/*.py text linguist-generated=true\n"),
    ],
)
def test_the_rules_leave_out_what_the_projects_tools_do(name, text, repo):
    repo.write(name, text)
    repo.write("base.toml", 'exclude = ["old"]')
    for path in ("lib/old/a.py", "lib/new/a.py"):
        repo.write(path, UNSORTED)
    status, files = repo.report("fix", "--select=sort-imports", "lib", "lib/old/a.py")
    assert "leaves it out" in files["lib/old/a.py"]["skipped"]
    assert (status, files["lib/new/a.py"]["status"]) == (0, "fixed")


@pytest.mark.parametrize(
    ("path", "opening", "left_out"),
    [
        ("pkg/_vendor/six.py", "", True),
        ("vendor/a.py", "", True),
        ("vendor.py", "", False),
        ("a.py", "# Generated by the protocol buffer compiler.  DO NOT EDIT!\n", True),
        ("a.py", "#!/usr/bin/env python\r\n# @generated\r\n", True),
        ("a.py", '"""Tables.\n\nThis file is auto-generated from the standard.\n"""\n', True),
        ("a.py", "# Generated by Django 4.2 on a Monday\n", True),
        ("a.py", "# Vendored from CPython 3.12\n", True),
        ("a.py", '"""Reads the reports generated by the server."""\n', False),
        ("a.py", '"""Helpers that do not modify their arguments."""\n', False),
        ("a.py", 'HEADER = "# DO NOT EDIT"\n', False),
    ],
)
def test_vendored_and_generated_code_is_left_out(path, opening, left_out, repo):
    repo.write(path, opening + UNSORTED)
    assert repo.fixloop("check").returncode == (not left_out)
    assert ("skipped" in repo.fixloop("check", path).stdout) == left_out
    repo.write("fixloop.toml", "shared-excludes = false")
    assert repo.fixloop("check").returncode == 1


def test_a_commit_passes_beside_the_projects_sorter(repo):
    repo.copy_case("adoption", "hook-deadlock")
    repo.run("pre-commit", "install")
    repo.write("a.py", repo.read("a.py") + "# hi\n")
    assert repo.run("git", "commit", "-am", "Greet").returncode == 0


def test_no_configuration_beside_ruff(repo):
    repo.copy_case("adoption", "zero-config-ignores-ruff")
    assert repo.fixloop("check").returncode == 0


def test_skipping_a_hook_or_moving_it_causes_no_edit(repo, monkeypatch):
    repo.copy_case("adoption", "skip-wakes-builtin")
    assert repo.fixloop("check").returncode == 0
    monkeypatch.setenv("SKIP", "ruff-check")
    assert repo.fixloop("check").returncode == 0
    monkeypatch.delenv("SKIP")
    config = ".pre-commit-config.yaml"
    repo.write(config, repo.read(config) + "default_stages: [manual]\n")
    result = repo.fixloop("check")
    assert (result.returncode, "matches no hook" in result.stdout) == (0, True)
