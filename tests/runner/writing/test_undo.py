import shlex

import pytest

from fixloop import FixloopError, fix_paths
from fixloop.runner.writing.journal import Journal
from support import MESSY, TIDY, not_on_windows


def test_a_plain_fix_outside_a_repository(project):
    project.write("sub/a.py", MESSY)
    project.fixloop("fix", "--no-cache")
    project.fixloop("fix")  # An idle run is not the last one.
    assert "a.py: put back" in project.fixloop("undo", cwd=project.root / "sub").stdout
    assert [path.name for path in project.root.rglob("*")] == ["sub", "a.py"]
    assert project.read("sub/a.py") == MESSY
    assert "nothing to undo" in project.fixloop("undo").stdout


def test_an_edited_file_is_refused_until_the_edit_is_gone(repo):
    repo.write("a.py", MESSY)
    repo.write("b.py", MESSY)
    repo.fixloop("fix")
    repo.write("a.py", TIDY + "mine = 1\n")
    result = repo.fixloop("undo")
    assert (result.returncode, "a.py: error: it has been edited" in result.stdout) == (2, True)
    assert (repo.read("a.py"), repo.read("b.py")) == (TIDY + "mine = 1\n", MESSY)
    repo.write("a.py", TIDY)
    assert (repo.fixloop("undo").returncode, repo.read("a.py")) == (0, MESSY)


def test_the_index_and_a_created_file(repo, hooks, configure, script):
    make = script("open('out.txt', 'wb').write(b'made\\n')")
    hooks({"id": "make", "entry": shlex.join(make.command), "files": "^a.py"})
    configure({"hook": "*"}, select=None)
    repo.write("a.py", MESSY)
    repo.git("add", "a.py")
    repo.write("a.py", MESSY + "mine = 1\n")
    before = repo.contents(), repo.git("ls-files", "-s")
    repo.fixloop("fix", "--staged")
    assert repo.git("show", ":out.txt") == "made\n"
    assert repo.fixloop("undo").returncode == 0
    assert (repo.contents(), repo.git("ls-files", "-s")) == before


def test_no_commit_is_rewritten_and_no_reverse_is_staged(repo):
    repo.write("a.py", MESSY)
    repo.commit()
    repo.fixloop("fix", "--commit")
    head = repo.git("rev-parse", "HEAD")
    assert "The commit keeps its fixes" in repo.fixloop("undo").stdout
    assert (repo.git("rev-parse", "HEAD"), repo.read("a.py")) == (head, MESSY)
    assert repo.git("status", "--porcelain") == " M a.py\n"


def test_stashed_fixes_keep_their_record(repo):
    repo.write("a.py", MESSY)
    repo.write("b.py", MESSY)
    repo.commit()
    repo.fixloop("fix")
    for stashed in (["a.py", "b.py"], ["a.py"]):
        repo.git("stash", "-q", "--", *stashed)
        assert "stashed" in repo.fixloop("undo").stdout
        repo.git("stash", "pop", "-q")
    assert (repo.read("a.py"), repo.read("b.py")) == (TIDY, MESSY)
    assert (repo.fixloop("undo").returncode, repo.git("status", "-s")) == (0, "")


@not_on_windows("needs `ulimit`, which Windows does not have")
def test_a_run_without_a_record_hides_the_one_before(repo):
    repo.write("a.py", MESSY)
    repo.write("b.py", MESSY + "x = 1\n" * 500)
    repo.fixloop("fix", "a.py")
    # The limit admits the file, but not a record with both its versions.
    result = repo.run("sh", "-c", "ulimit -f 8; fixloop fix --no-cache b.py")
    assert "cannot put this run back" in result.stdout
    assert ("left no record" in repo.fixloop("undo").stdout, repo.read("a.py")) == (True, TIDY)


def test_a_later_run_in_a_folder_above_is_the_last(project):
    folder = project.write("sub/a.py", MESSY).parent
    project.fixloop("fix", cwd=folder)
    project.write("b.py", MESSY)
    project.fixloop("fix")
    for _ in range(2):
        project.fixloop("undo", cwd=folder)
        assert (project.read("sub/a.py"), project.read("b.py")) == (TIDY, MESSY)


def test_a_run_that_waits_too_long_for_another_writes_nothing(repo, monkeypatch):
    repo.write("a.py", MESSY)
    monkeypatch.chdir(repo.root)
    monkeypatch.setattr("fixloop.runner.writing.journal._WAIT_SECONDS", 0)
    with Journal(str(repo.root)).locked(), pytest.raises(FixloopError, match="another run"):
        fix_paths(["a.py"])
    assert repo.read("a.py") == MESSY
