"""Programs modelled on faults reported in other fixers. Expected results are model-labelled."""

import json
import shutil
import subprocess
import sys
from functools import cache

import pytest

from fixloop import fix_paths
from support import CASES


@cache
def pythons_for(target):
    """This one, and the target's own if that is another and is installed."""
    found = shutil.which(f"python{target}")
    if not found or target == "{}.{}".format(*sys.version_info):
        return [sys.executable]
    where = [found, "-c", "import sys; print(sys.executable)"]
    return [
        sys.executable,
        *subprocess.run(where, capture_output=True, text=True).stdout.splitlines(),
    ]


@pytest.mark.parametrize("folder", sorted((CASES / "rules").iterdir()), ids=lambda path: path.name)
def test_case(folder, project):
    case = json.loads((folder / "case.json").read_text())
    shutil.copytree(folder, project.root, dirs_exist_ok=True)
    project.write("fixloop.toml", f'target-version = "{case["target"]}"\n')

    assert project.fixloop("fix", "input.py").returncode == 0

    fixed = (project.root / "input.py").read_bytes()
    assert [text for text in case["must_contain"] if text.encode() not in fixed] == []
    assert [text for text in case["must_not_contain"] if text.encode() in fixed] == []
    for python in pythons_for(case["target"]):
        result = project.run(python, "input.py")
        assert (result.returncode, result.stdout) == (0, case["stdout"]), result.stderr
    assert not fix_paths([project.root / "input.py"]).iterations
