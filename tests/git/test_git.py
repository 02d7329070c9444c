import pytest

from fixloop.errors import FixloopError
from fixloop.git.changes import build_commits
from fixloop.plan import Plan
from support import MESSY, TIDY


def test_commit_makes_one_commit_per_iteration_with_modes_and_line_endings(repo):
    repo.write(".gitattributes", "crlf.py text eol=crlf\n")
    repo.write("sub/crlf.py", MESSY.replace("\n", "\r\n"))
    repo.write("sub/a.py", MESSY).chmod(0o755)
    repo.write("sub/b.py", "import os\n\nx = 1\n")
    start = repo.commit()
    status, files = repo.report("fix", "--commit", cwd=repo.root / "sub")
    commits = repo.git("rev-list", "--reverse", f"{start}..").split()
    assert (status, len(commits)) == (0, files["a.py"]["iterations"])
    first = repo.git("log", "-1", "--format=%B", commits[0])
    assert all(word in first for word in ("iteration 1", "optional", "a.py", "b.py"))
    assert repo.git("show", "HEAD:sub/a.py") == TIDY
    assert repo.run("git", "show", "HEAD:sub/crlf.py", text=False).stdout == TIDY.encode()
    assert repo.git("ls-tree", "HEAD", "sub/a.py").startswith("100755")
    assert repo.git("status", "--porcelain") == ""


def test_commit_never_sweeps_up_the_users_work(repo):
    for name in ("clean", "edited", "staged", "hidden"):
        repo.write(f"{name}.py", MESSY)
    start = repo.commit()
    repo.git("update-index", "--assume-unchanged", "hidden.py")
    mine = ["edited.py", "staged.py", "hidden.py", "new.py", "notes.txt"]
    for name in mine:
        repo.write(name, MESSY + "mine = 1\n")
    repo.git("add", "staged.py", "notes.txt")
    before = repo.git("status", "--porcelain")
    status, files = repo.report("fix", "--commit")
    assert repo.git("diff", "--name-only", start, "HEAD") == "clean.py\n"
    assert repo.git("status", "--porcelain") == before
    assert {repo.read(name) for name in mine} == {MESSY + "mine = 1\n"}
    assert status == 2
    assert "uncommitted changes" in files["edited.py"]["error"]


def test_changed_since_takes_the_branchs_own_changes(repo):
    for name in ("old", "edited", "deleted"):
        repo.write(f"{name}.py", MESSY)
    repo.commit()
    repo.git("checkout", "-qb", "topic")
    repo.git("rm", "-q", "deleted.py")
    repo.write("committed.py", MESSY + "a = 1\n")
    repo.commit()
    repo.git("checkout", "-q", "main")
    repo.write("old.py", MESSY + "b = 1\n")
    repo.commit()
    repo.git("checkout", "-q", "topic")
    repo.write("edited.py", MESSY + "c = 1\n")
    repo.write("untracked.py", MESSY)
    files = repo.report("check", "--changed-since", "main")[1]
    assert list(files) == ["committed.py", "edited.py", "untracked.py"]
    result = repo.fixloop("check", "--changed-since", "nope")
    assert (result.returncode, "'nope' is not a commit" in result.stderr) == (2, True)


@pytest.mark.parametrize("option", ["--commit", "--changed-since=main"])
def test_outside_a_repository_nothing_is_written(project, option):
    project.write("a.py", MESSY)
    result = project.fixloop("fix", option)
    assert (result.returncode, project.read("a.py")) == (2, MESSY)
    assert "not in a git repository" in result.stderr


def test_a_diff_made_in_a_subfolder_applies_there(repo):
    folder = repo.write("sub/-a.py", MESSY).parent
    patch = repo.fixloop("check", "--diff", "-a.py", cwd=folder).stdout
    assert repo.run("git", "apply", input=patch, cwd=folder).returncode == 0
    assert repo.read("sub/-a.py") == TIDY


@pytest.mark.parametrize("option", ["--no-cache", "--commit", "--staged", "--changed-since=main"])
def test_a_repository_that_git_refuses_is_not_walked(repo, monkeypatch, option):
    repo.write(".git/info/exclude", "a.py\n")
    repo.write("a.py", MESSY)
    monkeypatch.setenv("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1")
    result = repo.fixloop("fix", option)
    assert (result.returncode, repo.read("a.py")) == (2, MESSY)
    assert "dubious ownership" in result.stderr and "safe.directory" in result.stderr


def test_git_is_asked_whether_a_cherry_pick_is_under_way(repo):
    repo.write("a.py", MESSY)
    # As with reftable, the ref is there and its file is not.
    repo.write(".git/packed-refs", f"{repo.commit()} refs/CHERRY_PICK_HEAD\n")
    with pytest.raises(FixloopError, match="in progress"):
        build_commits(Plan(str(repo.root), ()), lambda plan: plan)
