"""Starting hooks as pre-commit and prek do."""

import json
import os
import random
import shutil
from contextlib import closing

import pytest

from fixloop.config.settings import Config
from fixloop.errors import FixloopError
from fixloop.fixers.hook_launcher import Launcher
from fixloop.project.hooks import project_listings
from fixloop.project.layout import Layout
from fixloop.tools.shared.catalog import load
from fixloop.workspace.environment import without_secrets
from fixloop.workspace.workspace import Workspace
from support import Project

CONFIG = ".pre-commit-config.yaml"


@pytest.fixture
def launcher(repo):
    """That of the configuration's first hook."""
    with closing(Workspace(Config(str(repo.root)))) as workspace:

        def make():
            [listing, *_] = project_listings(str(repo.root / CONFIG), workspace.layout)
            workspace.stage((), whole=True)
            return Launcher(listing, workspace, 120)

        yield make


def test_files_are_shared_among_processes_as_by_pre_commit(repo, hooks, launcher):
    hooks({"id": "show", "entry": "echo share", "files": "txt$", "verbose": True})
    names = [repo.write(f"{number:02}.txt", "").name for number in range(23)]
    repo.commit()
    theirs = [n for n in repo.run("pre-commit", "run", "-a").stdout.splitlines() if "share" in n]
    assert [*filter(None, launcher().run((), names).output.splitlines())] == theirs


def test_a_hook_that_cannot_start_is_tried_once(hooks, launcher):
    hooks({"id": "gone", "entry": "no-such-program"})
    with pytest.raises(FixloopError, match="no-such-program was not found"):
        (each := launcher()).run((), [CONFIG])
    assert "was not found" in each.unavailable


@pytest.mark.skipif(not shutil.which("npm"), reason="needs node")
@pytest.mark.slow
def test_a_node_hook_is_started_directly(repo, hooks, launcher, tmp_path):
    upstream = Project(tmp_path / "upstream")
    upstream.git("init", "-q")
    upstream.write("package.json", json.dumps({"name": "hi", "version": "1.0.0", "bin": "hi.js"}))
    upstream.write("hi.js", "#!/usr/bin/env node\nconsole.log(require('hi/package.json').name)\n")
    upstream.write(".pre-commit-hooks.yaml", "[{id: hi, name: hi, entry: hi, language: node}]")
    hooks(repos=[{"repo": str(upstream.root), "rev": upstream.commit(), "hooks": [{"id": "hi"}]}])
    each = launcher()
    assert each.variables["NODE_PATH"].endswith("node_modules")
    assert each.run((), [CONFIG]) == (0, "hi")


def test_a_language_that_only_pre_commit_starts_works_outside_git(repo, hooks, monkeypatch):
    monkeypatch.setattr(Launcher, "variables", None)
    hooks({"id": "show", "entry": "sh -c 'echo $0; exit 3'"})
    shutil.rmtree(repo.root / ".git")
    with closing(Workspace(Config(str(repo.root)))) as workspace:
        [listing] = project_listings(str(repo.root / CONFIG), workspace.layout)
        workspace.stage((), whole=True)
        assert Launcher(listing, workspace, 120).run((), [CONFIG]) == (3, CONFIG)
        assert not any(workspace.copy.written())
    assert os.listdir(repo.root) == [CONFIG]


@pytest.mark.parametrize("skip", ["t", "a/", "a", "a:t,.:u", ":u", "./"])
def test_prek_skips_and_ignores_the_same_hooks(skip, repo, monkeypatch):
    for folder in (".", "a", "a/b", "a/vendor", "other"):
        listed = [
            {"id": name, "name": name, "language": "system", "entry": f"echo ran {folder} {name}"}
            | {"verbose": True, "pass_filenames": False, "priority": 0}
            for name in "tu"
        ]
        repo.write(
            f"{folder}/{CONFIG}", json.dumps({"repos": [{"repo": "local", "hooks": listed}]})
        )
    repo.write(".prekignore", "other\n")
    repo.write("a/.prekignore", "/vendor/\n")
    repo.commit()
    monkeypatch.setenv("PREK_SKIP", skip)
    monkeypatch.setenv("SKIP", "t,u")
    said = repo.run("prek", "run", "-a").stdout.splitlines()
    listings = project_listings(str(repo.root / CONFIG), Layout(str(repo.root)))
    ours = {f"ran {each.project} {each.id}" for each in listings if not each.is_skipped}
    assert ours == {line.strip() for line in said if line.strip().startswith("ran ")}


def test_git_settings_in_the_environment_are_passed_on_but_for_credentials(repo):
    pairs = [
        ("http.https://example.invalid/.extraheader", "Authorization: basic c2VjcmV0"),
        ("url./clones/.insteadOf", "https://example.invalid/"),
        ("url.https://me:secret@example.invalid/.insteadOf", "ssh://example.invalid/"),
        ("own.key", "a-token-of-some-length"),
        ("own.empty", ""),
    ]
    environ = {**os.environ, "GIT_CONFIG_COUNT": "5", "MY_TOKEN": "a-token-of-some-length"}
    for number, (key, value) in enumerate(pairs):
        environ |= {f"GIT_CONFIG_KEY_{number}": key, f"GIT_CONFIG_VALUE_{number}": value}
    shown = repo.run("git", "config", "--list", "--show-scope", env=without_secrets(environ)).stdout
    assert [line.split("\t")[1] for line in shown.splitlines() if line.startswith("command")] == [
        "url./clones/.insteadof=https://example.invalid/",
        "own.empty=",
    ]


@pytest.mark.parametrize("program", load("pre-commit-hooks").surely_passes)
def test_a_file_that_a_hook_is_spared_is_one_that_it_passes(project, program):
    pick, passes = random.Random(1), load("pre-commit-hooks").surely_passes[program]
    pieces = [b"a", b"a", b"\n", b"\n", b"\r\n", b"\r", b" ", b"\t", b"\f", b"\v", b"\xef\xbb\xbf"]
    pieces += [b"a=1\n", b"[b]\n", b"#"]
    texts = {b"".join(pick.choices(pieces, k=pick.randrange(6))) for _ in range(3000)}
    spared = {f"{n}.md": text for n, text in enumerate(filter(passes, sorted(texts)))}
    for name, text in spared.items():
        project.write(name, text)
    assert 50 < len(spared) < len(texts)
    assert project.run(program, *spared).returncode == 0
    assert {name: (project.root / name).read_bytes() for name in spared} == spared
