"""The copy that tools work in: complete enough for them, and cut off from the original."""

import pytest

from fixloop.system import SCRIPTS
from support import PYTHON, Project, needs_links

UNSORTED = "import shop.cart\nimport requests\nimport made.version\n\nx = [1111, 2222, 3333]\n"


def snapshot(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


VANDAL = """
for folder, _, names in os.walk('..', followlinks=True):
    for name in names:
        if '.git' not in folder and os.path.isfile(os.path.join(folder, name)):
            open(os.path.join(folder, name), 'a').write('# vandal\\n')
open(os.path.join(os.environ['PWD'], 'litter'), 'w')
"""


@needs_links
@pytest.mark.parametrize("kind", ["in place", "filter", "hook"])
def test_a_tool_that_writes_everywhere_reaches_no_original(
    kind, repo, configure, hooks, script, tmp_path
):
    command = script(VANDAL).command
    hooks({"id": "vandal", "entry": " ".join(command), "pass_filenames": False})
    fixer = {"in place": {"command": [*command, "{files}"]}, "filter": {"command": command}}
    configure(fixer.get(kind, {"hook": "vandal"}), max_iterations=1)
    repo.write("pkg/a.py", "x = 1\n")
    repo.write(".venv/bin/activate", "")
    outside = Project(tmp_path / "outside")
    (repo.root / "setup.cfg").symlink_to(outside.write("setup.cfg", ""))
    (repo.root / "away").symlink_to(outside.root)
    (repo.root / "here").symlink_to(repo.root / "pkg")
    repo.commit()
    before = snapshot(repo.root), snapshot(outside.root)
    assert repo.fixloop("check", "pkg/a.py").returncode != 0
    assert (snapshot(repo.root), snapshot(outside.root)) == before


def test_one_tools_stray_writes_do_not_reach_the_next(project, configure, script):
    project.write("pyproject.toml", "[tool.black]\nline-length = 10\n")
    configure(
        {"command": [*script("os.remove('pyproject.toml')").command, "{files}"]},
        {"preset": "black"},
    )
    project.write("a.py", "x = [1111, 2222]\n")
    assert project.fixloop("fix").returncode == 0
    assert project.read("a.py") == "x = [\n    1111,\n    2222,\n]\n"


@pytest.mark.parametrize("sorter", [["isort"], ["ruff", "check", "--select=I", "--fix"]])
def test_sorters_tell_the_projects_own_modules(sorter, repo, configure):
    configure({"command": [*sorter, "{files}"]})
    repo.write("ruff.toml", 'extend = "conf/base.toml"\nsrc = ["back", "."]\n')
    repo.write("conf/base.toml", "[lint.isort]\nlines-after-imports = 2\n")
    repo.write(".isort.cfg", "[settings]\nsrc_paths = back,.\nlines_after_imports = 2\n")
    repo.write(".gitignore", "made/\n")
    for name in ("back/shop/__init__.py", "back/shop/cart.py", "made/version.py"):
        repo.write(name, "")
    repo.write("tests/a.py", UNSORTED)
    assert repo.fixloop("fix", "tests/a.py").returncode == 0
    expected = "import requests\n\nimport made.version\nimport shop.cart\n\n\nx"
    assert repo.read("tests/a.py").startswith(expected)


def test_each_file_gets_its_nearest_settings_whatever_its_batch(repo, configure):
    configure({"command": ["black", "-q", "{files}"]})
    repo.write("narrow/pyproject.toml", "[tool.black]\nline-length = 10\n")
    for name in ("a.py", "narrow/deep/a.py"):
        repo.write(name, "x = [1111,2222]\n")
    assert repo.fixloop("fix").returncode == 0
    assert repo.read("a.py") == "x = [1111, 2222]\n"
    assert repo.read("narrow/deep/a.py") == "x = [\n    1111,\n    2222,\n]\n"


TIDY = f"""#!{PYTHON}
import os, sys
sys.path.insert(0, os.getcwd())
from house.words import OLD
new = open("conf/new.txt").read()
for name in sys.argv[1:]:
    text = open(name).read()
    open(name, "w").write(text.replace(OLD, new))
if not sys.argv[1:]:
    sys.stdout.write(sys.stdin.read().replace(OLD, new))
"""


def test_relative_commands_work_in_both_modes(repo, configure):
    for name in ("tools/tidy", "script.py", "kit/tidy.py", f".venv/{SCRIPTS}/tidy"):
        repo.write(name, TIDY).chmod(0o755)
    repo.write("house/words.py", "OLD = 'old'\n")
    repo.write("conf/new.txt", "new")
    starts = [
        ["./tools/tidy"],
        ["python", "script.py"],
        ["python", "-m", "kit.tidy"],
        [f".venv/{SCRIPTS}/tidy"],
        ["tidy"],
    ]
    commands = [start + tail for start in starts for tail in ([], ["{files}"])]
    configure(*({"command": c, "include": [f"a{n}.py"]} for n, c in enumerate(commands)))
    paths = [repo.write(f"app/a{n}.py", "old = 1\n") for n in range(len(commands))]
    result = repo.fixloop("fix", "app")
    assert result.returncode == 0, result.stdout
    assert {path.read_text() for path in paths} == {"new = 1\n"}


def test_a_script_that_fixes_itself_still_runs_as_written(project, configure):
    project.write(
        "tool.py",
        "import sys\nfor n in sys.argv[1:]:\n"
        "    t = open(n).read()\n    open(n, 'w', newline='').write(t.replace('aa', 'a', 1))\n",
    )
    configure({"command": ["python", "tool.py", "{files}"]})
    project.write("b.py", "aaaa = 1\n")
    project.fixloop("fix")
    assert project.read("b.py") == "a = 1\n"


@pytest.mark.parametrize("place", ["subfolder", "linked work tree", "no repository"])
def test_settings_above_the_project_apply(place, project, configure, tmp_path):
    configure({"preset": "ruff-format"}, to="service/fixloop.toml")
    project.write("ruff.toml", "[format]\nquote-style = 'single'\n")
    project.write("service/a.py", 'x = "a"\n')
    if place != "no repository":
        project.git("init", "-q")
        project.commit()
    if place == "linked work tree":
        project.git("worktree", "add", "-q", str(tmp_path / "linked"))
        project = Project(tmp_path / "linked")
    assert project.fixloop("fix", cwd=project.root / "service").returncode == 0
    assert project.read("service/a.py") == "x = 'a'\n"
