"""`doctor` on a hook whose version is not the project's."""

import json
import sys

import pytest

from fixloop.config.settings import Overrides
from fixloop.setup.doctor.drift import find_drift
from fixloop.setup.doctor.trials import Trials
from support import Project

LOCK = '[[package]]\nname = "{}"\nversion = "{}"\n'
TOOL = """import sys
for name in sys.argv[2:]:
    text = open(name).read()
    if sys.argv[1] == "fix":
        open(name, "w").write(text.replace("grey", {spelling!r}))
    elif {spelling!r} == "gray" and "todo" in text:
        sys.exit(f"{{name}}:2: to do")
"""


@pytest.fixture
def mirror(tmp_path):
    """A hook's repository. Version 2.0 spells differently and complains of more."""
    source = Project(tmp_path / "tidy-pre-commit")
    source.git("init", "-q")
    common = {"name": "x", "language": "script", "files": "txt$"}
    hooks = [{"id": name, "entry": f"tidy.py {name}", **common} for name in ("fix", "look")]
    source.write(".pre-commit-hooks.yaml", json.dumps(hooks))
    for tag, spelling in (("v1.0", "grey"), ("v2.0", "gray")):
        script = f"#!{sys.executable} -S\n{TOOL.format(spelling=spelling)}"
        source.write("tidy.py", script).chmod(0o755)
        source.commit()
        source.git("tag", tag)
    return source


def test_it_shows_where_the_versions_differ_and_the_rev(repo, hooks, configure, mirror):
    hooks(repos=[{"repo": str(mirror.root), "rev": "v1.0", "hooks": [{"id": "fix"}]}])
    configure({"hook": "*"})
    repo.write("uv.lock", LOCK.format("tidy", "2.0"))
    repo.write("a.txt", "red\ngrey\n")
    repo.commit()
    result = repo.fixloop("doctor", "--apply", "--format=json")
    [drift] = json.loads(result.stdout)["drift"]
    assert (drift["key"], drift["value"], drift["pinned_in"]) == ("rev", "v2.0", "uv.lock")
    assert [*drift["difference"].values()] == ["a.txt", 2, "writes", "grey\n", "gray\n"]
    assert (result.returncode, repo.git("status", "--short")) == (0, "")

    hooks(repos=[{"repo": str(mirror.root), "rev": "v1.0", "hooks": [{"id": "look"}]}])
    repo.write("a.txt", "red\ntodo\n")
    said = repo.fixloop("doctor").stdout
    assert "a.txt:2: to do" in said and "`rev: v2.0`" in said

    repo.write("uv.lock", LOCK.format("tidy", "3.0"))
    assert "not compared: at 3.0, pre-commit could not run it" in repo.fixloop("doctor").stdout


RUFF = "- repo: /x/ruff-pre-commit\n  rev: {}\n  hooks: [{{id: ruff}}, {{id: ruff-format}}]"
PRETTIER = "- repo: /x/mirrors-prettier\n  rev: v3.1.0\n  hooks: [{{id: prettier, {}}}]"


@pytest.mark.parametrize(
    ("hook", "ends_with"),
    [
        (RUFF.format("v0.4.0"), ["v0.5.0"]),
        (RUFF.format(f"{'a' * 40}  # frozen: v0.4.0"), ["v0.5.0"]),
        (RUFF.format("v0.5"), []),
        (RUFF.format("v0.5.0-1"), []),
        (RUFF.format("main"), []),
        (RUFF.format("v1.0").replace("ruff-pre-commit", "our-hooks"), []),
        (PRETTIER.format(""), ["v3.3.0"]),
        (PRETTIER.format("additional_dependencies: [prettier@3.3.0]"), []),
        (PRETTIER.format("additional_dependencies: [prettier@3.2.0]"), ["prettier@3.3.0"]),
        ("- repo: local\n  hooks: [{id: ruff, entry: uv run ruff check, language: system}]", []),
    ],
)
def test_which_version_a_hook_runs(repo, hook, ends_with):
    repo.write(".pre-commit-config.yaml", f"repos:\n{hook}\n")
    repo.write("requirements-dev.txt", "ruff==0.5.0\n")
    repo.write("package-lock.json", '{"dependencies": {"prettier": {"version": "3.3.0"}}}')
    out_of_time = Trials(str(repo.root), Overrides(), -1)
    out_of_time.start_clock()
    assert [drift.value for drift in find_drift(out_of_time, lambda *_: None)] == ends_with
