import os
import sys

import pytest

from support import Project


@pytest.fixture(autouse=True)
def isolated_environment(monkeypatch, tmp_path_factory):
    """Keep the developer's git settings, caches and CI variables out of every test."""
    for name in list(os.environ):
        if name.startswith(("GIT_", "GITHUB_", "RUNNER_", "PRE_COMMIT", "FIXLOOP_")):
            monkeypatch.delenv(name)
    for name in ("NO_COLOR", "FORCE_COLOR", "SKIP", "VIRTUAL_ENV"):
        monkeypatch.delenv(name, raising=False)
    home = tmp_path_factory.mktemp("home")
    (home / "gitconfig").write_text(
        "[user]\nname = Test\nemail = test@example.com\n[init]\ndefaultBranch = main\n"
    )
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", str(home / "gitconfig"))
    monkeypatch.setenv("GIT_CONFIG_NOSYSTEM", "1")
    monkeypatch.setenv("PRE_COMMIT_HOME", str(home / "pre-commit"))
    monkeypatch.setenv("FIXLOOP_CACHE_DIR", str(home / "fixloop"))
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)


@pytest.fixture
def project(tmp_path):
    """An empty folder to run fixloop in."""
    return Project(tmp_path / "project")


@pytest.fixture
def repo(project):
    """The same as a git repository."""
    project.git("init", "-q")
    return project
