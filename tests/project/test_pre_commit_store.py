"""What fixloop knows of pre-commit's store. `.ci/run` repeats this with the oldest pre-commit."""

import json
import os
import zipfile
from pathlib import Path

import pytest

from support import WINDOWS, Project, git_without_shell

INTERPRETER = "Scripts/python.exe" if WINDOWS else "bin/python"
TOOL = """\
import os, stat, sys
def main():
    starter = "fixloop" if stat.S_ISREG(os.fstat(1).st_mode) else "pre-commit"  # That gives a pipe.
    assert os.environ["PRE_COMMIT"] == "1" and os.environ["VIRTUAL_ENV"] == sys.prefix
    with open(os.environ["STARTERS"], "a") as log:
        print(starter, file=log)
    for name in sys.argv[1:]:
        text = open(name).read()
        open(name, "w", newline="").write(text.upper())
"""
BACKEND = """\
import os, shutil
def build_wheel(folder, *_, **__):
    return os.path.basename(shutil.copy({!r}, folder))
"""


def wheel(folder, name, files):
    path = folder / f"{name}-1-py3-none-any.whl"
    info = {
        "METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "entry_points.txt": f"[console_scripts]\n{name} = {name}:main\n",
        "RECORD": "",
    }
    with zipfile.ZipFile(path, "w") as archive:
        for member, text in (
            files | {f"{name}-1.dist-info/{k}": v for k, v in info.items()}
        ).items():
            archive.writestr(member, text)
    return str(path)


@pytest.mark.parametrize("extras", [False, True])
def test_pre_commit_installs_a_python_hook_and_fixloop_then_starts_it(
    extras, repo, hooks, configure, tmp_path, monkeypatch
):
    for name, value in {"PIP_NO_INDEX": "1", **git_without_shell()}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("STARTERS", str(log := tmp_path / "starters"))
    upstream = Project(tmp_path / "upstream")
    upstream.git("init", "-q")
    upstream.write("backend.py", BACKEND.format(wheel(tmp_path, "shout", {"shout.py": TOOL})))
    system = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
    upstream.write("pyproject.toml", system)
    definition = {"id": "up", "name": "Up", "entry": "shout", "language": "python", "files": "txt$"}
    upstream.write(".pre-commit-hooks.yaml", json.dumps([definition]))
    more = [wheel(tmp_path, name, {}) for name in ("zed", "abe")] if extras else []
    listed = {"id": "up", "additional_dependencies": more}
    hooks(repos=[{"repo": str(upstream.root), "rev": upstream.commit(), "hooks": [listed]}])
    configure({"hook": "*"})
    repo.write("a.txt", "quiet\n")
    assert (repo.fixloop("fix").returncode, repo.read("a.txt")) == (0, "QUIET\n")
    assert log.read_text().split() == ["fixloop", "fixloop"]
    if not extras:
        # A broken environment is left to pre-commit, which builds it again.
        [interpreter] = Path(os.environ["PRE_COMMIT_HOME"]).glob(f"*/py_env-*/{INTERPRETER}")
        interpreter.unlink()
        repo.write("a.txt", "again\n")
        assert (repo.fixloop("fix").returncode, repo.read("a.txt")) == (0, "AGAIN\n")
        assert log.read_text().split()[2:] == ["pre-commit", "fixloop"]


def test_pygrep_and_fail_hooks_complain(repo, hooks, configure):
    hooks(
        {"id": "todo", "entry": "to.?do!", "language": "pygrep", "args": ["-i"], "files": "txt$"},
        {"id": "name", "entry": "Rename it", "language": "fail", "files": "bak$"},
    )
    configure({"hook": "*"})
    repo.write("a.txt", "TODO!\n")
    repo.write("b.bak", "x\n")
    files = repo.report("check")[1]
    messages = [files[name]["complaints"][0]["message"] for name in ("a.txt", "b.bak")]
    assert messages == ["a.txt:1:TODO!", "Rename it\nb.bak"]
