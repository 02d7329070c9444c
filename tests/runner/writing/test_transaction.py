"""Files, index and branch move together, wherever a run is stopped."""

import os
import shutil
import subprocess
import sys
from itertools import count

import pytest

from support import MESSY, TIDY, Project, needs_shell, not_on_windows, slow

# The steps of writing are the renames, and the git commands from the first of those on.
STOPPER = """
import os, signal, sys
from fixloop.cli import main
how, left, started = sys.argv[1], int(sys.argv[2]), False
def step(event, details):
    global left, started
    started |= event == "os.rename" and details[1].endswith("unfinished")
    if started and event in ("os.rename", "subprocess.Popen") and (left := left - 1) == 0:
        print("stopped", flush=True)
        if how == "fail":
            raise OSError(28, "No space left on device")
        os._exit(9) if how == "SIGKILL" else signal.raise_signal(signal.SIGINT)
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(step)
sys.exit(main(sys.argv[3:]))
"""


def state(repo):
    files = {p.name: p.read_text() for p in repo.root.iterdir() if p.is_file()}
    return files, repo.git("ls-files", "-s"), repo.git("log", "--format=%T %s")


@pytest.fixture
def dirty(repo):
    def prepare(option):
        repo.write("a.py", MESSY)
        repo.write("b.py", MESSY)
        repo.commit() if option == "--commit" else repo.git("add", "-A")
        if option != "--commit":
            repo.git("commit", "-q", "--allow-empty", "--only", "-m", "Start")
            repo.write("b.py", MESSY + "mine = 1\n")
        return repo

    return prepare


@pytest.mark.parametrize(
    ("option", "how"),
    [
        *(("--staged", how) for how in ("SIGKILL", "fail")),
        *(("--no-cache", how) for how in ("SIGKILL", "SIGINT")),
        *(slow("--commit", how) for how in ("SIGKILL", "SIGINT", "fail")),
        slow("--staged", "SIGINT"),
        slow("--no-cache", "fail"),
    ],
)
def test_a_rerun_ends_as_an_undisturbed_run(dirty, tmp_path, option, how):
    repo = dirty(option)
    calm = Project(shutil.copytree(repo.root, tmp_path / "calm"))
    assert calm.fixloop("fix", option).returncode == 0
    start, end = state(repo), state(calm)
    for step in count(1):
        copy = Project(shutil.copytree(repo.root, tmp_path / str(step)))
        result = copy.run(sys.executable, "-c", STOPPER, how, str(step), "fix", option)
        if "stopped" not in result.stdout:
            break
        files, index, log = now = state(copy)
        assert "Traceback" not in result.stderr and "internal" not in result.stderr
        assert all(files[name] in (start[0][name], end[0][name]) for name in start[0])
        # The branch never moves ahead of the index.
        assert (index, log) in ((start[1], start[2]), (end[1], start[2]), (end[1], end[2]))
        if how == "SIGINT" or (how == "fail" and option != "--no-cache"):
            assert now in (start, end)
        assert copy.fixloop("fix", option).returncode == 0
        assert state(copy) == end
    assert step > 3


@pytest.mark.parametrize("option", ["--staged", slow("--no-cache")])
def test_an_undo_that_is_killed_can_be_run_again(dirty, option):
    repo = dirty(option)
    start = state(repo)
    repo.fixloop("fix", option)
    assert "stopped" in repo.run(sys.executable, "-c", STOPPER, "SIGKILL", "3", "undo").stdout
    assert (repo.fixloop("undo").returncode, state(repo)) == (0, start)


@needs_shell
def test_a_refused_commit_changes_nothing(dirty):
    repo = dirty("--commit")
    start = state(repo)
    hook = repo.write(".git/hooks/reference-transaction", "#!/bin/sh\nexit 1\n")
    hook.chmod(0o755)
    result = repo.fixloop("fix", "--commit")
    assert (result.returncode, state(repo)) == (2, start)
    assert "Nothing was changed" in result.stderr
    hook.unlink()
    assert "Made 3 commits" in repo.fixloop("fix", "--commit").stdout


def test_what_the_user_does_after_a_kill_is_kept(dirty):
    repo = dirty("--commit")
    repo.run(sys.executable, "-c", STOPPER, "SIGKILL", "4", "fix", "--commit")
    assert repo.read("a.py") == repo.read("b.py") == TIDY
    repo.git("commit", "-q", "-m", "Mine", "a.py")
    repo.write("b.py", "mine = 1\n")
    repo.fixloop("fix", "--commit")
    assert (repo.read("a.py"), repo.read("b.py")) == (TIDY, "mine = 1\n")
    assert repo.git("status", "--porcelain") == " M b.py\n"


MOVES = {
    "nothing": lambda repo: repo.git("status"),
    "a new file": lambda repo: repo.write("user.py", "from b import os\n"),
    "an edit": lambda repo: repo.write("other.py", "x = 1\nfrom b import os\n"),
    "a deletion": lambda repo: (repo.root / "other.py").unlink(),
    "giving it up": lambda repo: repo.git("checkout", "-q", "."),
    "another branch": lambda repo: repo.git("checkout", "-qb", "later"),
}


@pytest.mark.parametrize("move", MOVES)
def test_a_killed_run_is_finished_only_in_the_same_project(repo, move):
    for name in ("a.py", "b.py"):
        repo.write(name, MESSY)
    repo.write("other.py", "x = 1\n")
    repo.commit()
    repo.run(sys.executable, "-c", STOPPER, "SIGKILL", "3", "fix", "--no-cache")
    assert (repo.read("a.py"), repo.read("b.py")) == (TIDY, MESSY)
    MOVES[move](repo)
    left = repo.read("a.py"), repo.read("b.py")
    said = repo.fixloop("fix", "--staged", "--brief").stdout
    if move == "nothing":
        assert ("finished" in said, repo.read("b.py")) == (True, TIDY)
    else:
        assert ("dropped" in said, repo.read("a.py"), repo.read("b.py")) == (True, *left)
    assert repo.fixloop("fix", "--staged", "--brief").stdout == ""
    assert repo.fixloop("undo").returncode == 0
    assert repo.read("a.py") == repo.read("b.py") == MESSY


def test_an_unrelated_commit_does_not_replay_a_killed_run(repo):
    repo.write("util.py", "from os import sep\n\nx = 1\n")
    repo.commit()
    repo.run(sys.executable, "-c", STOPPER, "SIGKILL", "2", "fix", "--no-cache")
    repo.git("clean", "-fdq")
    repo.git("checkout", "-qb", "later")
    repo.write("user.py", "from util import sep\n\nprint(sep)\n")
    repo.commit()
    repo.install_hook()
    repo.write("README", "Hello\n")
    repo.git("add", "README")
    assert "dropped" in repo.run("git", "commit", "-m", "Work").stderr
    assert repo.run(sys.executable, "-B", "user.py").stdout == f"{os.sep}\n"
    assert repo.git("status", "-s") == ""


# As git does at Ctrl-C, it deletes the index that is being committed, just before a call.
LOCK_DELETER = """#!/bin/sh
case "$*" in *{call}*) rm -f .git/index.lock;; esac
exec {real} "$@"
"""


@not_on_windows("needs a script in the place of git, and Windows looks only for git.exe")
@pytest.mark.parametrize("call", ["-sv", "--index-info"])
def test_ctrl_c_during_a_commit_leaves_no_lock(repo, tmp_path, monkeypatch, call):
    repo.write("a.py", MESSY)
    repo.git("add", "a.py")
    repo.write(".git/index.lock", (repo.root / ".git/index").read_bytes())
    wrapper = LOCK_DELETER.format(call=call, real=shutil.which("git"))
    Project(tmp_path / "bin").write("git", wrapper).chmod(0o755)
    with monkeypatch.context() as patch:
        patch.setenv("PATH", str(tmp_path / "bin"), prepend=":")
        patch.setenv("GIT_INDEX_FILE", ".git/index.lock")
        repo.fixloop("fix", "--staged")
    assert not [*repo.root.glob(".git/*.lock")]
    repo.fixloop("undo")
    assert repo.read("a.py") == repo.git("show", ":a.py") == MESSY


def test_two_runs_at_once(dirty):
    repo = dirty("--commit")
    runs = [subprocess.Popen(["fixloop", "fix", "--commit"], cwd=repo.root) for _ in range(3)]
    assert [run.wait() for run in runs] == [0, 0, 0]
    assert (repo.git("status", "--porcelain"), repo.git("show", "HEAD:a.py")) == ("", TIDY)
