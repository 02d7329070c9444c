"""Each command once, with nothing but Python and git, so that it runs on every system."""

import shutil
import sys

import pytest

from standin.hosting import SERVER_ENVIRONMENT
from standin.runner import FIXED, READ_ONLY, UNFIXED, Runner
from standin.server import GitHub
from support import CHECKOUT, MESSY, TIDY, git_without_shell

SPACES = {"id": "spaces", "entry": "trailing-whitespace-fixer", "types": ["text"]}
WRAPPED = "from pkg.module import (" + ", ".join(f"name_{n:02}" for n in range(12)) + ")\n"


def test_the_list_of_portable_tests_names_only_tests_that_exist():
    for line in (CHECKOUT / "tests/portable.txt").read_text().splitlines():
        path, _, name = line.partition("[")[0].partition("::")
        assert (CHECKOUT / path).exists(), line
        assert not name or f"def {name}(".encode() in (CHECKOUT / path).read_bytes(), line


def test_check_explain_fix_and_undo(repo):
    repo.write("sub/a.py", crlf := MESSY.replace("\n", "\r\n"))
    repo.git("config", "core.autocrlf", "true")
    repo.commit()
    assert "optional" in repo.fixloop("rules").stdout
    assert "sub/a.py" in repo.fixloop("explain", "sub/a.py").stdout
    assert "::warning file=sub/a.py," in repo.fixloop("check", "--format=github").stdout
    assert repo.fixloop("fix", "--commit").returncode == 0
    assert (repo.git("show", "HEAD:sub/a.py"), repo.git("status", "-s")) == (TIDY, "")
    assert repo.read("sub/a.py") == TIDY.replace("\n", "\r\n")
    assert "sub/a.py: put back" in repo.fixloop("undo").stdout
    assert repo.read("sub/a.py") == crlf


def test_init(repo):
    repo.write("pyproject.toml", "[tool.ruff]\n")
    repo.write("sub/a.py", "x = 1\n")
    repo.commit()
    said = repo.fixloop("init", "--workflow", "--action", "acme/fixloop@v1").stdout
    assert ".github/workflows/fixloop.yml" in said
    assert "ruff==" in repo.read(".github/workflows/fixloop.yml")
    assert 'preset = "ruff' in repo.read("pyproject.toml")


@pytest.mark.skipif(sys.platform == "linux", reason="tests/setup has this, in many forms")
def test_doctor(repo, configure):
    configure({"preset": "isort"}, {"preset": "ruff-format"})
    repo.write("pyproject.toml", "[tool.isort]\n")
    repo.write("sub/a.py", WRAPPED)
    repo.commit()
    result = repo.fixloop("doctor", "--apply")
    assert 'profile = "black"' in repo.read("pyproject.toml"), result.stdout + result.stderr


def test_install_commit_and_uninstall_beside_pre_commit(repo, hooks):
    hooks(SPACES)
    repo.commit()
    assert repo.run("pre-commit", "install").returncode == 0
    # On Windows it writes the path of its Python in the system's own encoding.
    script = repo.root / ".git/hooks/pre-commit"
    script.write_bytes(theirs := script.read_bytes() + b"# C:/Users/Jos\xe9\n")
    assert ".git/hooks/pre-commit" in repo.fixloop("install").stdout
    assert "would run" in repo.fixloop("doctor").stdout
    repo.install_hook()
    repo.write("sub/a.py", MESSY)
    repo.write("a.txt", "spaces  \n")
    repo.git("add", "-A")
    repo.write("sub/a.py", f"{MESSY}mine = 1\n")
    result = repo.run("git", "commit", "-m", "Work")
    assert (result.returncode, "Passed" in result.stderr) == (0, False), result.stderr
    assert repo.git("show", "HEAD:sub/a.py", "HEAD:a.txt") == f"{TIDY}spaces\n"
    assert repo.read("sub/a.py") == f"{TIDY}mine = 1\n"
    assert repo.fixloop("uninstall").returncode == 0
    assert script.read_bytes() == theirs


def test_as_a_hook_of_pre_commit_it_keeps_what_hidden_lines_use(repo, hooks):
    hooks({"id": "fixloop", "entry": "fixloop fix", "types": ["python"]})
    repo.commit()
    body = "".join(f"v{number} = 1\n" for number in range(9))
    repo.write("a.py", MESSY + body)
    repo.git("add", "a.py")
    repo.write("a.py", f"{MESSY}{body}print(os.sep)\n")
    assert "Unstaged lines mention `os`" in repo.run("pre-commit", "run").stdout
    assert ("import os" in repo.read("a.py"), "Optional" in repo.read("a.py")) == (True, False)


@pytest.fixture
def github(tmp_path, monkeypatch):
    """Under Wine, git has neither HTTP nor a shell, so it reaches the repository directly."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = GitHub(tmp_path / "github")
    if not shutil.which("sh"):
        (server.repo.path / "hooks/pre-receive").unlink()
    for name, value in git_without_shell((server.url, server.folder.as_posix())).items():
        monkeypatch.setenv(name, value)
        monkeypatch.setitem(SERVER_ENVIRONMENT, name, value)
    yield server
    server.close()


def test_action_and_publish(github, tmp_path, monkeypatch, capfd):
    runner = Runner(github, tmp_path / "runner", monkeypatch, capfd)
    pull = github.open_pull({"sub/a.py": UNFIXED})
    plan = tmp_path / "plans" / "plan.json"
    planned = runner.action(pull, "--plan-out", plan, "--fail-on", "error", rights=READ_ONLY)
    assert planned.code == 0, planned.log
    published = runner.publish(pull, plan.parent)
    assert github.repo.text("topic", "sub/a.py").lstrip() == FIXED, published.log
