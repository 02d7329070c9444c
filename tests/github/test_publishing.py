"""Forks and shards: plans that cross from one job to another."""

import json
from pathlib import Path

import pytest

from standin.hosting import Special
from standin.runner import FIGHT, FIXED, READ_ONLY, SPELLING, UNFIXED, fixer, settings

SAMPLE = Path(__file__).parent.parent / "released" / "plan-version-1.json"


@pytest.fixture
def plan(tmp_path):
    return tmp_path / "plans" / "plan.json"


def hand_over(runner, pull, plan, *flags):
    return runner.action(pull, "--plan-out", plan, "--fail-on", "error", *flags, rights=READ_ONLY)


def wrote(github):
    return [
        r for r in github.requests if "receive-pack" in str(r) or not (r.is_git or r.verb == "GET")
    ]


def test_a_forks_plan_is_pushed_and_its_conflicts_suggested(github, runner, plan):
    files = {"a.py": UNFIXED + "side = 0\n"}
    github.open_pull(files, FIGHT, branch="topic")
    pull = github.open_pull(files, FIGHT, fork=True, maintainer_can_modify=True)
    assert hand_over(runner, pull, plan).code == 0 and not wrote(github)

    run = runner.publish(pull, plan.parent, process=True)

    assert (run.status, run.outputs["head-sha"]) == ("conflict", pull.home.tip("topic"))
    assert FIXED in pull.home.text("topic", "a.py")
    assert len(pull.comments) == 2 and all(pull.accept([c]) for c in pull.comments)
    assert UNFIXED in github.repo.text("topic", "a.py")


def test_a_fork_that_allows_no_edits_is_sent_suggestions(github, runner, plan):
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING, fork=True)
    hand_over(runner, pull, plan)
    for _ in range(2):
        assert runner.publish(pull, "--squash", plan).status == "unfixed"
    assert pull.accept(pull.comments) == {"a.txt": b"the\n"}


def test_a_deleted_fork_is_sent_suggestions(github, runner):
    pull = github.open_pull({"a.py": UNFIXED}, fork=True, fork_deleted=True)
    assert "fork was deleted" in runner.action(pull, name="pull_request_target").summary
    assert pull.comments


def test_three_shards_make_the_commits_of_one_machine(github, runner, plan):
    files = {f"m{n}.py": UNFIXED if n % 2 else "import os\nx = 1\n" for n in range(12)}
    pull = github.open_pull(files)
    before, event = pull.head, runner.event(pull)
    history = ("log", "--format=%T %an %B", f"{before}..topic")
    runner.action(pull)
    expected = github.repo.git(*history)
    github.repo.git("update-ref", "refs/heads/topic", before)

    shards = [plan.with_name(f"{number}.json") for number in (1, 2, 3)]
    for number, path in enumerate(shards, 1):
        assert runner.action(pull, "--shard", f"{number}/3", "--plan-out", path).code == 0
        assert 0 < len(json.loads(path.read_text())["files"]) < 12

    run = runner.run("publish", "pull_request", event, shards[0], shards[2])
    assert (run.code, github.repo.tip("topic")) == (2, before) and "shard 2/3" in run.log
    plan.write_text(shards[0].read_text())
    assert "twice" in runner.run("publish", "pull_request", event, plan.parent).log
    assert runner.run("publish", "pull_request", event, *reversed(shards)).code == 0
    assert github.repo.git(*history) == expected


def test_shards_of_a_push_are_published(github, runner, plan):
    before = github.repo.commit("main", SPELLING)
    after = github.repo.commit("main", {"a.txt": "teh\n"})
    event = {"ref": "refs/heads/main", "before": before, "after": after}
    runner.run("action", "push", event, "--plan-out", plan)
    assert runner.run("publish", "push", event, "--plans", plan).status == "fixed"


def test_a_plan_for_an_earlier_head_is_superseded(github, runner, plan):
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING, fork=True, maintainer_can_modify=True)
    first, second = runner.event(pull), runner.run_event(pull)
    hand_over(runner, pull, plan)
    pull.home.commit("topic", {"a.txt": "teh end\n"})
    assert runner.run("publish", "workflow_run", second, plan).status == "superseded"
    assert "another commit" in runner.publish(pull, plan).log
    assert runner.run("action", "pull_request", first).status == "superseded"
    assert not wrote(github)


def test_a_skipped_run_hands_over_a_plan_that_says_so(github, runner, plan):
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING, fork=True, draft=True)
    hand_over(runner, pull, plan, "--skip-drafts")
    assert runner.publish(pull, plan).status == "skipped"


def in_file(**changes):
    return lambda plan: plan["files"][0].update(changes)


CONFLICT = {"kind": "cycle", "fixers": ["a"], "rules": [], "start_line": 1, "end_line": 1}
FAULTS = {
    "unchanged file": in_file(path="README"),
    "new file": in_file(path="new.txt"),
    "parent folder": in_file(path="../a.txt"),
    "git folder": in_file(path=".git/config"),
    "symlink": in_file(path="link.txt"),
    "submodule": in_file(path="module"),
    "other codec": in_file(encoding="unicode_escape"),
    "wrong type": in_file(iterations=[{"text": 1, "fixes": []}]),
    "lone surrogate": in_file(iterations=[{"text": "\ud800", "fixes": []}]),
    "endless": in_file(iterations=[{"text": str(n), "fixes": []} for n in range(101)]),
    "lines": in_file(conflicts=[{**CONFLICT, "end_line": 9, "alternatives": []}]),
    "listed twice": lambda plan: plan["files"].append(plan["files"][0]),
    "other repository": lambda plan: plan.update(repository="acme/other"),
    "other head": lambda plan: plan.update(head_sha="a" * 40),
    "newer version": lambda plan: plan.update(version=2),
    "no version": lambda plan: plan.pop("version"),
    "shard": lambda plan: plan.update(shard={"number": 1, "total": 10**12}),
}


def test_a_plan_out_of_bounds_is_refused_whole(github, runner, plan, monkeypatch):
    odd = {"link.txt": Special("120000", "README"), "module": Special("160000", "1" * 40)}
    files = {"a.txt": "teh\n", "b.txt": "teh\n", **odd}
    pull = github.open_pull(files, SPELLING, fork=True, maintainer_can_modify=True)
    hand_over(runner, pull, plan)
    sound = plan.read_text()
    texts = {"empty": "", "cut off": sound[:50], "a list": "[]", "deep": "[" * 100_000}
    for name, spoil in FAULTS.items():
        spoil(document := json.loads(sound))
        texts[name] = json.dumps(document)
    texts["too large"] = sound + " " * 2**20
    monkeypatch.setattr("fixloop.github.planfile.MAX_BYTES", 2**20)
    for name, text in texts.items():
        plan.write_text(text)
        run = runner.publish(pull, plan)
        assert (run.code, run.status, wrote(github)) == (2, "error", []), name


def test_a_missing_or_linked_plan_is_an_error(github, runner, plan):
    pull = github.open_pull({"a.txt": "teh\n"}, fork=True)
    plan.parent.mkdir()
    assert "no plan" in runner.publish(pull, plan.parent).log
    plan.symlink_to(SAMPLE)
    assert "no such regular file" in runner.publish(pull, plan.parent).log


def test_version_1_plans_and_markers_stay_readable(github, runner, plan):
    pull = github.open_pull({"a.txt": "teh\nkeep\nside = 0\n"})
    plan.parent.mkdir()
    plan.write_text(SAMPLE.read_text().replace("0" * 40, pull.head))
    run = runner.publish(pull, plan)
    assert (run.status, github.repo.text("topic", "a.txt")) == ("error", "the\nkeep\nside = 0\n")
    assert "it crashed" in run.summary and "line too long" in run.summary
    assert sorted(comment["body"].splitlines()[-1] for comment in pull.comments) == [
        "<!-- fixloop:1:a0ae61af2ce547bae712 -->",
        "<!-- fixloop:1:ca5b276bce796fd99e7d -->",
        "<!-- fixloop:1:df12f87274dc8f90b351 -->",
    ]


@pytest.mark.parametrize("entry", ["pull_request_target", "publish"])
def test_privileged_runs_execute_nothing_from_the_pull_request(github, runner, plan, entry):
    trace = runner.folder / "ran"
    touch = f"open({str(trace)!r}, 'w')\n"
    files = {
        "a.py": UNFIXED,
        "fixloop.toml": 'select = []\n[[fixer]]\ncodemod = "plugin:Mod"\n'
        + fixer("theirs", "touch", str(trace)),
        "tidy.sh": f"touch {trace}; cat\n",
        **dict.fromkeys(["plugin.py", "isort.py", "sitecustomize.py", "libcst.py"], touch),
    }
    base = {**settings(fixer("ours", "sh", "tidy.sh")), "tidy.sh": "cat\n"}
    pull = github.open_pull(files, base, fork=True, maintainer_can_modify=True)
    if entry == "publish":
        stored = {"path": "a.py", "iterations": [{"text": FIXED, "fixes": []}]}
        document = {"version": 1, "repository": "acme/app", "head_sha": pull.head}
        plan.parent.mkdir()
        plan.write_text(json.dumps({**document, "files": [stored]}))
        runner.check_out(pull)
        run = runner.publish(pull, plan, process=True)
    else:
        github.repo.commit("main", {"later.txt": "x\n"})
        runner.check_out(pull)
        run = runner.action(pull, name=entry, process=True)
        assert "Left out: `ours`" in run.summary
    assert not trace.exists()
    assert run.status == "fixed" and FIXED in pull.home.text("topic", "a.py")


def test_fixers_are_refused_under_workflow_run(github, runner):
    pull = github.open_pull({"a.py": UNFIXED}, fork=True)
    run = runner.run("action", "workflow_run", runner.run_event(pull))
    assert (run.code, github.requests) == (2, [])
