"""One real `git commit`, with the hook alone and under each runner."""

import pytest

from support import FIGHT, MESSY, TIDY, needs_modes, needs_shell

BODY = "".join(f"v{n} = {n}\n" for n in range(9))
RUFF_FORMAT = {"preset": "ruff-format"}
SLOW = pytest.mark.slow
# A runner hides unstaged work, and has a verdict of its own. Only there is it tried by default.
SEES_THE_RUNNER = ("only_unstaged_lines", "real_index_fresh", "each_stop_it")


def pytest_generate_tests(metafunc):
    marks = [] if any(part in metafunc.function.__name__ for part in SEES_THE_RUNNER) else [SLOW]
    runners = (pytest.param(name, marks=[needs_shell, *marks]) for name in ("pre-commit", "prek"))
    metafunc.parametrize("hooked", ["alone", *runners], indirect=True)


@pytest.fixture
def hooked(request, repo, hooks):
    """A repository with one commit. Its runner has a checker that fails on unfixed code."""
    hooks({"id": "fixed", "entry": "Optional|FORBIDDEN", "language": "pygrep", "files": "py$"})
    if request.param == "prek":  # Its own pygrep would look for a Python to download.
        hooks({"id": "fixed", "entry": 'sh -c \'! grep -E "Optional|FORBIDDEN" "$@"\' -'})
        config = repo.read(".pre-commit-config.yaml").replace('"id"', '"files": "py$", "id"')
        repo.write(".pre-commit-config.yaml", config)
    repo.write("a.py", TIDY + BODY)
    repo.write("other.txt", "other\n")
    repo.commit()
    repo.runner = request.param
    repo.install_hook()
    if request.param != "alone":
        assert repo.run(request.param, "install").returncode == 0
    return repo


def commit(repo, *args, status=0):
    result = repo.run("git", "commit", "-m", "Work", *args)
    assert result.returncode == status, result.stderr + result.stdout
    return result.stderr


def stage(repo, name, staged, working=None):
    repo.write(name, staged)
    repo.git("add", name)
    repo.write(name, staged if working is None else working)


def head(repo, name="a.py"):
    return repo.run("git", "show", f"HEAD:{name}", text=False).stdout.decode()


def status(repo):
    return repo.git("status", "--porcelain")


def test_a_fully_staged_file(hooked):
    stage(hooked, "b.py", MESSY)
    hooked.write("other.txt", "unstaged\n")
    assert "b.py: fixed" in commit(hooked)
    assert (head(hooked, "b.py"), hooked.read("b.py")) == (TIDY, TIDY)
    assert (status(hooked), hooked.read("other.txt")) == (" M other.txt\n", "unstaged\n")


@pytest.mark.parametrize(
    ("staged", "working", "committed", "left"),
    [
        pytest.param("x=1\ny = 2\nz = 3\n", "x=1\ny = 2\nz=30\n", "x = 1\ny = 2\nz = 3\n",
                     "x = 1\ny = 2\nz=30\n", id="two lines away"),
        pytest.param("x=1\ny=2\n", "x=10\ny=2\n", "x = 1\ny = 2\n", "x=10\ny = 2\n",
                     id="on the fixed line"),
        pytest.param(f"x = [1,\n]\n{BODY}", f"x = [1,\n]\n{BODY.replace('v5', 'new=1; v5')}",
                     f"x = [\n    1,\n]\n{BODY}",
                     f"x = [\n    1,\n]\n{BODY.replace('v5', 'new=1; v5')}", id="growth above"),
    ],
)  # fmt: skip
def test_a_partly_staged_file(hooked, configure, staged, working, committed, left):
    configure(RUFF_FORMAT)
    stage(hooked, "b.py", staged, working)
    commit(hooked)
    assert (head(hooked, "b.py"), hooked.read("b.py")) == (committed, left)


def test_an_import_that_only_unstaged_lines_use(hooked):
    stage(hooked, "b.py", MESSY + BODY, MESSY + BODY + "print(os.sep)\n")
    assert "only staged" in commit(hooked)
    assert head(hooked, "b.py") == TIDY + BODY
    assert (
        hooked.read("b.py")
        == TIDY.replace("abc\n", "abc\nimport os\n", 1) + BODY + "print(os.sep)\n"
    )


def test_commit_all(hooked):
    hooked.write("a.py", MESSY)
    commit(hooked, "-a")
    assert (head(hooked), status(hooked)) == (TIDY, "")


def test_commit_file_leaves_the_real_index_fresh(hooked):
    stage(hooked, "b.py", MESSY)
    hooked.write("a.py", MESSY)
    commit(hooked, "a.py")
    assert (head(hooked), status(hooked)) == (TIDY, "A  b.py\n")
    assert hooked.git("show", ":b.py") == hooked.read("b.py") == MESSY


def test_fixes_that_empty_the_commit_stop_it(hooked):
    before = hooked.git("rev-parse", "HEAD")
    stage(hooked, "a.py", "import os\n" + TIDY + BODY)
    assert "would be empty" in commit(hooked, status=1)
    assert (hooked.git("rev-parse", "HEAD"), status(hooked)) == (before, "")


def test_amend(hooked):
    stage(hooked, "a.py", MESSY)
    commit(hooked, "--amend")
    # Fixes that lead back to the commit being amended do not empty it.
    stage(hooked, "a.py", "import os\n" + TIDY)
    commit(hooked, "--amend")
    assert (head(hooked), hooked.git("rev-list", "--count", "HEAD")) == (TIDY, "1\n")


def test_the_first_commit_with_an_intended_file(hooked):
    hooked.git("checkout", "-q", "--orphan", "new")
    stage(hooked, "b.py", MESSY)
    hooked.write("later.py", MESSY)
    hooked.git("add", "-N", "later.py")
    commit(hooked)
    assert (head(hooked, "b.py"), hooked.read("later.py")) == (TIDY, MESSY)
    assert status(hooked) == " A later.py\n"


@needs_modes
def test_a_renamed_executable(hooked):
    hooked.git("mv", "--", "a.py", "-é b.py")
    hooked.write("-é b.py", MESSY + BODY).chmod(0o755)
    hooked.git("add", "-A")
    commit(hooked)
    assert (head(hooked, "-é b.py"), status(hooked)) == (TIDY + BODY, "")
    assert hooked.git("ls-tree", "HEAD", "--", "-é b.py").startswith("100755")


@pytest.mark.parametrize("operation", ["merge", "rebase"])
def test_resolving_a_conflict(hooked, operation):
    hooked.git("checkout", "-qb", "side")
    stage(hooked, "a.py", "side = 1\n")
    stage(hooked, "theirs.py", "import os\n")
    commit(hooked, "--no-verify")
    hooked.git("checkout", "-q", "main")
    stage(hooked, "a.py", "main = 1\n")
    commit(hooked, "--no-verify")
    assert hooked.run("git", operation, "side").returncode == 1
    assert "merge conflict" in hooked.fixloop("fix", "--staged").stdout
    stage(hooked, "a.py", MESSY)
    commit(hooked)
    assert (head(hooked), head(hooked, "theirs.py"), status(hooked)) == (TIDY, "import os\n", "")
    assert len(hooked.git("log", "-1", "--format=%P").split()) == 1 + (operation == "merge")


@needs_shell
def test_crlf_conversion_and_a_clean_filter(hooked):
    hooked.write(".gitattributes", "b.py text eol=crlf\nc.py filter=hide\n")
    hooked.git("config", "filter.hide.clean", "sed s/SECRET/hidden/")
    crlf = (MESSY + BODY).replace("\n", "\r\n")
    stage(hooked, "b.py", crlf, crlf + "mine = 1\r\n")
    stage(hooked, "c.py", MESSY + "key = 'SECRET'\n")
    hooked.git("add", ".gitattributes")
    commit(hooked)
    assert (head(hooked, "b.py"), head(hooked, "c.py")) == (TIDY + BODY, TIDY + "key = 'hidden'\n")
    assert hooked.read("b.py") == (TIDY + BODY + "mine = 1\n").replace("\n", "\r\n")
    assert (hooked.read("c.py"), status(hooked)) == (TIDY + "key = 'SECRET'\n", " M b.py\n")


def test_a_conflict_an_error_and_a_checker_each_stop_it(hooked):
    hooked.write("fixloop.toml", FIGHT)
    stage(hooked, "b.py", "low = 1\n")
    assert "undo each other" in commit(hooked, status=1)
    stage(hooked, "b.py", "def f(:\n")
    assert "stops the commit" in commit(hooked, status=1)
    assert "commit" not in hooked.fixloop("check", "--brief").stdout
    stage(hooked, "b.py", "FORBIDDEN = 1\n")
    commit(hooked, status=int(hooked.runner != "alone"))
