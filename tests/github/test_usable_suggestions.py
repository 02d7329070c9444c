"""Suggestions that GitHub can apply, and its passing troubles."""

import pytest

from standin.runner import SPELLING, numbered, python, settings
from standin.server import Fault

SUGGEST = ("--mode", "suggest")


def live(pull):
    return [comment for comment in pull.comments if pull.can_apply(comment)]


@pytest.mark.parametrize(
    ("fixers", "expected"),
    [
        (SPELLING, b"the 1\nthe edited\nthe 3\n"),
        (settings(python("join", r"text=text.replace(b'\nteh', b' teh')")),
         b"teh 1 teh edited teh 3\n"),
    ],
)  # fmt: skip
def test_a_suggestion_is_split_at_a_deleted_line(github, runner, fixers, expected):
    base = {**fixers, "a.txt": "teh 1\nteh 2\nteh 3\n"}
    pull = github.open_pull({"a.txt": "teh 1\nteh edited\nteh 3\n"}, base)
    runner.action(pull, *SUGGEST)
    assert (len(pull.comments), pull.accept(pull.comments)) == (2, {"a.txt": expected})


@pytest.mark.parametrize("runs_between", [True, False])
def test_a_fault_that_comes_back_is_suggested_again(github, runner, runs_between):
    pull = github.open_pull({"a.txt": "teh\n" + numbered(9)}, SPELLING)
    runner.action(pull, *SUGGEST)
    if runs_between:
        github.repo.commit("topic", {"a.txt": "the\n" + numbered(9)})
        runner.action(pull, *SUGGEST)
    github.repo.commit(
        "topic", {"a.txt": ("teh\n" + numbered(9)) if runs_between else numbered(9) + "teh\n"}
    )
    for _ in range(2):
        runner.action(pull, *SUGGEST)
    assert (len(pull.comments), len(live(pull)), len(github.resolved)) == (2, 1, 1)


def test_a_thread_that_a_person_resolved_is_respected(github, runner):
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING)
    runner.action(pull, *SUGGEST)
    github.resolve(pull.comments[0]["id"], "maintainer")
    run = runner.action(pull, *SUGGEST)
    assert (len(pull.comments), "a person has resolved" in run.summary) == (1, True)


@pytest.mark.parametrize("skip", [1, 2])
@pytest.mark.parametrize(
    ("error", "headers", "wait"),
    [
        ({"message": "You have exceeded a secondary rate limit."}, {"Retry-After": "7"}, 7),
        ({"type": "RATE_LIMIT", "message": "Exceeded."}, {}, 60),
        ({"message": "Something went wrong while executing your query."}, {}, 1),
    ],
)
def test_a_graphql_error_with_status_200_deletes_nothing(
    github, runner, waits, error, headers, wait, skip
):
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING)
    runner.action(pull, *SUGGEST)
    github.repo.commit("topic", {"a.txt": "the\n"})
    fault = Fault(200, headers=headers, body={"errors": [error]})
    github.requests.clear()
    github.intercept = lambda r: (
        fault if len(github.received("graphql")) > skip and "graphql" in r.path else None
    )
    runner.action(pull, *SUGGEST)
    assert (len(pull.comments), github.resolved, wait in waits) == (1, set(), True)
    github.intercept = lambda request: None
    github.once("graphql", fault, skip)
    runner.action(pull, *SUGGEST)
    assert (len(pull.comments), len(github.resolved)) == (1, 1)


def test_writes_are_a_second_apart(github, runner, waits):
    runner.action(github.open_pull({"a.txt": "teh\n"}, SPELLING), "--verified-commits")
    writes = [r for r in github.requests if r.verb != "GET" and not r.is_git]
    assert len(waits) == len(writes) - 1 > 1 and all(0 < wait <= 1 for wait in waits)


@pytest.mark.parametrize("said", ["Internal Server Error", "fatal error in commit_refs"])
def test_a_push_that_github_fumbles_is_tried_again(github, runner, said):
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING)
    (github.repo.path / "hiccup").write_text(said)
    assert runner.action(pull).status == "fixed"


@pytest.mark.parametrize(
    "said", ["Couldn't connect to server", "Could not resolve host: github.com"]
)
def test_so_is_a_connection_that_fails(github, runner, tmp_path, monkeypatch, said):
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING)
    shim = tmp_path / "shim/git"
    shim.parent.mkdir()
    shim.write_text(
        f'#!/bin/sh\ncase $1 in fetch|push|ls-remote) mkdir "$0.$1" 2>/dev/null && '
        f'{{ echo "fatal: {said}" >&2; exit 128; }};; esac\nPATH=${{PATH#*:}} exec git "$@"\n'
    )
    shim.chmod(0o755)
    monkeypatch.setenv("PATH", str(shim.parent), prepend=":")
    assert runner.action(pull).status == "fixed"
    assert len([*shim.parent.iterdir()]) == 4


@pytest.mark.parametrize("github", [{"api_prefix": "/api/v3"}], indirect=True)
def test_the_loop_guard_knows_enterprise_servers_committer(github, runner):
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING)
    runner.action(pull, "--verified-commits")
    from_other_tool = settings(python("again", "text=text.replace(b'the', b'THE')"))
    github.repo.commit("main", from_other_tool)
    author = {"GIT_AUTHOR_NAME": "github-actions[bot]", "GIT_COMMITTER_NAME": github.signer}
    message = github.repo.message("topic").encode()
    tree = github.repo.git("merge-tree", "--write-tree", "main", "topic")
    head = github.repo.git("commit-tree", tree, "-p", "topic", data=message, **author)
    github.repo.git("update-ref", "refs/heads/topic", head)
    assert "could loop" in runner.action(pull).summary
    assert github.repo.tip("topic") == head


@pytest.mark.parametrize("author", ["dependabot[bot]", "author"])
def test_dependabot_is_told_to_go_on_rebasing(github, runner, author):
    runner.action(github.open_pull({"a.txt": "teh\n"}, SPELLING, author=author))
    message = github.repo.message("topic")
    assert ("[dependabot skip]" in message) == (author != "author")
    assert message.endswith("Fixloop-Iteration: 1/1")
