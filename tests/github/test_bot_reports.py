"""Twenty things that went wrong for users of other bots. Each test cites its report."""

import pytest

from standin.hosting import Special, suggestion_in
from standin.runner import (
    FIXED,
    READ_ONLY,
    SPELLING,
    UNFIXED,
    numbered,
    python,
    sed,
    settings,
)
from standin.server import Fault
from support import slow

SUGGEST = ("--mode", "suggest")
# It has a fixpoint within a run, and a different one in the next.
RESTLESS = settings(python("stamp", "text=os.environ['RUNNER_TEMP'].encode()+b'\\n'"))


def accepted(pull, path="a.txt"):
    return pull.accept(pull.comments)[path].decode()


def test_01_fixes_outside_the_diff_are_reported_and_the_rest_posted(github, runner):
    """parkerbxyz/suggest-changes#64"""
    base = {"a.txt": numbered(30, line25="teh far"), **SPELLING}
    pull = github.open_pull({"a.txt": numbered(30, line2="teh near", line25="teh far")}, base)
    run = runner.action(pull, *SUGGEST)
    assert len(github.received("POST /repos/acme/app/pulls")) == 1
    assert accepted(pull) == numbered(30, line2="the near", line25="teh far")
    assert "1 more" in pull.reviews[0]["body"] and "+the far" in run.summary
    assert runner.patched(pull, run, "a.txt") == numbered(30, line2="the near", line25="the far")


def test_02_a_context_line_takes_a_suggestion(github, runner):
    """googleapis/code-suggester#327"""
    base = {"a.txt": numbered(30, line13="teh"), **SPELLING}
    pull = github.open_pull({"a.txt": numbered(30, line10="new", line13="teh")}, base)
    runner.action(pull, *SUGGEST)
    assert accepted(pull) == numbered(30, line10="new", line13="the")


@pytest.mark.parametrize(
    ("status", "carried_out"), [(502, True), (None, False), slow(502, False), slow(None, True)]
)
def test_03_after_a_failed_post_it_looks_before_resending(github, runner, status, carried_out):
    """reviewdog/reviewdog#355"""
    pull = github.open_pull({"a.txt": "teh\nkeep\n" * 40}, SPELLING)
    github.once("/reviews", Fault(status, carried_out=carried_out))
    run = runner.action(pull, *SUGGEST)
    assert len(pull.reviews) == 1
    assert 0 < len(pull.comments) == int(run.outputs["suggestions"]) < 30


def test_04_a_fence_in_the_code_does_not_end_the_suggestion(github, runner):
    """reviewdog/reviewdog#999"""
    pull = github.open_pull({"a.txt": "~~~~\nteh\n"}, settings(sed("md", "s/~/`/g; s/teh/the/")))
    runner.action(pull, *SUGGEST)
    assert accepted(pull) == "````\nthe\n"


def test_05_a_final_newline_is_added_with_an_empty_line(github, runner):
    """reviewdog/reviewdog#1927"""
    pull = github.open_pull({"a.txt": "a\nlast"}, settings(sed("eof", "$a\\")))
    runner.action(pull, *SUGGEST)
    assert suggestion_in(pull.comments[0]["body"]) == "last\n\n"
    assert accepted(pull) == "a\nlast\n"


def test_06_files_are_paged_and_git_lists_those_beyond_the_cap(github, runner):
    """reviewdog/reviewdog#2150"""
    files = {f"data/{n}.txt": "x\n" for n in range(3001)} | {"z.py": UNFIXED}
    pull = github.open_pull(files, base={"old.py": UNFIXED})
    github.repo.commit("main", {"old.py": "y = 1\n"})
    before = pull.head
    assert runner.action(pull).status == "fixed"
    assert github.repo.git("diff", "--name-only", before, "topic") == "z.py"


def test_07_deletions_and_insertions_are_suggested(github, runner):
    """googleapis/code-suggester#127"""
    edit = sed("edit", "/^drop/d; s/^grow$/grown\\nmore/")
    blank = python("head", "text=text if text.startswith(b'top') else b'top\\n'+text")
    pull = github.open_pull({"a.txt": "a\nb\ndrop\nc\ngrow\n"}, settings(edit, blank))
    runner.action(pull, *SUGGEST)
    assert accepted(pull) == "top\na\nb\nc\ngrown\nmore\n"


def test_08_lines_are_the_heads_and_not_the_test_merges(github, runner):
    """ut-issl/c2a-core#218"""
    pull = github.open_pull(
        {"a.txt": numbered(30, line20="teh")}, {"a.txt": numbered(30), **SPELLING}
    )
    github.repo.commit("main", {"a.txt": "above\n" * 5 + numbered(30)})
    runner.check_out(pull)
    runner.action(pull, *SUGGEST)
    assert accepted(pull) == numbered(30, line20="the")


@pytest.mark.parametrize("may_resolve", [True, False])
def test_09_stale_comments_go_unless_answered_or_somebody_elses(github, runner, may_resolve):
    """reviewdog/reviewdog#568"""
    rights = {"contents": may_resolve}
    pull = github.open_pull({"a.txt": "teh 1\n-\nteh 2\n"}, SPELLING)
    runner.action(pull, *SUGGEST, rights=rights)
    stale, answered = pull.comments
    github.comment(pull, "a.txt", (1, 1), "Why?", "person", reply_to=answered["id"])
    for login in ("person", "other[bot]", None):
        github.comment(pull, "a.txt", (3, 3), stale["body"], login)
    github.repo.commit("topic", settings())

    assert runner.action(pull, *SUGGEST, rights=rights).status == "clean"

    assert github.resolved == ({stale["id"]} if may_resolve else set())
    assert (stale in pull.comments, len(pull.comments)) == (may_resolve, 5 + may_resolve)


@pytest.mark.parametrize("login", ["github-actions[bot]", "person"])
def test_10_a_rebase_posts_nothing_new(github, runner, login):
    """brave/security-action#813"""
    text = numbered(30, line20="teh", line25="teh")
    pull = github.open_pull({"a.txt": text}, {"a.txt": numbered(30), **SPELLING})
    runner.action(pull, *SUGGEST, rights={"login": login})
    main = github.repo.commit("main", {"a.txt": "above\n" * 5 + numbered(30)})
    github.repo.commit("topic", {"a.txt": "above\n" * 5 + text}, parent=main)
    runner.action(pull, *SUGGEST, rights={"login": login})
    assert (len(pull.reviews), len(pull.comments), github.resolved) == (1, 2, set())


def test_11_one_run_reaches_the_fixpoint(github, runner):
    """pre-commit/pre-commit#2687"""
    base = settings(sed("late", "s/two/three/"), sed("early", "s/one/two/"))
    run = runner.action(github.open_pull({"a.txt": "one\n"}, base))
    assert (github.repo.text("topic", "a.txt"), run.outputs["commits"]) == ("three\n", "2")


def test_12_another_bots_commit_is_fixed(github, runner):
    """autofix-ci/action#34"""
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING)
    runner.action(pull)
    github.repo.commit("topic", {"b.txt": "teh\n"}, by="github-actions[bot]")
    assert runner.action(pull).status == "fixed"


@pytest.mark.parametrize("flags", [(), ("--verified-commits", "--squash")])
def test_13_it_does_not_fix_its_own_fix_but_serves_a_bots_pull_request(github, runner, flags):
    """pre-commit-ci/issues#15"""
    pull = github.open_pull({"a.txt": "x\n"}, RESTLESS, by="dependabot[bot]")
    assert runner.action(pull, *flags).status == "fixed"
    head = github.repo.tip("topic")
    run = runner.action(pull, *flags)
    assert (github.repo.tip("topic"), len(pull.comments)) == (head, 1)
    assert "could loop for ever" in run.summary


def test_13_a_loop_through_another_bot_ends_until_a_person_pushes(github, runner):
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING)
    statuses = []
    for author in [*["other[bot]"] * 4, "Test"]:
        github.repo.commit("topic", {"a.txt": "teh\n"}, by=author)
        statuses.append(runner.action(pull, "--mode", "commit").status)
    assert statuses == ["fixed", "fixed", "fixed", "unfixed", "fixed"]


def test_13_a_loop_ends_with_a_persons_token_too(github, runner):
    pull = github.open_pull({"a.txt": "x\n"}, RESTLESS)
    runs = [runner.action(pull, "--verified-commits", rights={"login": "person"}) for _ in range(4)]
    assert "did not sign" in runs[0].summary and runs[-1].outputs["commits"] == "0"


@pytest.mark.parametrize("flags", [("--skip-drafts",), ("--skip-label", "wip"), SUGGEST])
def test_14_work_in_progress_can_be_left_alone(github, runner, flags):
    """riscv/riscv-isa-manual#3251"""
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING, draft=True, labels=["WIP"])
    run = runner.action(pull, *flags)
    assert run.status == ("unfixed" if flags == SUGGEST else "skipped")
    assert not github.received("receive-pack")


@pytest.mark.parametrize(
    ("moment", "flags"),
    [
        ("/files", ()),
        ("refs git-receive-pack", ()),
        ("POST /acme/app.git/git-receive-pack", ()),
        ("/git/trees", ("--verified-commits",)),
        ("PATCH", ("--verified-commits",)),
    ],
)
def test_15_a_branch_that_moves_is_fixed_again_on_its_new_head(github, runner, moment, flags):
    """stefanzweifel/git-auto-commit-action#209"""
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING)
    theirs = []
    github.once(moment, lambda: theirs.append(github.repo.commit("topic", {"a.txt": "teh new\n"})))
    assert runner.action(pull, *flags).status == "fixed"
    assert github.repo.descends("topic", theirs[0])
    assert github.repo.text("topic", "a.txt") == "the new\n"


@pytest.mark.parametrize("flags", [(), ("--verified-commits",)])
@pytest.mark.parametrize("change", [("-d", "refs/heads/topic"), ("refs/heads/topic", "main")])
def test_15_a_deleted_or_rewound_branch_does_not_come_back(github, runner, flags, change):
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING)
    moment = "/git/trees" if flags else "receive-pack"
    github.once(moment, lambda: github.repo.git("update-ref", *change))
    assert runner.action(pull, *flags).code == 0
    assert github.repo.tip("topic") in (None, github.repo.tip("main"))


def test_16_the_default_detached_checkout_is_enough(github, runner):
    """stefanzweifel/git-auto-commit-action#378"""
    pull = github.open_pull({"a.py": UNFIXED})
    newer_main = github.repo.commit("main", {"later.txt": "x\n"})
    runner.check_out(pull)
    assert runner.action(pull).code == 0
    assert FIXED in github.repo.text("topic", "a.py")
    assert not github.repo.descends("topic", newer_main)


def test_17_a_workflow_file_does_not_sink_the_other_fixes(github, runner):
    """stefanzweifel/git-auto-commit-action#266"""
    workflow = ".github/workflows/ci.yml"
    pull = github.open_pull({"a.txt": "teh\n", workflow: "name: teh\n"}, SPELLING)
    run = runner.action(pull)
    assert (run.status, github.repo.text("topic", "a.txt")) == ("unfixed", "the\n")
    assert accepted(pull, workflow) == "name: the\n"
    assert "workflow files" in run.summary and b"a.txt" not in run.patch
    assert "for ever" not in runner.action(pull).summary and len(pull.comments) == 1


def test_18_a_fork_that_allows_no_edits_gets_suggestions(github, runner):
    """stefanzweifel/git-auto-commit-action#281"""
    pull = github.open_pull({"a.py": UNFIXED}, fork=True)
    run = runner.action(pull, name="pull_request_target")
    assert "does not allow edits by maintainers" in run.summary
    assert accepted(pull, "a.py").lstrip() == FIXED


@pytest.mark.parametrize("fork", [True, False])
def test_18_a_read_only_token_gives_annotations_and_a_patch(github, runner, fork):
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING, fork=fork)
    run = runner.action(pull, rights=READ_ONLY)
    assert (run.code, pull.comments) == (1, [])
    assert ("read-only" if fork else "`contents: write`") in run.summary
    assert any("file=a.txt,line=1" in rest for _, rest in run.commands)
    assert runner.patched(pull, run, "a.txt") == "the\n"


def test_19_required_signatures_mean_suggestions_or_verified_commits(github, runner):
    """pre-commit-ci/issues#137"""
    pull = github.open_pull({"a.py": Special("100755", UNFIXED)})
    before = pull.head
    github.repo.enforce("signatures")
    run = runner.action(pull)
    assert "verified-commits" in run.summary and accepted(pull, "a.py").lstrip() == FIXED

    run = runner.action(pull, "--verified-commits")
    assert set(github.repo.commits(before, "topic")) == github.verified
    assert len(github.verified) > 1 and run.outputs["head-sha"] == github.repo.tip("topic")
    assert github.repo.git("ls-tree", "topic", "a.py").startswith("100755")


@pytest.mark.parametrize("scope", ["checkout", "global", "environment"])
def test_20_inherited_credentials_add_no_second_header(github, runner, scope):
    """peter-evans/create-pull-request#4272"""
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING)
    credentials = runner.check_out(pull)
    variables = {
        "checkout": {},
        "global": {"GIT_CONFIG_GLOBAL": str(credentials)},
        "environment": {
            "GIT_CONFIG_COUNT": "1",
            "GIT_CONFIG_KEY_0": "http.extraheader",
            "GIT_CONFIG_VALUE_0": "Authorization: basic eDp5",
        },
    }
    before = runner.snapshot(), credentials.read_text()
    assert runner.action(pull, **variables[scope]).status == "fixed"
    assert (runner.snapshot(), credentials.read_text()) == before
