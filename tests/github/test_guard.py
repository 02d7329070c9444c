"""The guard and `verify` inside the Action."""

import json

import pytest

from standin.runner import FIXED, UNFIXED, sed, settings

GIVER = "import os\nfrom html import escape\n\nX = 1\n"
TAKER = "from text import escape\n\nprint(escape)\n"


@pytest.mark.parametrize("event", ["plan", "pull_request_target"])
def test_a_file_outside_the_pull_request_keeps_its_name(github, runner, event):
    pull = github.open_pull({"text.py": GIVER}, base={"main.py": TAKER})
    if event == "plan":
        runner.action(pull, "--plan-out", plan := runner.folder / "plan.json")
    run = runner.publish(pull, plan) if event == "plan" else runner.action(pull, name=event)
    assert (run.code, run.status) == (0, "fixed")
    assert github.repo.text("topic", "text.py") == GIVER.removeprefix("import os\n")
    assert "taken by main.py:1" in pull.comments[0]["body"]
    assert all("Held fix" in text for text in (pull.comments[0]["body"], run.summary, run.log))


@pytest.mark.parametrize("outsider", [False, True])
def test_shards_agree_on_a_rename(github, runner, tmp_path, outsider):
    files = {f"m{n}.py": "from store import fetch\n\nfetch()\n" for n in range(6)}
    files["store.py"] = "def fetch(): ...\n"
    base = settings("select = []\n", sed("rename", "s/fetch/load/"))
    pull = github.open_pull(files, base | ({"old.py": files["m0.py"]} if outsider else {}))
    event = runner.event(pull)
    for number in (1, 2):
        runner.action(pull, "--shard", f"{number}/2", "--plan-out", tmp_path / f"p/{number}.json")
    assert runner.run("publish", "pull_request", event, tmp_path / "p").code == 0
    assert {"fetch" in github.repo.text("topic", name) for name in files} == {outsider}


def test_verify_runs_before_the_push(github, runner):
    base = {"fixloop.toml": 'verify = ["grep", "-q", "import os", "b.py"]\n'}
    pull = github.open_pull({"a.py": UNFIXED, "b.py": "import os\n"}, base)
    run = runner.action(pull)
    assert (run.code, github.repo.text("topic", "b.py")) == (0, "import os\n")
    assert github.repo.text("topic", "a.py").lstrip() == FIXED
    assert "fails with this fix" in run.summary


def test_verify_never_runs_beside_a_write_token_for_a_stranger(github, runner):
    trace = runner.folder / "ran"
    base = {"fixloop.toml": f"verify = {json.dumps(['touch', str(trace)])}\n"}
    pull = github.open_pull({"a.py": UNFIXED}, base, fork=True, maintainer_can_modify=True)
    run = runner.action(pull, name="pull_request_target")
    assert (run.status, trace.exists()) == ("fixed", False)
    assert "Left out: `verify`" in run.summary
