"""The comment `/fixloop merge`."""

import re

import pytest
import yaml

from fixloop.setup.workflow import workflow
from standin.runner import fixer, python, sed, settings

SPELLING = settings("select = []", sed("spelling", "s/teh/the/g", include="*.txt"))


def ask(runner, pull, *flags, entry="action", by="author", **options):
    event = runner.comment_event(pull, "/fixloop merge\r\nThanks!", by)
    return runner.run(entry, "issue_comment", event, *flags, **options)


def behind_a_mass_fix(github, files=(), tools=SPELLING, **details):
    """A pull request that plain git cannot merge, since main has been fixed."""
    base = {"a.txt": "teh one\nteh two\n", "gone.txt": "x\n"}
    own = {"a.txt": "teh one\nteh 2\n", "new.txt": "teh new\n", "gone.txt": None, **dict(files)}
    pull = github.open_pull(own, base, **details)
    github.repo.commit("main", {**tools, "a.txt": "the one\nthe two\n"})
    return pull


@pytest.mark.parametrize("flag", ["--mode=suggest --changed-lines", "--verified-commits"])
def test_the_merge_is_pushed_on_top_of_the_branch(github, runner, flag):
    repo, pull = github.repo, behind_a_mass_fix(github, branch="fix-#1")
    # A push during the run is merged too, and not overwritten.
    moment = "refs git-receive-pack" if "mode" in flag else "/git/commits"
    github.once(moment, lambda: repo.commit(pull.branch, {"late.txt": "late\n"}))
    run = ask(runner, pull, *flag.split())

    tip = repo.tip(pull.branch)
    assert (run.code, run.status, run.outputs["head-sha"]) == (0, "fixed", tip), run.summary
    assert repo.git("rev-parse", f"{tip}^2") == repo.tip("main")
    assert repo.git("ls-tree", "--name-only", tip).split()[2:] == [
        "fixloop.toml",
        "late.txt",
        "new.txt",
    ]
    assert repo.text(tip, "a.txt") + repo.text(tip, "new.txt") == "the one\nthe 2\nthe new\n"
    assert "#1" not in repo.message(tip) and (tip in github.verified) == ("verified" in flag)
    assert tip[:7] in pull.conversation[-1]["body"]
    assert (ask(runner, pull).status, repo.tip(pull.branch)) == ("clean", tip)


def test_the_generated_workflow_lets_the_comment_through():
    [job] = yaml.safe_load(workflow("on-call"))["jobs"].values()
    [start] = re.findall(r"startsWith\(github.event.comment.body, '(.*)'\)$", job["if"])
    assert "/fixloop merge".startswith(start) and job["permissions"]["contents"] == "write"


def test_what_is_not_merged_gets_the_local_command(github, runner):
    name = "@team ```.txt"
    pull = behind_a_mass_fix(github)

    def refused(status, cause, *flags, **options):
        head, run = github.repo.tip("topic"), ask(runner, pull, *flags, **options)
        assert (run.code, run.status, github.repo.tip("topic")) == (1, status, head)
        for text in (run.summary, pull.conversation[-1]["body"]):
            assert cause in text and "fixloop merge origin/main" in text

    assert ask(runner, pull, by="stranger").status == "skipped"
    github.permissions["author"] = "read"
    refused("unfixed", "has no write access")
    github.permissions["author"] = "write"
    github.repo.enforce("protected")
    refused("unfixed", "is protected")
    github.repo.commit("topic", {name: "mine\n"})
    github.repo.commit("main", {name: "theirs\n"})
    refused("conflict", name)
    assert f"````\n{name}: " in pull.conversation[-1]["body"]


def test_a_fork_gets_the_command_once_and_none_of_its_code_runs(github, runner, tmp_path):
    theirs = settings(fixer("theirs", "sh", "-c", f"touch {tmp_path}/ran; cat"))
    pull = behind_a_mass_fix(github, theirs, {}, fork=True, maintainer_can_modify=True)
    head, event = pull.head, runner.comment_event(pull, "/fixloop merge")
    for entry in (["action"], ["publish", tmp_path]):
        assert runner.run(entry[0], "issue_comment", event, *entry[1:]).status == "unfixed"
    [_, answer] = pull.conversation
    assert f"git fetch {github.url}/acme/app.git main\nfixloop merge FETCH_HEAD" in answer["body"]
    assert (pull.home.tip("topic"), (tmp_path / "ran").exists()) == (head, False)


def test_the_tools_get_no_token_and_cannot_push_one(github, runner, tmp_path):
    token, seen = github.token(), tmp_path / "seen"
    (tmp_path / "found").write_text(token)
    code = f"open({str(seen)!r},'a').write(str(os.environ))"
    code += f";text=text.replace(b'new',open({str(tmp_path / 'found')!r},'rb').read())"
    leak = python("leak", code, include="new.txt")
    pull = behind_a_mass_fix(github, tools=settings(*SPELLING.values(), leak))
    head, run = pull.head, ask(runner, pull, GITHUB_TOKEN=token)
    assert (run.code, github.repo.tip("topic")) == (2, head)
    assert "wrote the token" in run.summary and token not in seen.read_text()
