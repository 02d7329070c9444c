"""Changed lines, the status comment, and the reasons to fail or to skip."""
# ruff: noqa: E501

import json

import pytest

from standin.runner import READ_ONLY, SPELLING, UNFIXED, numbered, sed, settings
from support import slow

OLD = (
    "import sys\nimport os\n"
    "from itertools import accumulate, chain, combinations, compress, dropwhile, groupby, islice\n"
    "x = {'old':1}\n"
)
NEW = "\n\ndef add(a,b):\n    return a+b\n"
TOOLS = {"fixloop.toml": '[[fixer]]\npreset = "isort"\n[[fixer]]\npreset = "black"\n'}


def status_of(pull):
    [comment] = pull.conversation
    return comment["body"]


@pytest.mark.parametrize("route", ["setting", "fork", slow("direct"), slow("shards")])
def test_changed_lines_leave_an_old_fight_and_old_code_alone(github, runner, route):
    setting = "changed-lines = true\n" * (route == "setting")
    base = {"fixloop.toml": setting + TOOLS["fixloop.toml"], "a.py": OLD}
    pull = github.open_pull(
        {"a.py": OLD + NEW}, base, fork=route == "fork", maintainer_can_modify=True
    )
    github.repo.commit("main", {"a.py": "# The base has moved on.\n"})
    head, flags = pull.head, [] if setting else ["--changed-lines"]
    if route in ("fork", "shards"):
        for shard in ("1/1",) if route == "fork" else ("1/2", "2/2"):
            plan = runner.folder / f"plans/{shard[0]}.json"
            runner.action(pull, *flags, "--shard", shard, "--plan-out", plan, rights=READ_ONLY)
        run = runner.publish(pull, plan.parent)
    else:
        run = runner.action(pull, *flags)
    assert (run.code, pull.comments, len(pull.home.commits(head, "topic"))) == (0, [], 1)
    assert pull.home.text("topic", "a.py") == OLD + "\n\ndef add(a, b):\n    return a + b\n"
    assert f"fixloop fix --changed-since origin/main {''.join(flags)}".strip() in status_of(pull)


def test_changed_lines_on_a_push(github, runner):
    before = github.repo.commit("main", {"a.py": UNFIXED})
    after = github.repo.commit("main", {"a.py": UNFIXED + "y: Optional[str] = None\n"})
    event = {"ref": "refs/heads/main", "before": before, "after": after}
    assert runner.run("action", "push", event, "--changed-lines").status == "fixed"
    assert github.repo.text("main", "a.py") == UNFIXED + "y: str | None = None\n"


def test_lines_that_a_push_merged_from_the_default_branch_are_not_its_own(github, runner):
    repo = github.repo
    before = repo.commit("topic", {"b.txt": "b\n"}, parent=repo.commit("main", SPELLING))
    main = repo.commit("main", {"a.txt": "teh\n"})
    tree = repo.git("merge-tree", "--write-tree", "main", "topic")
    after = repo.git("commit-tree", tree, "-p", before, "-p", main, "-m", "Merge")
    repo.git("update-ref", "refs/heads/topic", after)
    event = {"ref": "refs/heads/topic", "before": before, "after": after}
    assert runner.run("action", "push", event, "--changed-lines").status == "clean"


def test_a_pure_rename_and_another_folders_push_get_no_comment(github, runner):
    base = {**SPELLING, "p/__init__.py": (old := "from .old import Old\n")}
    pull = github.open_pull({"p/__init__.py": None, "q/__init__.py": old, "r/a.txt": "teh\n"}, base)
    for folder in "rq":
        runner.action(pull, "--working-directory", folder)
    assert "./r/" in status_of(pull)


def test_unsafe_suggestions_go_only_on_the_authors_lines(github, runner):
    old = "from .old import Old\n"
    pull = github.open_pull(
        {"p/__init__.py": f"from .new import New\n{old}"}, {"p/__init__.py": old}
    )
    run = runner.action(pull)
    assert [(comment["first"], comment["last"]) for comment in pull.comments] == [(1, 1)]
    assert "Not shown: 1 unsafe fix" in run.summary and "line=2" not in run.log
    assert "Unsafe fix at `p/__init__.py:1`" in status_of(pull)


def test_a_fight_is_told_once(github, runner):
    quotes = settings(sed("single", "s/\"/'/g"), sed("double", "s/'/\"/g"))
    pull = github.open_pull({"a.py": "".join(f"v{n} = 'x'\n" for n in range(40))}, quotes)
    run = runner.action(pull)
    bodies = "".join(comment["body"] for comment in pull.comments)
    assert (len(pull.comments), bodies.count("fixloop doctor")) == (3, 1)
    for text in (run.summary, run.log, status_of(pull)):
        assert (text.count("undo each other"), "40 places" in text) == (1, True)
    assert "job summary" not in run.summary


def test_one_status_comment_is_edited_in_place(github, runner):
    pull = github.open_pull({"a.txt": "fine\n"}, SPELLING)
    runner.action(pull)
    assert not pull.conversation
    for content in ("teh\n", None, "teh teh\n"):
        if content:
            github.repo.commit("topic", {"a.txt": content})
        runner.action(pull)
    assert status_of(pull).count("fixes by `spelling`") == 2
    assert len(github.received("PATCH")) == 1
    github.repo.commit("topic", {"a.txt": "teh\n"})
    runner.action(pull, "--mode", "suggest")
    assert "Not pushed: fixes to 1 file by `spelling`" in status_of(pull)


def test_a_copy_of_the_marker_by_a_person_is_not_edited(github, runner):
    pull = github.open_pull({"a.txt": "teh\n"}, SPELLING)
    theirs = dict(github.say(pull, "Mine.\n\n<!-- fixloop:status:1 -->", "person"))
    runner.action(pull)
    assert (pull.conversation[0], len(pull.conversation)) == (theirs, 2)


@pytest.mark.parametrize("flag", ["--mode=commit", "--mode=check", "--status-comment=false"])
def test_no_status_comment_where_none_is_wanted(github, runner, flag):
    runner.action(github.open_pull({"a.txt": "teh\n"}, SPELLING), flag)
    assert not github.received("/issues/")


def test_the_status_comment_fits_however_much_is_left(github, runner):
    files = {f"{'@long/' * 40}{n}.py": "def f(:\n" for n in range(400)}
    runner.action(pull := github.open_pull(files))
    assert len(status_of(pull)) < 10_000 and "395 more" in status_of(pull)


@pytest.mark.parametrize(("skip", "fail_on", "code"), [([], "complaints", 1), ([], "unfixed", 0), (["todo"], "complaints", 0)])  # fmt: skip
def test_a_checking_hook(github, runner, skip, fail_on, code):
    hook = {"id": "todo", "name": "todo", "language": "pygrep", "entry": "TODO", "files": "txt$"}
    config = json.dumps({"ci": {"skip": skip}, "repos": [{"repo": "local", "hooks": [hook]}]})
    base = {".pre-commit-config.yaml": config, "fixloop.toml": '[[fixer]]\nhook = "*"\n'}
    run = runner.action(
        github.open_pull({"a.txt": numbered(5, line3="TODO")}, base), "--fail-on", fail_on
    )
    assert (run.code, "::error file=a.txt,line=3" in run.log) == (code, bool(code))


def test_a_skip_marker_in_the_last_commit(github, runner):
    pull = github.open_pull({"a.txt": "fine\n"}, SPELLING)
    for marker in ("[skip fixloop]", "[skip pre-commit.ci]", "[CI SKIP]"):
        github.repo.commit("topic", {"a.txt": "teh\n"}, message=f"Work\n\n{marker}")
        assert runner.action(pull).status == "skipped", marker
    assert runner.run("action", "issue_comment", runner.comment_event(pull)).status == "fixed"
