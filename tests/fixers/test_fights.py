"""Real tools that need several rounds, or never agree."""

import json
import shlex
import shutil

import pytest

from support import CASES, Project, slow

FIGHTS = sorted((CASES / "fights").iterdir())
PRESETS = {
    "black-then-pyupgrade": [
        {"preset": "black"},
        {"preset": "pyupgrade", "args": ["--py311-plus"]},
    ],
    "isort-default-vs-black": [{"preset": "isort"}, {"preset": "black"}],
    "pyupgrade-two-passes": [{"preset": "pyupgrade", "args": ["--py311-plus"]}],
    "ruff-i001-e302": [{"preset": "ruff", "args": ["--preview", "--select", "I001,E302"]}],
    "ruff-i002-vs-pyupgrade-growth": [
        {
            "preset": "ruff",
            "args": [
                *("--select", "I002", "--config"),
                'lint.isort.required-imports=["from typing import Mapping"]',
            ],
        },
        {"preset": "pyupgrade", "args": ["--py311-plus"]},
    ],
    "ruff-pass-limit": [{"preset": "ruff", "args": ["--unsafe-fixes", "--select", "F841"]}],
    "ruff-vs-isort-alias": [
        {"preset": "isort", "args": ["--profile", "black"]},
        {"preset": "ruff", "args": ["--select", "I001"]},
    ],
}


def by_hand(case, commands, folder):
    """What rerunning the commands until they change nothing gives."""
    copy = Project(folder)
    shutil.copy(case / "input.py", folder)
    before = None
    while before != (before := copy.read("input.py")):
        for command in commands:
            copy.run(*command)
    return before


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        *((case.name, "preset") for case in FIGHTS),
        *((c.name, "command") if "ruff" in c.name else slow(c.name, "command") for c in FIGHTS),
    ],
)
def test_case(name, kind, project, configure, script, tmp_path):
    case = CASES / "fights" / name
    facts = json.loads((case / "case.json").read_text())
    commands = [shlex.split(command) for command in facts["commands"]]
    fixers = PRESETS[case.name]
    if kind == "command":
        fixers = [
            {"command": [*words[:-1], "{files}"], "ok_exit_codes": [0, 1]} for words in commands
        ]
    bystander = script("for name in sys.argv[1:]: rewrite(name, '# draft', '# final')")
    configure(
        *fixers, {"name": "bystander", "command": [*bystander.command, "{files}"]}, max_iterations=5
    )
    original = (case / "input.py").read_text()
    converges = facts["outcome"].startswith("converges")
    project.write("input.py", original if converges else original + "# draft\n")

    status, files = project.report("fix", "input.py")

    if converges:
        assert status == 0
        assert project.read("input.py") == by_hand(case, commands, tmp_path / "hand") != original
        return
    (conflict,) = files["input.py"]["conflicts"]
    assert status == 1
    assert sorted(conflict["fixers"]) == sorted(words[0] for words in commands)
    assert conflict["kind"] == ("runaway" if "grows" in facts["outcome"] else "cycle")
    assert project.read("input.py").replace("\n\n\n# final", "\n# final") == original + "# final\n"
    if case.name == "ruff-i001-e302":
        assert sorted(conflict["rules"]) == ["E302", "I001"]


def test_blacks_other_changes_land_and_either_import_is_then_left_alone(project, configure):
    configure({"preset": "isort"}, {"preset": "black"})
    original = (CASES / "fights/isort-default-vs-black/input.py").read_text()
    project.write("a.py", original + "x = {'a':1}\n")

    status, files = project.report("fix")

    assert status == 1
    assert project.read("a.py") == original + 'x = {"a": 1}\n'
    (conflict,) = files["a.py"]["conflicts"]
    assert (conflict["start_line"], conflict["end_line"]) == (1, 1)
    assert 'profile = "black"' in conflict["advice"]

    rest = project.read("a.py").partition("\n")[2]
    taken = {
        f"{each['fixer']}_version.py": each["text"] + rest for each in conflict["alternatives"]
    }
    assert len(set(taken.values())) == 2
    for name, text in taken.items():
        project.write(name, text)
    project.fixloop("fix")
    assert {name: project.read(name) for name in taken} == taken
