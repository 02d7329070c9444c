"""What users stored with a release keeps working. Each sample is as commit 328c6bf has it.

The plan file and the comment marker are tried in tests/github/test_publishing.py.
"""

import json
from pathlib import Path

import fixloop

HERE = Path(__file__).parent


def test_the_settings_give_the_same_report_and_commit(repo):
    repo.write("fixloop.toml", (HERE / "fixloop.toml").read_bytes())
    repo.write("a.py", (HERE / "source.txt").read_bytes())
    repo.commit()
    result = repo.fixloop("fix", "--commit", "--format", "json")
    assert json.loads(result.stdout) == json.loads((HERE / "report-version-1.json").read_text())
    message = (HERE / "commit-message.txt").read_text()
    assert repo.git("log", "-1", "--format=%B").strip() == message.strip()


def test_the_public_names():
    classes = ["Edit", "Example", "FilePlan", "Fix", "FixloopError", "Module", "Plan", "Rule"]
    for name in (*classes, "check_rule", "fix_paths", "fix_string"):
        assert name in fixloop.__all__ and getattr(fixloop, name).__name__ == name
