import os
import random
import re
import runpy
import shlex

import pytest

from fixloop.cli import main
from support import MESSY, TIDY, needs_shell

TEXT = "from html import escape\n\nx = 1\n"
TAKER = "from text import escape\n\nprint(escape)\n"


def stage(repo, name, staged, working=None):
    repo.write(name, staged)
    repo.git("add", name)
    repo.write(name, staged if working is None else working)


def test_check_reports_on_the_staged_contents(repo):
    stage(repo, "a.py", MESSY, TIDY)
    stage(repo, "b.py", TIDY, "def broken(:\n")
    status, files = repo.report("check", "--staged")
    assert (status, files["a.py"]["status"], files["b.py"]["status"]) == (1, "fixed", "clean")
    assert repo.git("show", ":a.py") == MESSY


@pytest.mark.parametrize("on_disk", ["print(1)\n", None])
def test_the_guard_sees_a_taker_that_is_only_in_the_index(repo, on_disk):
    repo.write("user.py", TAKER)
    repo.commit()
    repo.write("user.py", on_disk) if on_disk else (repo.root / "user.py").unlink()
    stage(repo, "text.py", TEXT)
    assert "taken by user.py" in repo.fixloop("fix", "--staged").stdout
    assert repo.git("show", ":text.py") == TEXT


def test_a_taker_outside_the_commit_keeps_only_the_working_import(repo):
    stage(repo, "text.py", TEXT)
    repo.write("user.py", TAKER)
    assert repo.fixloop("fix", "--staged").returncode == 0
    assert (repo.git("show", ":text.py"), repo.read("text.py")) == ("x = 1\n", TEXT)


@pytest.mark.parametrize("working", ["def broken(:\n", None])
def test_a_broken_or_deleted_working_file_stays_so(repo, working):
    stage(repo, "a.py", MESSY, working)
    if working is None:
        (repo.root / "a.py").unlink()
    assert repo.fixloop("fix", "--staged").returncode == 0
    assert repo.git("show", ":a.py") == TIDY
    assert repo.read("a.py") == working if working else not (repo.root / "a.py").exists()


def test_edits_that_git_was_told_to_overlook_are_not_staged(repo):
    stage(repo, "a.py", MESSY, MESSY + "mine = 1\n")
    repo.git("update-index", "--assume-unchanged", "a.py")
    repo.fixloop("fix", "--staged")
    assert (repo.git("show", ":a.py"), repo.read("a.py")) == (TIDY, TIDY + "mine = 1\n")
    assert repo.git("ls-files", "-v") == "h a.py\n"


def test_a_file_committed_with_crlf_keeps_it(repo):
    repo.write("a.py", "x = 1\r\n")
    repo.commit()
    repo.git("config", "core.autocrlf", "true")
    stage(repo, "a.py", "import os\r\nx = 2\r\n")
    repo.fixloop("fix", "--staged")
    assert repo.run("git", "show", ":a.py", text=False).stdout == b"x = 2\r\n"


def test_a_hooks_output_is_made_of_the_staged_input_and_staged(repo, hooks, configure, script):
    copy = script("open('out.txt', 'wb').write(open('in.txt', 'rb').read())")
    hooks({"id": "copy", "entry": shlex.join(copy.command), "files": "^in.txt"})
    configure({"hook": "*"})
    stage(repo, "in.txt", "staged\n", "unstaged\n")
    assert repo.fixloop("fix", "--staged").returncode == 0
    assert (repo.git("show", ":out.txt"), repo.read("in.txt")) == ("staged\n", "unstaged\n")


@needs_shell
@pytest.mark.parametrize("runner", ["pre-commit", "prek"])
def test_the_released_hook_keeps_what_hidden_lines_use(repo, hooks, runner):
    hooks({"id": "fixloop", "entry": "fixloop fix", "types": ["python"]})
    repo.write("user.py", "import text\n\nprint(text)\n")
    repo.commit()
    repo.run(runner, "install")
    body = "".join(f"v{n} = {n}\n" for n in range(9))
    stage(repo, "a.py", MESSY + body, MESSY + body + "print(os.sep)\n")
    stage(repo, "text.py", TEXT)
    repo.write("user.py", "import text\n\nprint(text.escape)\n")
    assert "Unstaged lines mention `os`" in repo.run("git", "commit", "-m", "Work").stderr
    assert "Optional" not in repo.read("a.py")
    assert [repo.run("python", name).returncode for name in ("a.py", "user.py")] == [0, 0]


MODULES = ["os", "sys", "json", "abc", "xml.dom", "xml.sax", "re"]


def program(rng):
    modules = rng.sample(MODULES, 5)
    lines = [f"import {module}" for module in modules]
    lines += ["from typing import List, Optional, Union", "", "Name = str", ""]
    return lines + [statement(rng, modules, number) for number in range(8)], modules


def statement(rng, modules, number):
    return rng.choice(
        [
            f"s{number} = {rng.choice(modules)}.__name__",
            f"s{number}: Optional[Name] = None",
            f"s{number}: Union[int, List[str]] = 1",
            f"s{number}={number}",
            f"s{number} = [{number},\n]",
        ]
    )


@pytest.mark.parametrize("seed", range(int(os.environ.get("STAGED_SEEDS", 12))))
def test_unstaged_work_is_never_lost_moved_or_broken(seed, repo, configure, monkeypatch):
    rng = random.Random(seed)
    configure(*[{"preset": "ruff-format"}] * (seed % 2), select=None)
    staged, modules = program(rng)
    working, mine = [*staged], []
    for number in range(100, 100 + rng.randint(1, 4)):
        at = rng.randrange(9, len(working) + 1)
        kind = rng.choice(["insert", "insert", "replace", "delete", "import", "alias"])
        if kind in ("replace", "delete"):
            del working[at : at + 1]
        if kind == "import":
            working.insert(rng.randrange(6), f"import errno as s{number}")
        elif kind == "alias":
            working = [line.replace("Name = str", "Name = 'str'") for line in working]
        elif kind != "delete":
            working.insert(at, statement(rng, modules, number))
    mine = [line for line in working if line not in staged]
    stage(repo, "a.py", "\n".join([*staged, ""]), before := "\n".join([*working, ""]))
    runpy.run_path(str(repo.root / "a.py"))
    monkeypatch.chdir(repo.root)
    assert main(["fix", "--staged"]) == 0

    after = repo.read("a.py")
    assert all(f"{line}\n" in after for line in mine)
    assert re.findall(r"\bs\d+", before) == re.findall(r"\bs\d+", after)
    assert "s10" not in repo.git("show", ":a.py")
    repo.write("run.py", "import a")
    assert repo.run("python", "-S", "run.py").returncode == 0
    assert main(["check", "--staged"]) == 0
