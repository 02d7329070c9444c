"""`/fixloop`, and the pull request that `open-pr` keeps."""

import pytest

from standin.runner import FIXED, READ_ONLY, SPELLING, UNFIXED, fixer, settings
from standin.server import Fault
from support import slow

BRANCH = "fixloop/main"


def call(runner, pull, *flags, entry="action", **comment):
    return runner.run(entry, "issue_comment", runner.comment_event(pull, **comment), *flags)


@pytest.mark.parametrize(
    ("by", "body", "status"),
    [
        ("author", "/fixloop please\r\n", "fixed"),
        ("maintainer", "/fixloop", "fixed"),
        ("stranger", "/fixloop", "skipped"),
        ("author", "/fixloops", "skipped"),
        ("author", "> /fixloop", "skipped"),
    ],
)
def test_who_can_ask_and_how(github, runner, by, body, status):
    github.permissions["maintainer"] = "write"
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING, draft=True)
    run = call(runner, pull, "--mode=suggest", "--skip-drafts", by=by, body=body)
    assert (run.code, run.status, len(github.reactions)) == (0, status, int(status == "fixed"))
    assert (github.repo.text("topic", "a.txt") == "the\n") == (status == "fixed")


def test_a_forks_code_does_not_run(github, runner, tmp_path):
    theirs = settings(fixer("theirs", "sh", "-c", f"touch {tmp_path}/ran; cat"))
    pull = github.open_pull({"a.py": UNFIXED, **theirs}, fork=True, maintainer_can_modify=True)
    call(runner, pull, "--plan-out", tmp_path / "plan.json")
    assert call(runner, pull).status == "fixed"
    assert (pull.home.text("topic", "a.py"), (tmp_path / "ran").exists()) == (FIXED, False)


def test_a_fork_gets_the_plan_that_its_own_run_made(github, runner, tmp_path):
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING, fork=True, maintainer_can_modify=True)
    runner.action(pull, "--plan-out", plan := tmp_path / "plan.json", rights=READ_ONLY)
    assert call(runner, pull, plan, "--mode=suggest", entry="publish").status == "fixed"
    assert pull.home.text("topic", "a.txt") == "the\n"


def test_a_run_without_a_forks_tools_retires_nothing_and_says_so(github, runner, tmp_path):
    pull = github.open_pull({"a.py": "teh = 1\n"}, SPELLING, fork=True, maintainer_can_modify=True)
    runner.action(pull, "--plan-out", plan := tmp_path / "plan.json", rights=READ_ONLY)
    runner.publish(pull, plan, "--mode=suggest")
    call(runner, pull)
    assert (len(pull.comments), github.resolved) == (1, set())
    assert "Only the built-in rules ran" in pull.conversation[0]["body"]


def test_a_plan_of_only_some_files_closes_no_pull_request(github, runner, scheduled, tmp_path):
    scheduled()
    runner.run(
        "action", "schedule", {}, "--changed-lines", "--plan-out", plan := tmp_path / "p.json"
    )
    assert runner.run("publish", "schedule", {}, plan, "--open-pr").code == 2
    runner.run("action", "schedule", {}, "--open-pr", "--plan-out", plan)
    assert runner.run("publish", "schedule", {}, plan, "--open-pr").status == "fixed"
    assert [pull.state for pull in github.pulls] == ["open"]


@pytest.fixture
def scheduled(github, runner):
    github.repo.commit("main", {**SPELLING, "a.txt": "teh\n"})
    return lambda *flags: runner.run("action", "schedule", {}, "--open-pr", *flags)


@pytest.mark.parametrize("flag", ["--squash", "--verified-commits"])
def test_one_pull_request_is_opened_updated_and_closed(github, runner, scheduled, flag):
    repo, main = github.repo, github.repo.tip("main")
    assert scheduled(flag).outputs["pull-request"] == "1"
    assert (repo.tip("main"), repo.text(BRANCH, "a.txt")) == (main, "the\n")

    first = repo.tip(BRANCH)
    repo.commit("main", {"other.txt": "fine\n"})
    assert (scheduled(flag).status, repo.tip(BRANCH)) == ("fixed", first)

    before, after = repo.tip("main"), repo.commit("main", {"b.txt": "teh\n"})
    event = {"ref": "refs/heads/main", "before": before, "after": after}
    runner.run("action", "push", event, "--open-pr", flag)
    [pull] = github.pulls
    assert repo.git("diff", "--name-only", "main", BRANCH).split() == ["a.txt", "b.txt"]
    assert "Fixes 2 files" in pull.body

    repo.commit("main", {"a.txt": "the\n", "b.txt": "the\n"})
    assert (scheduled(flag).status, pull.state, repo.tip(BRANCH)) == ("clean", "closed", None)


@pytest.mark.parametrize("main", ["teh teh\n", "the\n"])
def test_a_persons_commit_is_never_overwritten(github, scheduled, main):
    scheduled()
    theirs = github.repo.commit(BRANCH, {"mine.txt": "mine\n"})
    github.repo.commit("main", {"a.txt": main})
    assert "a person's commits" in scheduled().summary
    assert (github.repo.tip(BRANCH), github.pulls[0].state) == (theirs, "open")


def test_nor_one_that_arrives_during_the_run(github, scheduled):
    scheduled()
    github.repo.commit("main", {"a.txt": "teh teh\n"})
    github.once("refs git-receive-pack", lambda: github.repo.commit(BRANCH, {"mine.txt": "mine\n"}))
    scheduled()
    assert github.repo.text(BRANCH, "mine.txt") == "mine\n"


def test_one_that_a_person_closed_stays_closed_until_the_fixes_differ(github, scheduled):
    scheduled()
    github.pulls[0].state = "closed"
    github.repo.git("update-ref", "-d", f"refs/heads/{BRANCH}")
    github.repo.commit("main", {"a.txt": "teh\nmore\n"})
    scheduled()
    assert len(github.pulls) == 1
    github.repo.commit("main", {"b.txt": "teh\n"})
    assert scheduled().outputs["pull-request"] == "2"


def test_the_setting_that_lets_actions_open_pull_requests_is_named(github, scheduled):
    github.repo.enforce("no-pulls-by-actions")
    run = scheduled()
    assert (run.code, "Allow GitHub Actions to create and approve" in run.summary) == (2, True)
    (github.repo.path / "no-pulls-by-actions").unlink()
    assert scheduled().outputs["pull-request"] == "1"


@pytest.mark.parametrize(
    ("fault", "which"),
    [
        (Fault(502, carried_out=True), "writes"),
        slow(Fault(502, carried_out=True), "all"),
        slow(Fault(403, "Not accessible"), "all"),
    ],
)
@pytest.mark.parametrize("stage", ["open", slow("update"), "close", "call"])
def test_failing_each_request_in_turn_loses_and_doubles_nothing(
    github, runner, scheduled, stage, fault, which
):
    repo, start = github.repo, github.repo.tip("main")

    def prepare():
        github.intercept = lambda request: None
        github.pulls.clear()
        repo.git("update-ref", "-d", f"refs/heads/{BRANCH}")
        repo.git("update-ref", "refs/heads/main", start)
        if stage == "call":
            github.permissions["maintainer"] = "admin"
            event = runner.comment_event(github.open_pull({"c.txt": "teh\n"}), by="maintainer")
            return lambda: runner.run("action", "issue_comment", event)
        if stage != "open":
            scheduled()
            repo.commit("main", {"b.txt": "teh\n"} if stage == "update" else {"a.txt": "the\n"})
        return lambda: scheduled("--verified-commits")

    def state():
        [pull] = github.pulls
        tip = repo.tip(pull.branch)
        return (
            pull.state,
            pull.body.partition("<!--")[0],
            len(pull.conversation),
            tip and repo.git("rev-parse", f"{tip}:"),
        )

    def api_requests():
        return sum(not request.is_git for request in github.requests)

    run = prepare()
    github.requests.clear()
    run()
    expected = state()
    for index in github.requests_to_fail(which):
        run = prepare()
        github.requests.clear()
        github.intercept = lambda r, n=index: (
            fault if not r.is_git and api_requests() == n + 1 else None
        )
        run()
        github.intercept = lambda request: None
        run()
        assert state() == expected, index
