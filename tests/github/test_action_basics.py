"""The everyday runs: modes, events, outputs and odd repositories."""

import json
import os
import re

import pytest

from fixloop.errors import FixloopError
from standin.hosting import Special, suggestion_in
from standin.runner import FIGHT, FIXED, SPELLING, UNFIXED, fixer, python, sed, settings


def test_120_files_get_one_commit_per_iteration_and_a_second_run_adds_nothing(github, runner):
    files = {f"pkg/m{n:03}.py": UNFIXED for n in range(120)}
    pull = github.open_pull(files, base={"old.py": UNFIXED})
    repo, before = github.repo, pull.head
    runner.check_out(pull)
    checkout = runner.snapshot()

    run = runner.action(pull, process=True)

    commits = repo.commits(before, "topic")
    assert (run.code, run.status, run.outputs["head-sha"]) == (0, "fixed", repo.tip("topic"))
    assert len(commits) == int(run.outputs["iterations"]) == int(run.outputs["commits"]) > 1
    for number, commit in enumerate(commits, 1):
        assert f"iteration {number}" in repo.message(commit)
        assert "pkg/m119.py" in repo.message(commit)
    assert "optional" in repo.message(commits[0])
    assert repo.git("diff", "--name-only", before, "topic").split() == list(files)
    assert repo.text("topic", "pkg/m119.py").lstrip() == FIXED
    assert len(github.received("POST /acme/app.git/git-receive-pack")) == 1
    assert runner.snapshot() == checkout
    assert not list(runner.folder.glob("run-*/fixloop-*"))

    again = runner.action(pull)
    assert (again.code, again.status, repo.tip("topic")) == (0, "clean", commits[-1])
    assert pull.reviews == []


def test_a_contested_line_is_in_no_commit_and_each_alternative_applies(github, runner):
    pull = github.open_pull({"a.py": UNFIXED + "side = '?'\n"}, base=FIGHT)
    repo, before = github.repo, pull.head

    run = runner.action(pull)

    assert (run.code, run.status, run.outputs["suggestions"]) == (1, "conflict", "2")
    assert all("side = '?'" in repo.text(c, "a.py") for c in repo.commits(before, "topic"))
    [review] = pull.reviews
    assert review["commit_id"] == repo.tip("topic") != before
    assert {pull.accept([c])["a.py"].decode().lstrip() for c in pull.comments} == {
        FIXED + "side = 'L'\n",
        FIXED + "side = 'R'\n",
    }
    assert all("left and right" in c["body"] for c in pull.comments)
    assert sum("fixloop doctor" in c["body"] for c in pull.comments) == 1

    pull.home.commit("topic", pull.accept(pull.comments[:1]))
    chosen = repo.tip("topic")
    runner.action(pull)
    assert repo.tip("topic") == chosen
    assert all(pull.accept([c]) for c in pull.comments if pull.current_range(c))


@pytest.mark.parametrize(
    ("mode", "pushes", "comments"),
    [("auto", True, 2), ("commit", True, 0), ("suggest", False, 3), ("check", False, 0)],
)
def test_modes(github, runner, mode, pushes, comments):
    files = {"a.py": "side = 0\n", "b.txt": "teh\n"}
    pull = github.open_pull(files, base=settings(*FIGHT.values(), *SPELLING.values()))
    before = pull.head
    run = runner.action(pull, "--mode", mode)
    assert (github.repo.tip("topic") != before, len(pull.comments)) == (pushes, comments)
    assert run.code == 1
    assert "side = 'L'" in run.summary and "side = 'R'" in run.summary
    assert ("+the" in run.summary) == bool(run.outputs["patch"]) == (not pushes)
    if mode == "suggest":  # It leaves both a fix and a conflict.
        assert runner.action(pull, "--mode", mode, "--fail-on", "error").code == 0


def test_one_bad_file_is_an_error_and_the_others_are_fixed(github, runner):
    pull = github.open_pull({"a.py": UNFIXED, "bad.py": "def f(:\n"})
    run = runner.action(pull, "--fail-on", "error")
    assert (run.code, run.status) == (2, "error")
    assert FIXED in github.repo.text("topic", "a.py")
    assert any(name == "error" and "file=bad.py,line=1" in rest for name, rest in run.commands)


def test_a_misspelt_setting_names_the_repositorys_file(github, runner):
    run = runner.action(github.open_pull({"a.py": UNFIXED, "fixloop.toml": "selct = []\n"}))
    assert (run.code, run.status) == (2, "error")
    assert "stopped: fixloop.toml" in run.log and "selct" in run.summary


def test_an_unsafe_fix_is_suggested_and_does_not_fail_the_step(github, runner):
    pull = github.open_pull({"pkg/__init__.py": "import json\n\nx = 1\n"})
    run = runner.action(pull)
    assert (run.code, run.status) == (0, "clean")
    [comment] = pull.comments
    assert "Unsafe" in comment["body"]
    assert b"json" not in pull.accept([comment])["pkg/__init__.py"]


def test_working_directory_confines_the_run_and_squash_makes_one_commit(github, runner):
    pull = github.open_pull({"api/a.py": UNFIXED, "api2/b.py": UNFIXED})
    before = pull.head
    run = runner.action(pull, "--working-directory", "./api", "--squash", "true")
    assert len(github.repo.commits(before, "topic")) == 1 < int(run.outputs["iterations"])
    assert github.repo.git("diff", "--name-only", before, "topic") == "api/a.py"
    run = runner.action(pull, "--working-directory", "apy")
    assert run.code == 2 and "no folder apy/" in run.log


def test_tools_installed_in_the_checkout_are_found(github, runner):
    tool = runner.workspace / "node_modules/.bin/tidy"
    tool.parent.mkdir(parents=True)
    tool.write_text("#!/bin/sh\nexec sed s/teh/the/\n")
    tool.chmod(0o755)
    base = settings(fixer("tidy", "node_modules/.bin/tidy"))
    runner.action(github.open_pull({"a.txt": "teh\n"}, base=base))
    assert github.repo.text("topic", "a.txt") == "the\n"
    assert tool.exists()


def test_the_projects_pre_commit_hooks_run(github, runner):
    hooks = "repos:\n- repo: local\n  hooks:\n  - {id: trim, name: trim, language: system, "
    hooks += "entry: trailing-whitespace-fixer, types: [text]}\n"
    base = {".pre-commit-config.yaml": hooks, **settings('[[fixer]]\nhook = "*"\n')}
    run = runner.action(github.open_pull({"a.txt": "end  \n"}, base=base))
    assert (run.code, github.repo.text("topic", "a.txt")) == (0, "end\n")


@pytest.mark.parametrize("flags", [(), ("--verified-commits",)])
def test_renames_deletions_links_submodules_modes_and_odd_names(github, runner, flags):
    names = ["-rf.py", "a b.py", "é/ü.py", 'q"uote.py', "new\nline.py", "*.py", ":x.py", "t\t.py"]
    moved = UNFIXED + "# moved\n" * 20
    latin = f"# coding: latin-1\n{UNFIXED}s = 'é'\n".encode("latin-1")
    files = dict.fromkeys(names, UNFIXED) | {
        "gone.py": None,
        "from.py": None,
        "to.py": moved,
        "latin.py": latin,
        "run.py": Special("100755", UNFIXED),
        "link.py": Special("120000", "untouched.py"),
        "module.py": Special("160000", "1" * 40),
        "lfs.py": "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n",
    }
    base = {"gone.py": "y = 1\n", "from.py": moved, "untouched.py": UNFIXED}
    pull = github.open_pull(files, base=base)
    repo, before = github.repo, pull.head

    assert runner.action(pull, *flags).code == 0

    changed = repo.git("diff", "-z", "--name-only", before, "topic").split("\0")[:-1]
    assert sorted(changed) == sorted([*names, "to.py", "run.py", "latin.py"])
    assert repo.git("diff", "--summary", before, "topic") == ""
    assert repo.read("topic", "latin.py").endswith(FIXED.encode() + b"s = '\xe9'\n")


def test_commits_change_only_the_fixed_bytes_of_the_blob(github, runner):
    cases = {
        "a.txt": ("text eol=crlf", "a\nteh\n"),
        "b.txt": ("text=auto", "a\r\nteh\r\n"),
        "c.txt": ("text eol=lf", "a\r\nteh\r\n"),
        "d.txt": ("text eol=crlf", "a\r\nb\nteh\n"),
        "e.txt": ("ident", "$Id$\nteh\n"),
    }
    attributes = "".join(f"{name} {own}\n" for name, (own, _) in cases.items())
    files = {name: stored for name, (_, stored) in cases.items()}
    runner.action(github.open_pull(files, {**SPELLING, ".gitattributes": attributes}))
    for name, stored in files.items():
        assert github.repo.text("topic", name) == stored.replace("teh", "the"), name


def test_a_fixer_that_wants_the_checkouts_crlf_changes_no_blob(github, runner):
    crlf = python("crlf", r"text=text.replace(b'\r\n',b'\n').replace(b'\n',b'\r\n')")
    base = {".gitattributes": "* text eol=crlf", **settings(crlf, sed("spelling", "s/teh/the/"))}
    pull = github.open_pull({"a.txt": "a\nteh\n", "b.txt": "b\n"}, base=base)
    runner.action(pull, "--mode", "suggest")
    assert [suggestion_in(comment["body"]) for comment in pull.comments] == ["the\n"]


def push_event(github, branch, before, **details):
    return {
        "ref": f"refs/heads/{branch}",
        "before": before,
        "after": github.repo.tip(branch),
        **details,
    }


def fixed_since(github, commit, branch):
    return github.repo.git("diff", "--name-only", commit, branch).split()


def test_a_push_fixes_what_it_changed(github, runner):
    before = github.repo.commit("main", {"old.py": UNFIXED})
    github.repo.commit("main", {"a.py": UNFIXED})
    after = github.repo.commit("main", {"b.py": UNFIXED})
    assert runner.run("action", "push", push_event(github, "main", before)).status == "fixed"
    assert fixed_since(github, after, "main") == ["a.py", "b.py"]


@pytest.mark.parametrize(
    ("before", "forced"), [("0" * 40, False), ("f" * 40, True), ("f" * 40, False)]
)
def test_a_new_or_rewritten_branch_is_compared_with_the_default_one(github, runner, before, forced):
    after = github.open_pull({"a.py": UNFIXED}, base={"old.py": UNFIXED}).head
    github.repo.commit("main", {"old.py": "y = 1\n"})
    runner.run("action", "push", push_event(github, "topic", before, forced=forced))
    assert fixed_since(github, after, "topic") == ["a.py"]


def test_a_deleted_branch_is_skipped(github, runner):
    before = github.repo.commit("main", {"a.py": UNFIXED})
    event = {"ref": "refs/heads/x", "before": before, "after": "0" * 40, "deleted": True}
    run = runner.run("action", "push", event)
    assert (run.code, run.status, github.requests) == (0, "skipped", [])


@pytest.mark.parametrize("name", ["merge_group", "push"])
def test_merge_queues_and_tags_are_only_checked(github, runner, name):
    base = github.repo.commit("main", {"old.py": UNFIXED})
    head = github.repo.commit("gh-readonly-queue/main/pr-1", {"a.py": UNFIXED}, parent=base)
    event = {"merge_group": {"head_sha": head, "base_sha": base}}
    if name == "push":
        event = {"ref": "refs/tags/v1", "before": base, "after": head}
    run = runner.run("action", name, event)
    assert (run.code, run.status) == (1, "unfixed")
    assert b"a.py" in run.patch and b"old.py" not in run.patch
    assert all("upload-pack" in str(request) for request in github.requests)


@pytest.mark.parametrize("name", ["schedule", "workflow_dispatch"])
def test_scheduled_and_manual_runs_fix_the_whole_branch(github, runner, name):
    github.repo.commit("main", {"old.py": UNFIXED})
    head = github.repo.commit("main", {"a.py": UNFIXED})
    assert runner.run("action", name, {}).code == 0
    assert fixed_since(github, head, "main") == ["a.py", "old.py"]


@pytest.mark.parametrize(
    "github", [{"api_prefix": "/api/v3"}, {"object_format": "sha256"}], indirect=True
)
def test_enterprise_addresses_and_sha256(github, runner):
    pull = github.open_pull({"a.txt": "teh\n"}, base=SPELLING, branch="fix/é#1$(x)")
    runner.action(pull, "--mode", "suggest")
    assert runner.action(pull, "--verified-commits").status == "fixed"
    assert github.resolved == {pull.comments[0]["id"]}


@pytest.mark.parametrize("name", ["GITHUB_API_URL", "GITHUB_SERVER_URL", "GITHUB_TOKEN"])
def test_a_missing_variable_stops_the_run_before_any_request(github, runner, name):
    with pytest.raises(FixloopError, match=f"{name} is not set"):
        runner.action(github.open_pull({"a.py": UNFIXED}), **{name: ""})
    assert github.requests == []


@pytest.mark.parametrize(
    ("name", "event", "words"),
    [("issues", {}, "`issues` event"), ("pull_request", {"pull_request": {}}, "head.sha")],
)
def test_an_event_that_names_no_head_is_an_error(github, runner, name, event, words):
    github.repo.commit("main", {"a.py": UNFIXED})
    run = runner.run("action", name, event)
    assert run.code == 2 and words in run.log


@pytest.mark.parametrize(
    "flag", ["--mode=push", "--squash=yes", "--shard=0/2", "--shard=1/2", "--working-directory=.."]
)
def test_a_bad_input_is_refused(github, runner, flag):
    with pytest.raises(SystemExit) as stop:
        runner.action(github.open_pull({"a.py": UNFIXED}), flag)
    assert (stop.value.code, github.requests) == (2, [])


def test_a_closed_pull_request_is_left_alone(github, runner):
    assert runner.action(github.open_pull({"a.py": UNFIXED}, state="closed")).status == "skipped"


def test_the_patch_keeps_crlf_and_the_summary_stays_below_its_limit(github, runner):
    text = "".join(f"teh {n:01000}\r\n" for n in range(600))
    pull = github.open_pull({"a.txt": text}, base=SPELLING)
    run = runner.action(pull, "--mode", "check")
    assert len(run.summary.encode()) < 2**20 and "only its start" in run.summary
    assert runner.patched(pull, run, "a.txt") == text.replace("teh", "the")


def test_fixers_see_no_token_and_no_runner_file(github, runner, tmp_path):
    seen = tmp_path / "seen"
    spy = f"env > {seen}; git config --list >> {seen}; sed s/teh/the/"
    pull = github.open_pull({"a.txt": "teh\n"}, base=settings(fixer("spy", "sh", "-c", spy)))
    runner.check_out(pull)
    token = github.token()
    run = runner.action(pull, GITHUB_TOKEN=token, INPUT_TOKEN=token, ADDRESS=f"x:{token}@y")
    assert run.status == "fixed" and "GITHUB_REPOSITORY" in seen.read_text()
    for secret in (token, "extraheader", "GITHUB_OUTPUT", "GITHUB_STEP_SUMMARY"):
        assert secret not in seen.read_text()
    assert "GITHUB_TOKEN" not in os.environ


@pytest.mark.parametrize("ending", ["", ">&2; exit 1"])
def test_a_token_that_a_fixer_repeats_goes_nowhere(github, runner, tmp_path, ending):
    token = github.token()
    (tmp_path / "found").write_text(token + "\n")
    base = settings(fixer("parrot", "sh", "-c", f"cat {tmp_path}/found {ending}"))
    pull = github.open_pull({"a.txt": "text\n"}, base=base)
    run = runner.action(pull, "--plan-out", tmp_path / "plan.json", GITHUB_TOKEN=token)
    [file] = json.loads((tmp_path / "plan.json").read_text())["files"]
    assert run.code == 2 and file["errors"] and token not in json.dumps(file)


def test_names_and_tool_output_stay_text(github, runner):
    shout = "printf '::add-mask::x\\n##[group]y\\n```\\n@someone' >&2; exit 1"
    base = settings(
        fixer("noisy", "sh", "-c", shout, include="*.log"),
        sed("@someone <b>", "s/side = .*/side = L/"),
        sed("right", "s/side = .*/side = R/"),
        sed("spelling", "s/teh/the/"),
    )
    name = "@someone `x` [skip ci] ##[group]\n::add-mask::.txt"
    files = {name: "side = 0\nkeep\nteh\n", **{f"{n}.log": "x\n" for n in range(12)}}
    pull = github.open_pull(files, base=base)
    run = runner.action(pull)
    assert {command for command, _ in run.commands} == {"error"}
    assert len(run.commands) == 10
    for markdown in [run.summary, *(comment["body"] for comment in pull.comments)]:
        assert not {"@someone", "<b>"} & set(prose(markdown).split())
    message = github.repo.message("topic")
    assert len(pull.comments) == 2 and "Fixloop-Iteration" in message
    assert "@someone" not in message and "[skip ci]" not in message


def prose(markdown):
    """What is left without code blocks and code spans."""
    markdown = re.sub(r"(?ms)^(`{3,})\w*\n.*?^\1`*$", "", markdown)
    return re.sub(r"(`+)(?!`).*?(?<!`)\1(?!`)", "", markdown)


def test_the_repositorys_hooks_and_presets_run_in_the_action(github, runner):
    entry = "trailing-whitespace-fixer"
    hook = {"id": "trim", "name": "trim", "entry": entry, "language": "system", "types": ["text"]}
    base = {
        ".pre-commit-config.yaml": json.dumps({"repos": [{"repo": "local", "hooks": [hook]}]}),
        "fixloop.toml": '[[fixer]]\nhook = "*"\n[[fixer]]\npreset = "black"\n',
        "old.md": "untouched \n",
    }
    pull = github.open_pull({"a.py": "x=1\n", "notes.md": "text \n"}, base=base)

    run = runner.action(pull)

    assert (run.code, run.status) == (0, "fixed")
    texts = [github.repo.text("topic", name) for name in ("a.py", "notes.md", "old.md")]
    assert texts == ["x = 1\n", "text\n", "untouched \n"]
