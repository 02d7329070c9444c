import os
import shlex

import pytest

from support import MESSY, TIDY, Project, needs_modes, needs_shell, not_on_windows, slow

# It acts by its own name and finds its helper beside it.
BY_NAME = '#!/usr/bin/env sh\n. "$(dirname "$0")/$(basename "$0")-helper"\n'


def listing(folder):
    return {
        path.name: (
            os.readlink(path) if path.is_symlink() else path.read_bytes(),
            path.lstat().st_mode,
        )
        for path in folder.iterdir()
    }


def commit_messy(repo, name="a.py", extra=""):
    repo.write(name, MESSY + extra)
    repo.git("add", name)
    return repo.run("git", "commit", "-m", "Work")


@needs_shell
@pytest.mark.parametrize("folder", [".git/hooks", "my hooks"])
def test_an_existing_hook_sees_fixed_code_and_comes_back(repo, folder):
    repo.git("config", "core.hooksPath", folder)
    repo.write(f"{folder}/pre-commit", BY_NAME).chmod(0o750)
    repo.write(f"{folder}/pre-commit-helper", "! git grep --cached -E 'Optional|FORBIDDEN'\n")
    before = listing(repo.root / folder)
    for _ in range(2):
        assert repo.fixloop("install").returncode == 0
    assert commit_messy(repo).returncode == 0
    assert repo.git("show", "HEAD:a.py") == TIDY
    assert commit_messy(repo, extra="FORBIDDEN = 1\n").returncode == 1
    assert repo.fixloop("uninstall").returncode == 0
    assert listing(repo.root / folder) == before
    assert "not installed" in repo.fixloop("uninstall").stdout


def test_a_clean_commit_prints_nothing_and_a_large_one_little(repo):
    repo.install_hook()
    repo.write("a.py", TIDY)
    repo.git("add", "-A")
    assert repo.run("git", "commit", "-qm", "Work").stderr == ""
    for number in range(20):
        repo.write(f"m{number}.py", MESSY)
    repo.git("add", "-A")
    lines = repo.run("git", "commit", "-qm", "Work").stderr.splitlines()
    assert (len(lines), lines[-1]) == (5, "fixloop: Fixed 20 of 20 files in 3 iterations.")


def test_a_linked_work_tree(repo, tmp_path):
    repo.write("a.py", TIDY)
    repo.commit()
    repo.git("worktree", "add", "-q", str(tmp_path / "linked"))
    linked = Project(tmp_path / "linked")
    linked.install_hook()
    linked.write("a.py", MESSY + "y = 1\n")
    assert linked.run("git", "commit", "-m", "Work", "a.py").returncode == 0
    assert (linked.git("show", "HEAD:a.py"), linked.git("status", "-s")) == (TIDY + "y = 1\n", "")
    assert "nothing to undo" in repo.fixloop("undo").stdout


@needs_shell
@pytest.mark.parametrize(
    ("runner", "ours_first"),
    [("pre-commit", True), ("prek", False), slow("pre-commit", False), slow("prek", True)],
)
def test_either_order_beside_a_runner_and_an_older_hook(repo, hooks, runner, ours_first):
    hooks({"id": "look", "entry": "sh -c '! grep -E \"Optional|FORBIDDEN\" a.py'"})
    repo.commit()
    older = repo.write(".git/hooks/pre-commit", text := "#!/bin/sh\necho older ran\n")
    older.chmod(0o755)
    for program in ("fixloop", runner)[:: 1 if ours_first else -1] * 2:
        assert repo.run(program, "install").returncode == 0
    result = commit_messy(repo)
    assert (result.returncode, result.stderr.count("older ran")) == (0, 1)
    assert repo.git("show", "HEAD:a.py") == TIDY
    assert commit_messy(repo, extra="FORBIDDEN = 1\n").returncode == 1
    repo.fixloop("uninstall")
    result = commit_messy(repo)
    assert (result.returncode, "older ran" in result.stderr, repo.read("a.py")) == (1, True, MESSY)
    repo.run(runner, "uninstall")
    assert older.read_text() == text


def test_no_hook_is_ever_overwritten(repo):
    repo.write(".git/hooks/pre-commit", "first")
    repo.fixloop("install")
    repo.write(".git/hooks/pre-commit", "second")
    assert repo.fixloop("install").returncode == 2
    assert repo.read(".git/hooks/pre-commit.before-fixloop") == "first"


@not_on_windows("needs the system's programs in /usr/bin")
def test_an_editor_with_a_bare_path_finds_the_tools(repo, configure, tmp_path, monkeypatch):
    Project(tmp_path / "it's bin").write("shout", "#!/bin/sh\ntr a-z A-Z\n").chmod(0o755)
    configure({"name": "shout", "command": ["shout"], "include": ["a.txt"]})
    repo.commit()
    monkeypatch.setenv("PATH", str(tmp_path / "it's bin"), prepend=":")
    repo.fixloop("install")
    monkeypatch.setenv("PATH", "/usr/bin:/bin")
    repo.write("a.txt", "hello\n")
    repo.commit()
    assert repo.git("show", "HEAD:a.txt") == "HELLO\n"


def test_a_repository_named_by_git_dir(repo, hooks, configure, script, monkeypatch):
    count = script(
        "import subprocess\n"
        "subprocess.run('git ls-files sub'.split(), stdout=open('sub/list', 'w'))"
    )
    hooks({"id": "count", "entry": shlex.join(count.command), "files": "py$"})
    configure({"hook": "*"}, select=None)
    repo.write("sub/list", "")
    repo.commit()
    repo.git("config", "core.bare", "true")
    (repo.root / ".git").rename(repo.root.parent / "store.git")
    monkeypatch.setenv("GIT_DIR", "../../store.git")
    monkeypatch.setenv("GIT_WORK_TREE", "..")
    sub = Project(repo.root / "sub")
    sub.install_hook()
    sub.write("a.py", MESSY)
    sub.commit()
    assert sub.git("show", "HEAD:sub/a.py", "HEAD:sub/list") == f"{TIDY}sub/a.py\nsub/list\n"
    assert sub.git("status", "-s") == ""
    assert (sub.fixloop("undo").returncode, sub.read("a.py")) == (0, MESSY)


@needs_shell
@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("true", "would run"),
        ("rm .git/hooks/pre-commit", "No git hook"),
        pytest.param("chmod -x .git/hooks/pre-commit", "not executable", marks=needs_modes),
        ("git config core.hooksPath /dev/null", "core.hooksPath"),
        ("mv .git/hooks/pre-commit .git/hooks/pre-commit.old", "replaced"),
        ("sed -i.bak s,^python=.*,python=/usr/bin/false, .git/hooks/pre-commit", "cannot start"),
    ],
)
def test_doctor_says_whether_it_would_run(repo, command, words):
    repo.fixloop("install")
    repo.run("sh", "-c", command)
    result = repo.fixloop("doctor")
    assert words in result.stdout
    assert result.returncode == (words not in ("would run", "No git hook"))
