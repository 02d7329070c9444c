import compileall
import json
import os
import sys
import sysconfig
import tempfile
import textwrap
from pathlib import Path

import pytest

from support import CHECKOUT, PYTHON, Project


def pytest_configure(config):
    # Where Python is told not to keep bytecode, each of the many runs would compile fixloop anew.
    if not hasattr(config, "workerinput"):
        compileall.compile_dir(CHECKOUT / "bot", quiet=2)


@pytest.fixture(autouse=True)
def isolated_environment(monkeypatch, tmp_path_factory):
    """Keep the developer's git settings, caches and CI variables out of every test."""
    for name in list(os.environ):
        if name.startswith(("GIT_", "GITHUB_", "RUNNER_", "PRE_COMMIT", "FIXLOOP_")):
            monkeypatch.delenv(name)
    for name in ("NO_COLOR", "FORCE_COLOR", "SKIP", "VIRTUAL_ENV"):
        monkeypatch.delenv(name, raising=False)
    # pytest's own `mktemp` would list all the folders of earlier tests.
    home = Path(tempfile.mkdtemp(prefix="home", dir=tmp_path_factory.getbasetemp()))
    (home / "gitconfig").write_text(
        "[user]\nname = Test\nemail = test@example.com\n[init]\ndefaultBranch = main\n"
        "[maintenance]\nauto = false\n"  # Or each commit starts one more process.
    )
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", str(home / "gitconfig"))
    monkeypatch.setenv("GIT_CONFIG_NOSYSTEM", "1")
    monkeypatch.setenv("PRE_COMMIT_HOME", str(home / "pre-commit"))
    monkeypatch.setenv("PREK_HOME", str(home / "prek"))
    monkeypatch.setenv("XDG_STATE_HOME", str(home / "state"))
    monkeypatch.setenv("FIXLOOP_CACHE_DIR", str(home / "fixloop"))
    for folder in dict.fromkeys((sysconfig.get_path("scripts"), os.path.dirname(sys.executable))):
        monkeypatch.setenv("PATH", folder, prepend=os.pathsep)


@pytest.fixture
def project(tmp_path):
    """An empty folder to run fixloop in."""
    return Project(tmp_path / "project")


@pytest.fixture
def repo(project):
    """The same as a git repository."""
    project.git("init", "-q")
    return project


@pytest.fixture
def configure(project):
    """Write fixloop.toml from dicts. The built-in rules are off unless `select` says otherwise."""

    def write(*fixers, to="fixloop.toml", select=(), **settings):
        def lines(table):
            pairs = ((key.replace("_", "-"), value) for key, value in table.items())
            return "".join(f"{key} = {json.dumps(v)}\n" for key, v in pairs if v is not None)

        tables = (f"[[fixer]]\n{lines(fixer)}" for fixer in fixers)
        project.write(to, "".join([lines({"select": select, **settings}), *tables]))

    return write


class Script:
    """A Python program outside the project, which notes the arguments of each of its runs."""

    def __init__(self, path, body):
        self._log = path.with_suffix(".log")
        self._log.touch()
        path.write_text(
            "import json, os, sys, time\n"
            f"with open({str(self._log)!r}, 'a') as log:\n"
            "    print(json.dumps(sys.argv[1:]), file=log)\n"
            "def rewrite(name, old, new):\n"
            "    text = open(name, newline='').read()\n"
            "    open(name, 'w', newline='').write(text.replace(old, new))\n"
            "    return old in text\n" + textwrap.dedent(body),
            encoding="utf-8",
        )
        self.command = [PYTHON, "-S", path.as_posix()]

    @property
    def calls(self):
        return [json.loads(line) for line in self._log.read_text().splitlines()]


@pytest.fixture
def script(tmp_path):
    return lambda body, name="tool": Script(tmp_path / f"{name}.py", body)


@pytest.fixture
def hooks(repo):
    """Write .pre-commit-config.yaml from local hooks, given as dicts, and other repositories."""

    def write(*local, repos=(), **settings):
        defaults = ({"name": hook["id"], "language": "system", **hook} for hook in local)
        listed = [*repos, *([{"repo": "local", "hooks": [*defaults]}] if local else [])]
        repo.write(".pre-commit-config.yaml", json.dumps({"repos": listed, **settings}))

    return write
