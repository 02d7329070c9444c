import json
import shutil

import pytest

from support import CASES


@pytest.mark.parametrize("case", sorted((CASES / "projects").iterdir()), ids=lambda path: path.name)
def test_the_program_still_runs(project, program, any_fixer, case):
    shutil.copytree(case, project.root, dirs_exist_ok=True)

    reasons = program.fix(None, "--target-version", "3.10")

    assert program.output() == json.loads((case / "case.json").read_text())["stdout"]
    assert "colorsys" not in project.read("main.py")
    assert ".py:" in reasons and ("noqa" in reasons or "isort: split" in reasons)
