"""Programs modelled on faults reported in other fixers. Expected results are model-labelled."""

import json
import shutil
import sys

import pytest

from fixloop import fix_paths
from support import CASES


@pytest.mark.parametrize("folder", sorted((CASES / "rules").iterdir()), ids=lambda path: path.name)
def test_case(folder, project):
    case = json.loads((folder / "case.json").read_text())
    shutil.copytree(folder, project.root, dirs_exist_ok=True)
    project.write("fixloop.toml", f'target-version = "{case["target"]}"\n')

    assert project.fixloop("fix", "input.py").returncode == 0

    fixed = (project.root / "input.py").read_bytes()
    assert [text for text in case["must_contain"] if text.encode() not in fixed] == []
    assert [text for text in case["must_not_contain"] if text.encode() in fixed] == []
    older = shutil.which(f"python{case['target']}")
    usable = older and project.run(older, "-V").returncode == 0
    for python in [sys.executable, *([older] if usable else [])]:
        result = project.run(python, "input.py")
        assert (result.returncode, result.stdout) == (0, case["stdout"]), result.stderr
    assert not fix_paths([project.root / "input.py"]).iterations
