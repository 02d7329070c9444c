"""Failures, limits and races on GitHub's side."""

import time

import pytest

from standin.runner import FIGHT, SPELLING, UNFIXED, settings
from standin.server import Fault
from support import slow

BOTH = {
    "fixloop.toml": "select = []\n" + settings(*FIGHT.values(), *SPELLING.values())["fixloop.toml"]
}
FILES = {"a.txt": "teh\nkeep\nside = 0\n"}


def api_requests(github):
    return [request for request in github.requests if not request.is_git]


def test_300_files_take_at_most_20_requests(github, runner):
    files = {f"{n}.py": "x = 1\n" for n in range(298)} | {"a.py": UNFIXED, "a.txt": "side = 0\n"}
    base = {"fixloop.toml": FIGHT["fixloop.toml"].replace('"*"', '"*.txt"')}
    run = runner.action(github.open_pull(files, base))
    assert int(run.outputs["commits"]) and int(run.outputs["suggestions"])
    assert len(api_requests(github)) <= 20


@pytest.mark.parametrize(
    ("route", "fault", "which"),
    [
        ("push", Fault(502, carried_out=True), "writes"),
        ("publish", Fault(500), "writes"),
        slow("push", Fault(502, carried_out=True), "all"),
        slow("push", Fault(403, "Resource not accessible by integration"), "all"),
        slow("verified", Fault(None, carried_out=True), "all"),
        slow("publish", Fault(500), "all"),
    ],
)
def test_failing_each_request_in_turn_and_rerunning_ends_the_same(
    github, runner, route, fault, which
):
    pull = github.open_pull(FILES, BOTH)
    head, plan = pull.head, runner.folder / "plan.json"
    command = ["action", "pull_request", runner.event(pull)]
    if route == "verified":
        command.append("--verified-commits")
    if route == "publish":
        runner.action(pull, "--plan-out", plan)
        command = ["publish", "workflow_run", runner.run_event(pull), plan]
    github.requests.clear()
    runner.run(*command)
    expected = sorted(comment["body"] for comment in pull.comments)
    assert len(expected) == 2

    for index in github.requests_to_fail(which):
        github.repo.git("update-ref", "refs/heads/topic", head)
        pull.comments.clear()
        pull.conversation.clear()
        github.requests.clear()
        # A server error is retried, so it has to last until the job gives up.
        lasting = fault.status == 500

        def intercept(request, index=index, lasting=lasting):
            position = len(api_requests(github)) - 1
            hit = position == index or (lasting and position > index)
            return fault if hit and not request.is_git else None

        github.intercept = intercept
        runner.run(*command)
        github.intercept = lambda request: None
        assert runner.run(*command).status == "conflict", index
        assert github.repo.text("topic", "a.txt") == "the\nkeep\nside = 0\n", index
        assert len(github.repo.commits(head, "topic")) == 1, index
        assert sorted(comment["body"] for comment in pull.comments) == expected, index
        [status] = pull.conversation
        assert status["body"].count("- Pushed") == 1, index


@pytest.mark.parametrize("moment", ["upload-pack", "POST /acme/app.git/git-receive-pack"])
@pytest.mark.parametrize("carried_out", [True, False])
def test_a_hiccup_in_git_is_survived(github, runner, moment, carried_out):
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING)
    github.once(moment, Fault(502, carried_out=carried_out))
    run = runner.action(pull)
    assert (run.status, run.outputs["commits"]) == ("fixed", "1")


@pytest.mark.parametrize(
    ("moment", "fault", "wait"),
    [
        ("/files", Fault(429, "Slow down", {"Retry-After": "7"}), 7),
        ("/reviews", Fault(403, "secondary rate limit", {"Retry-After": "9"}), 9),
        ("/reviews", Fault(403, "You have exceeded a secondary rate limit"), 60),
        ("/reviews", Fault(422, "was submitted too quickly"), 60),
    ],
)
def test_it_waits_as_long_as_it_is_told(github, runner, waits, moment, fault, wait):
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING)
    github.once(moment, fault)
    runner.action(pull, "--mode", "suggest")
    assert ([seconds for seconds in waits if seconds > 1], len(pull.comments)) == ([wait], 1)


@pytest.mark.parametrize(("seconds", "status"), [(300, "fixed"), (3000, "error")])
def test_it_waits_for_a_reset_only_if_that_is_near(github, runner, waits, seconds, status):
    headers = {"x-ratelimit-remaining": "0", "x-ratelimit-reset": str(int(time.time()) + seconds)}
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING)
    github.once("/pulls/1", Fault(403, "API rate limit exceeded", headers))
    run = runner.action(pull)
    assert run.status == status
    assert 200 < waits[0] <= 301 if status == "fixed" else "rate limit" in run.log and not waits


def test_retries_are_bounded(github, runner):
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING)
    github.intercept = lambda request: Fault(429, "Slow down", {"Retry-After": "0"})
    assert (runner.action(pull).code, len(github.requests)) == (2, 4)


def test_git_lists_the_files_when_the_api_cannot(github, runner):
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING)
    github.intercept = lambda request: Fault(422, "too large") if "/files" in str(request) else None
    assert runner.action(pull).status == "fixed"


@pytest.mark.parametrize(("lag", "comments"), [(2, 2), (99, 0)])
def test_comments_wait_for_the_pull_request_to_catch_up(github, runner, lag, comments):
    pull = github.open_pull(FILES, BOTH, lag=lag)
    run = runner.action(pull)
    assert (run.status, len(pull.comments)) == ("conflict", comments)
    assert all(comment["commit_id"] == github.repo.tip("topic") for comment in pull.comments)
    assert "side = 'L'" in run.summary


def test_a_branch_that_keeps_moving_supersedes_the_run(github, runner):
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING)

    def intercept(request):
        if "refs git-receive-pack" in str(request):
            github.repo.commit("topic", {"b.txt": f"{len(github.requests)}\n"})

    github.intercept = intercept
    run = runner.action(pull)
    assert (run.code, run.status, github.repo.text("topic", "a.txt")) == (0, "superseded", "teh\n")


@pytest.mark.parametrize(
    ("rule", "words", "flags"),
    [
        ("protected", "is protected", ()),
        ("ruleset", "a ruleset", ()),
        ("protected", "is protected", ("--verified-commits",)),
    ],
)
def test_a_refused_push_becomes_suggestions_and_says_why(github, runner, rule, words, flags):
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING)
    github.repo.enforce(rule)
    run = runner.action(pull, *flags)
    assert (run.code, pull.accept(pull.comments)) == (1, {"a.txt": b"the\n"})
    assert words in run.summary and words in run.log


def test_one_refused_comment_does_not_lose_the_rest(github, runner):
    pull = github.open_pull({f"{n}.txt": "teh\n" for n in range(5)}, SPELLING)
    github.dislikes = lambda comment: comment["path"] == "3.txt"
    run = runner.action(pull, "--mode", "suggest")
    assert sorted(c["path"] for c in pull.comments) == ["0.txt", "1.txt", "2.txt", "4.txt"]
    assert "3.txt:1" in run.summary and b"3.txt" in run.patch


def test_somebodys_pending_review_is_left_in_place(github, runner):
    pull = github.open_pull({"a.txt": "teh\n", "b.txt": "teh\n"}, SPELLING, pending_review=True)
    run = runner.action(pull, "--mode", "suggest")
    assert "pending review" in run.summary
    writes = [request for request in api_requests(github) if request.verb != "GET"]
    assert [request.verb for request in writes if "/issues/" not in request.path] == ["POST"]


def test_many_fixes_give_one_bounded_review_however_often_it_runs(github, runner):
    pull = github.open_pull({"a.txt": "teh\nkeep\n" * 60}, SPELLING)
    for number in range(120):
        github.comment(pull, "a.txt", (1, 1), f"Remark {number}", "person")
    for _ in range(2):
        runner.action(pull, "--mode", "suggest")
    [review] = pull.reviews
    assert len(review["comments"]) == 25 and "job summary has 35 more" in review["body"]
    assert not github.resolved


def test_of_two_equal_suggestions_the_applied_one_is_retired(github, runner):
    pull = github.open_pull({"a.txt": "teh\nkeep\nteh\n"}, SPELLING)
    runner.action(pull, "--mode", "suggest")
    applied = min(pull.comments, key=lambda comment: comment["first"])
    github.repo.commit("topic", pull.accept([applied]))
    runner.action(pull, "--mode", "suggest")
    assert (len(pull.comments), github.resolved) == (2, {applied["id"]})


def test_a_job_for_one_folder_leaves_anothers_comments(github, runner):
    pull = github.open_pull({"api/a.txt": "teh\n", "web/a.txt": "teh\n"}, SPELLING)
    for folder in ("api", "web"):
        runner.action(pull, "--mode", "suggest", "--working-directory", folder)
    assert (len(pull.comments), github.resolved) == (2, set())
