"""`fixloop init`, then `fixloop fix` with no editing."""

import json
import os
import shlex
import tomllib
from importlib.metadata import version

import pytest
import yaml

from fixloop.cli.init import main
from fixloop.setup import workflow
from support import CHECKOUT, Project, slow

WORKFLOW = ".github/workflows/fixloop.yml"
LONG_IMPORT = (
    "from itertools import accumulate, chain, combinations, compress, dropwhile, groupby, islice\n"
    "import os\n"
    "print(accumulate, chain, combinations, compress, dropwhile, groupby, islice, 'a')\n"
)


@pytest.fixture
def init(repo, monkeypatch):
    """Runs the command, and gives the fixers that it configured."""
    monkeypatch.chdir(repo.root)

    def run(*argv):
        assert main(argv) == 0
        if os.path.exists("fixloop.toml"):
            return tomllib.loads(repo.read("fixloop.toml")).get("fixer", [])
        settings = tomllib.loads(repo.read("pyproject.toml").removeprefix("\ufeff"))
        return settings["tool"]["fixloop"].get("fixer", [])

    return run


def hooks(repo, *local, remote=()):
    listed = [{"name": "x", "language": "system", **hook} for hook in local]
    repos = [
        {"repo": "local", "hooks": listed},
        {"repo": "/unfetched", "rev": "v1", "hooks": remote},
    ]
    repo.write(".pre-commit-config.yaml", json.dumps({"repos": repos}))


def test_a_ruff_project(repo):
    repo.write("pyproject.toml", '[tool.ruff.lint]\nselect = ["F", "I"]\n[tool.ruff.format]\n')
    repo.write("a.py", LONG_IMPORT)
    assert repo.fixloop("init").returncode == 0
    assert repo.fixloop("fix").returncode == 0
    assert repo.run("ruff", "check").returncode == 0
    assert repo.run("ruff", "format", "--check").returncode == 0


@pytest.mark.parametrize("isort", [slow('profile = "black"'), ""])
def test_a_black_and_isort_project(isort, repo):
    repo.write("pyproject.toml", f"[tool.black]\nline-length = 90\n[tool.isort]\n{isort}\n")
    repo.write("a.py", LONG_IMPORT)
    assert repo.fixloop("init").returncode == 0
    assert repo.fixloop("fix").returncode == 0
    assert repo.run("black", "--check", ".").returncode == 0
    assert repo.run("isort", "--check", "--profile=black", ".").returncode == 0


@pytest.mark.parametrize(
    ("name", "text", "presets"),
    [
        ("ruff.toml", "", ["ruff"]),
        (".ruff.toml", "[format]\n", ["ruff", "ruff-format"]),
        ("Makefile", "lint:\n\truff format .\n", ["ruff-format"]),
        ("setup.cfg", "[autoflake]\n[tool:isort]\n", ["autoflake", "isort"]),
        ("requirements-dev.txt", "Black==1\nisort-plugin\n", ["black"]),
        ("pyproject.toml", '[dependency-groups]\ndev = ["pyupgrade>3"]\n', ["pyupgrade"]),
        ("pyproject.toml", '[tool.poetry.group.dev.dependencies]\nblack = "*"\n', ["black"]),
        ("pyproject.toml", '[project]\ndependencies = ["black"]\n', []),
    ],
)
def test_tools_are_found_by_their_traces(name, text, presets, repo, init):
    repo.write(name, text)
    assert init() == [{"preset": preset} for preset in presets]
    assert repo.fixloop("check").returncode == 0


def test_hooks_that_all_fix_are_taken_as_they_are(repo, init):
    repo.write("pyproject.toml", "[tool.black]\n")
    hooks(repo, {"id": "fmt", "entry": "ruff format"}, {"id": "fixloop", "entry": "fixloop fix"})
    assert init() == [{"hook": "*"}]


def test_unfetched_hooks_become_installed_tools_and_checkers_are_left_out(repo, init, capsys):
    remote = [
        {"id": "ruff-check", "args": ["--fix", "--select=I"]},
        {"id": "black", "exclude": "^gen/"},
        {"id": "mypy"},
        {"id": "isort", "stages": ["manual"]},
    ]
    hooks(repo, remote=remote)
    assert init() == [
        {"preset": "ruff", "args": ["--select=I"]},
        {"hook": "*", "skip": ["ruff-check", "mypy"]},
    ]
    assert "mypy" in capsys.readouterr().out


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_the_files_own_text_is_kept(ending, repo, init):
    text = "\ufeff# Ours\n[tool.black]  # why\nline-length=99 # wide".replace("\n", ending)
    repo.write("pyproject.toml", text).chmod(0o640)
    assert init() == [{"preset": "black"}]
    written = repo.read("pyproject.toml")
    assert written.startswith(text + ending)
    assert written.count("\n") == written.count(ending)
    assert (repo.root / "pyproject.toml").stat().st_mode & 0o777 == 0o640


def test_a_pyproject_that_cannot_take_a_table_is_left_alone(repo, init):
    repo.write("pyproject.toml", "tool = {black = {}}\n")
    assert init() == [{"preset": "black"}]
    assert repo.read("pyproject.toml") == "tool = {black = {}}\n"


def test_nothing_is_overwritten_unasked(repo, init):
    text = (
        '[tool.fixloop]\nexclude = ["x"]\n[[tool.fixloop.fixer]]\npreset = "isort"  # old\n'
        "# About Black\n[tool.black]\n"
    )
    repo.write("pyproject.toml", text)
    repo.write(WORKFLOW, "mine")
    init("--workflow")
    assert (repo.read("pyproject.toml"), repo.read(WORKFLOW)) == (text, "mine")

    assert init("--force") == [{"preset": "black"}]
    assert all(kept in repo.read("pyproject.toml") for kept in ('["x"]', "# old", "# About Black"))
    assert repo.read(WORKFLOW) == "mine"


@pytest.mark.parametrize("name", workflow.NAMES)
def test_the_documented_workflows_are_those_that_are_written(name):
    assert workflow.workflow(name) == (CHECKOUT / f"docs/workflows/{name}.yml").read_text()


def test_the_workflow_installs_the_projects_tools_in_its_folder(repo, monkeypatch):
    monkeypatch.chdir(repo.write("my app/pyproject.toml", "[tool.ruff.format]\n").parent)
    assert main(["--workflow", "--action", "acme/fixloop@v1"]) == 0
    steps = yaml.safe_load(repo.read(WORKFLOW))["jobs"]["fix"]["steps"]
    [inputs] = (step["with"] for step in steps if step["uses"] == "acme/fixloop@v1")
    assert inputs == {
        "changed-lines": True,
        "working-directory": "my app",
        "install": f"ruff=={version('ruff')}",
    }


@pytest.mark.parametrize(
    ("url", "address"),
    [
        ("https://user:secret@github.com/acme/fixloop.git", "acme/fixloop@abc123"),
        ("ssh://git@github.com/acme/fix.loop", "acme/fix.loop@abc123"),
        ("checkout", "acme/fixloop@"),
        ("file:///no/such/folder", workflow.PLACEHOLDER),
    ],
)
def test_the_action_is_taken_from_where_fixloop_was_installed(repo, tmp_path, url, address):
    origin = {"url": url, "vcs_info": {"commit_id": "abc123"}}
    if url == "checkout":
        source = Project(tmp_path / "a checkout")
        source.git("init", "-q")
        source.git("remote", "add", "origin", "git@github.com:acme/fixloop.git")
        source.write("a", "")
        origin, address = {"url": source.root.as_uri()}, address + source.commit()
    site = Project(tmp_path / "site")
    site.write("fixloop-1.dist-info/METADATA", "Name: fixloop\nVersion: 1\n")
    site.write("fixloop-1.dist-info/direct_url.json", json.dumps(origin))
    said = repo.fixloop(
        "init", "--workflow", env={**os.environ, "PYTHONPATH": str(site.root)}
    ).stdout
    assert f"uses: {address}\n" in repo.read(WORKFLOW)
    assert ("will not run until" in said) == (address == workflow.PLACEHOLDER)


@pytest.mark.parametrize("host", ["github.com", "git.acme.example"])
def test_the_pair_for_forks_suits_the_server(repo, init, host):
    repo.git("remote", "add", "origin", f"https://{host}/acme/app")
    init("--forks", "--on-call", "--action=acme/fixloop@v1")
    texts = {path.stem: path.read_text() for path in (repo.root / workflow.FOLDER).iterdir()}
    assert sorted(texts) == ["fixloop-on-call", "fixloop-plan", "fixloop-publish"]
    assert all(yaml.safe_load(text)["jobs"] for text in texts.values())
    assert ("v3-node20" in texts["fixloop-plan"]) == (host != "github.com")
    assert ("download-artifact@" in texts["fixloop-publish"]) == (host == "github.com")
    assert "cache" not in texts["fixloop-publish"] + texts["fixloop-on-call"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("pyproject.toml", "[tool"),
        (".pre-commit-config.yaml", "repos: ["),
        (".pre-commit-config.yaml", "3"),
    ],
)
def test_a_faulty_file_is_named_and_nothing_is_written(name, text, repo):
    repo.write(name, text)
    result = repo.fixloop("init", "--workflow")
    assert result.returncode == 2
    assert name in result.stderr
    assert sorted(os.listdir(repo.root)) == [".git", name]


@pytest.mark.parametrize(
    "case", ["init-adds-unwanted-rules", "init-ruff-without-fix", "init-moves-first-party"]
)
def test_it_is_idle_where_the_projects_checks_pass_and_says_so(case, repo):
    repo.copy_case("adoption", case)
    said = repo.fixloop("init").stdout
    assert "Ran `fixloop check`: No change" in said and "--diff" not in said
    before = repo.contents()
    assert (repo.fixloop("fix").returncode, repo.contents()) == (0, before)


def test_an_empty_table_does_not_move_what_is_first_party(repo):
    repo.copy_case("adoption", "init-moves-first-party")
    repo.write("examples/sub/pyproject.toml", '[project]\nname = "sub"\n')
    assert repo.fixloop("check").returncode == 0
    assert repo.fixloop("init").returncode == 0
    assert repo.fixloop("check").returncode == 0


def test_hooks_that_are_added_later_join_the_loop(repo, init):
    repo.copy_case("adoption", "init-freezes-hooks")
    assert init() == [{"hook": "*", "skip": ["check-nothing", "no-todo", "bad-name", "uv-lock"]}]
    added = "      - {id: ws, name: ws, entry: trailing-whitespace-fixer, language: system}\n"
    repo.write(".pre-commit-config.yaml", repo.read(".pre-commit-config.yaml") + added)
    repo.write("a.txt", "x \n")
    assert list(repo.report("fix", "a.txt")[1]) == ["a.txt"]
    assert repo.read("a.txt") == "x\n"


def test_settings_that_no_hook_enforces_are_left_out_if_they_would_change_files(repo, init, capsys):
    repo.write("pyproject.toml", "[tool.isort]\n[tool.black]\n")
    repo.write("a.py", "import sys\nimport abc\n")
    hooks(repo, {"id": "end", "entry": "end-of-file-fixer", "types": ["python"]})
    assert init() == [{"hook": "*"}, {"preset": "black"}]
    assert "Left out isort" in capsys.readouterr().out


def test_it_tells_who_would_change_files(repo):
    repo.write("pyproject.toml", "[tool.black]\n")
    repo.write("a.py", "x=1\n")
    said = repo.fixloop("init").stdout
    assert "Would fix 1 of 1 file in 1 iteration. The changes are by black" in said
    assert "`fixloop check --diff`" in said


def test_an_unknown_hook_is_a_checker_by_what_it_does(repo, init, script):
    each_file = "for name in sys.argv[1:]:\n    "
    bodies = {
        "style": each_file + "if ' \\n' in open(name).read(): sys.exit(1)",
        "words": "sys.exit(f'{sys.argv[1]}: too long')",
        "check-spaces": each_file + "rewrite(name, ' \\n', '\\n')",
        "check-names": each_file + "rewrite(name, 'old', 'new')",
        "idle": "pass",
        "broken": "sys.exit('No licence')",
    }
    own = [{"id": n, "entry": shlex.join(script(b, n).command)} for n, b in bodies.items()]
    own += [{"id": "types", "entry": "uv run mypy"}, {"id": "spell", "entry": "codespell"}]
    hooks(repo, *({**hook, "files": "txt$"} for hook in own))
    for number in range(9):
        repo.write(f"{number}.txt", "old\n" if number == 1 else "text\n")
    assert init() == [{"hook": "*", "skip": ["style", "words", "types", "spell"]}]
    assert (repo.read("0.txt"), repo.read("1.txt")) == ("text\n", "old\n")


@pytest.mark.parametrize(
    ("mode", "text", "passes"),
    [
        ("--in-place", "[tool.zebra]\nx = 1\n", True),
        ("--check", "[tool.zebra]\nx = 1\n", True),
        slow("--in-place", None, True),
        ("--in-place", "[tool.zebra]\nx=1\n", False),
    ],
)
def test_the_settings_pass_the_toml_formatter_if_the_file_did(repo, init, mode, text, passes):
    sorter = {"id": "sort", "entry": f"toml-sort --all {mode}", "types": ["toml"]}
    hooks(repo, sorter, {"id": "mypy", "entry": "mypy"}, {"id": "bandit", "entry": "bandit"})
    name = "pyproject.toml" if text else "fixloop.toml"
    if text:
        repo.write(name, text)
    assert sorted(init()[0]["skip"]) == ["bandit", "mypy"]
    assert (repo.run("toml-sort", "--all", "--check", name).returncode == 0) == passes
    assert (text or "") in repo.read(name)
