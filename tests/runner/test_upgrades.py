"""`--changed-since` takes all the files of a fixer that the change upgrades."""

import json
import os
import sys
import zipfile

import pytest

from fixloop.cli import main
from support import Project

RUFF = '[tool.ruff.lint]\nselect = ["F401"]\n'
PROJECT = '[project]\nname = "app"\nversion = "1"\nrequires-python = ">=3.9"\n'
OLD_DEBT = "import os\n"
NEW_DEBT = "x = set([1])\n"


@pytest.fixture
def taken(repo, monkeypatch, capsys):
    """Runs the command in this process. Returns the files in its report, and its notes."""
    monkeypatch.chdir(repo.root)

    def run(*flags, command="check"):
        status = main([command, "--changed-since", "HEAD", "--format=json", *flags])
        report = json.loads(capsys.readouterr().out)
        assert status < 2, report
        run.notes = " ".join(report.get("notes", ()))
        return {file["path"] for file in report["files"] if file["path"].endswith(".py")}

    return run


def edit(repo, name, old, new):
    text = repo.read(name) if old else ""
    assert old in text
    repo.write(name, text.replace(old, new) if old else new)


def test_which_edits_bring_in_which_files(repo, configure, taken):
    configure({"preset": "ruff"}, exclude=["legacy/"])
    repo.write("pyproject.toml", f"{PROJECT}\n[tool.pytest]\nx = 1\n\n{RUFF}")
    repo.write("requirements-dev.txt", "ruff==0.1.0\npytest==8.0\n")
    repo.write("uv.lock", '[[package]]\nname = "ruff"\nversion = "0.1.0"\n')
    repo.write(".github/workflows/fixloop.yml", 'name: fixloop\ninstall: "ruff==0.1.0"\n')
    repo.write("sub/ruff.toml", 'extend = "../shared/base.toml"\n')
    repo.write("shared/base.toml", "line-length = 80\n")
    for name in ("a.py", "sub/b.py", "legacy/c.py"):
        repo.write(name, "x = 1\n")
    repo.commit()
    every, nothing = {"a.py", "sub/b.py"}, set()
    edits = [
        ("pyproject.toml", '"F401"', '"F401", "C4"', every, "settings in pyproject.toml"),
        ("pyproject.toml", ">=3.9", ">=3.10", every, "requires-python"),
        ("requirements-dev.txt", "0.1.0", "0.2.0", every, "version in requirements-dev.txt"),
        ("uv.lock", "0.1.0", "0.2.0", every, "version in uv.lock"),
        (".github/workflows/fixloop.yml", "0.1.0", "0.2.0", every, "version in .github"),
        ("fixloop.toml", '"ruff"', '"ruff"\nargs = ["--preview"]', every, "ruff (args)"),
        ("ruff.toml", "", "line-length = 70\n", every, "settings in ruff.toml"),
        ("sub/.ruff.toml", "", "[format]\n", {"sub/b.py"}, "settings in sub/.ruff.toml"),
        ("shared/base.toml", "80", "90", {"sub/b.py"}, "settings in shared/base.toml"),
        ("fixloop.toml", '"legacy/"', "", {"legacy/c.py"}, "ruff (files)"),
        ("fixloop.toml", '"legacy/"', '"legacy/", "sub/"', nothing, ""),
        ("fixloop.toml", '"ruff"', '"ruff"\ntimeout = 9', nothing, ""),
        ("pyproject.toml", 'version = "1"', 'version = "2"', nothing, ""),
        ("pyproject.toml", ">=3.9", ">=3.9,<4", nothing, ""),
        ("pyproject.toml", "x = 1", "x = 2\n[tool.black]\nline-length = 5", nothing, ""),
        ("pyproject.toml", '["F401"]', "[ # Why.\n'F401',\n]\n[tool.ruff.format]", nothing, ""),
        ("requirements-dev.txt", "8.0", "8.1", nothing, ""),
    ]
    for name, old, new, files, reason in edits:
        edit(repo, name, old, new)
        assert taken() == files, (name, new)
        assert reason in taken.notes and bool(reason) == bool(taken.notes), taken.notes
        repo.git("stash", "-qu")
    (repo.root / "sub/ruff.toml").unlink()
    assert taken() == {"sub/b.py"}
    assert taken("a.py") == taken("--no-follow-upgrades") == nothing
    edit(repo, "fixloop.toml", "select", "follow-upgrades = false\nselect")
    assert taken() == nothing


def test_the_built_in_rules_follow_the_oldest_python_and_a_broken_file_fails_nothing(repo, taken):
    repo.write("pyproject.toml", PROJECT)
    repo.write("a.py", "import os\nfrom typing import Optional\n\nx: Optional[int] = None\n")
    repo.write("python2.py", "print 1\n")
    repo.write("fixtures/fixloop.toml", "no such key = 1\n")
    repo.write("fixtures/b.py", OLD_DEBT)
    repo.commit()
    edit(repo, "pyproject.toml", "3.9", "3.10")
    taken("--changed-lines", command="fix")
    assert repo.read("a.py") == "import os\n\nx: int | None = None\n"
    taken(command="fix")
    assert (repo.read("a.py"), repo.read("fixtures/b.py")) == ("x: int | None = None\n", OLD_DEBT)


def test_the_built_in_rules_follow_other_tools_only_where_they_heed_them(repo, configure, taken):
    configure({"preset": "ruff", "args": ["--isolated"]}, select=["sort-imports"])
    repo.write("setup.cfg", "[isort]\nprofile = black\n")
    repo.write("a.py", "x = 1\n")
    repo.commit()
    repo.write("pyproject.toml", RUFF)
    edit(repo, "setup.cfg", "[isort]", "[flake8]\nselect = F\n[isort]")
    assert taken() == set()
    edit(repo, "setup.cfg", "black", "django")
    assert taken() == {"a.py"} and "builtin (import style)" in taken.notes


@pytest.fixture
def upstream(tmp_path):
    """A repository of hooks. Its `v2` corrects one more word than `v1`."""
    home = Project(tmp_path / "upstream")
    home.git("init", "-q")
    hook = {"id": "spell", "name": "spell", "language": "script", "entry": "spell", "files": "py$"}
    home.write(".pre-commit-hooks.yaml", json.dumps([hook]))
    for tag, script in (("v1", "s/teh/the/"), ("v2", "s/teh/the/;s/adn/and/")):
        home.write("spell", f'#!/bin/sh\nexec sed -i "{script}" "$@"\n').chmod(0o755)
        home.git("tag", tag, home.commit())
    return lambda rev, **keys: [
        {"repo": str(home.root), "rev": rev, "hooks": [{"id": "spell", **keys}]}
    ]


def test_a_hooks_rev_counts_and_its_name_does_not(repo, configure, hooks, upstream, taken):
    checker = {"id": "todo", "language": "pygrep", "entry": "TODO", "files": "py$"}
    configure({"hook": "*"})
    hooks(checker, repos=upstream("v1"))
    repo.write("old.py", "# teh\n")
    repo.write("new.py", "# adn\n")
    repo.commit()
    hooks(checker, repos=upstream("v1", name="Spelling", exclude="^docs/"), ci={"skip": []})
    assert taken() == set()
    hooks({**checker, "entry": "adn"}, repos=upstream("v1"))
    assert (taken(), taken("--fail-on-complaints")) == (set(), {"old.py", "new.py"})

    hooks(checker, repos=upstream("v2"))
    taken("--changed-lines", command="fix")
    assert (repo.read("old.py"), repo.read("new.py")) == ("# teh\n", "# and\n")
    assert "spell (rev)" in taken.notes
    # `run` stands in for pre-commit, which takes only the files of the range.
    repo.commit()
    assert main(["run", "--from-ref", "HEAD~", "--to-ref", "HEAD"]) == 0
    assert repo.read("old.py") == "# teh\n"


def test_an_unknown_tools_old_fixes_stay_if_they_only_replace_other_words(repo, configure, taken):
    def fixer(script):
        return {"name": "words", "command": ["sed", script], "include": ["*.txt"]}

    configure(fixer("s/teh/the/;s/^x/ x/"), changed_lines=True)
    texts = {"words.txt": "teh\n-\nadn\n", "tied.txt": "teh\n-\nhte\n", "more.txt": "x\n-\nadn\n"}
    for name, text in texts.items():
        repo.write(name, text)
    repo.commit()
    configure(fixer("s/teh/the/;s/^x/ x/;s/adn/and/;s/hte/the/"), changed_lines=True)
    for _ in range(2):
        taken(command="fix")
        assert [*map(repo.read, texts)] == ["teh\n-\nand\n", "the\n-\nthe\n", " x\n-\nand\n"]


def test_old_lines_stay_where_the_bases_fixer_fails(repo, configure, taken):
    configure({"name": "spell", "command": ["no-such-program"]}, changed_lines=True)
    repo.write("old.py", "# teh\n")
    repo.commit()
    configure({"name": "spell", "command": ["sed", "s/teh/the/"]}, changed_lines=True)
    assert taken(command="fix") == {"old.py"} and repo.read("old.py") == "# teh\n"
    assert "spell fails with the base's settings" in taken.notes


@pytest.mark.parametrize("fixer", [{"preset": "ruff"}, {"hook": "*"}], ids=str)
def test_with_changed_lines_old_fixes_stay_undone(repo, configure, hooks, taken, fixer):
    ruff = {"id": "ruff", "entry": "ruff check --fix", "types": ["python"]}
    hooks(ruff)
    repo.write("pyproject.toml", RUFF)
    repo.write("a.py", OLD_DEBT + NEW_DEBT)
    repo.commit()
    configure(fixer, changed_lines=True)
    assert taken() == set(), "taking up fixloop is no upgrade of the tools"

    repo.commit()
    hooks({**ruff, "id": "ruff-check"})
    repo.write("ruff.toml", '[lint]\nselect = ["F401", "C4"]\nextend-safe-fixes = ["C4"]\n')
    for _ in range(2):
        taken(command="fix")
        assert repo.read("a.py") == OLD_DEBT + "x = {1}\n"


@pytest.mark.slow
def test_with_changed_lines_the_version_that_the_base_pins_is_installed(
    repo, configure, taken, tmp_path, monkeypatch
):
    code = "import sys\ndef main(): print(sys.stdin.read().replace('teh', 'the'){}, end='')\n"
    program = Project(tmp_path / "bin").write(
        "tidy", f"#!{sys.executable} -S\n" + code.format(".replace('adn', 'and')") + "main()\n"
    )
    program.chmod(0o755)
    with zipfile.ZipFile(tmp_path / "tidy-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("tidy.py", code.format(""))
        wheel.writestr("tidy-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: tidy\nVersion: 1")
        wheel.writestr("tidy-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        wheel.writestr("tidy-1.dist-info/entry_points.txt", "[console_scripts]\ntidy = tidy:main")
        wheel.writestr("tidy-1.dist-info/RECORD", "")
    monkeypatch.setenv("PATH", str(program.parent), prepend=os.pathsep)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    configure({"command": ["tidy"]}, changed_lines=True)
    repo.write("old.py", "# teh\n")
    repo.write("new.py", "# adn\n")
    for version, result in (("0", "# adn\n"), ("1", "# and\n")):
        repo.write("requirements.txt", f"tidy=={version}\n")
        repo.commit()
        repo.write("requirements.txt", "tidy==2\n")
        taken(command="fix")
        assert (repo.read("old.py"), repo.read("new.py")) == ("# teh\n", result)
        assert ("could not be installed" in taken.notes) == (version == "0")
