"""Pull requests that upgrade a fixer, and what `open-pr` lists for `git blame`."""

import json

from standin.runner import FIXED, READ_ONLY, SPELLING, UNFIXED, sed, settings

BASE = {**SPELLING, "old.txt": "teh\n", "new.txt": "adn\n", "fine.txt": "fine\n"}
UPGRADE = settings(sed("spelling", "s/teh/the/g;s/adn/and/g"))
BLAME = ".git-blame-ignore-revs"


def texts(pull):
    return pull.home.text(pull.branch, "old.txt"), pull.home.text(pull.branch, "new.txt")


def test_the_fixes_are_pushed_and_the_comment_says_why(github, runner):
    pull = github.open_pull(UPGRADE, BASE, branch="dependabot/x", author="dependabot[bot]")
    assert runner.action(pull, "--follow-upgrades=false").status == "clean"
    for status in ("fixed", "clean"):
        assert runner.action(pull, "--changed-lines").status == status
        assert texts(pull) == ("teh\n", "and\n")
        [comment] = (each["body"] for each in pull.conversation)
        assert "upgrades `spelling (command)`" in comment and "fixloop merge origin/main" in comment
    assert "[dependabot skip]" in github.repo.message(pull.branch)


def test_a_push_that_only_deletes_settings_counts_for_a_folder_below(github, runner):
    project = {"pyproject.toml": '[project]\nrequires-python = ">=3.8"\n'}
    before = github.repo.commit("main", {**project, "a.py": UNFIXED, "app/a.py": UNFIXED})
    after = github.repo.commit("main", {"pyproject.toml": None})
    event = {"ref": "refs/heads/main", "before": before, "after": after}
    runner.run("action", "push", event, "--working-directory=app")
    assert [github.repo.text("main", name) for name in ("a.py", "app/a.py")] == [UNFIXED, FIXED]


def test_the_plans_of_a_branch_carry_the_other_files(github, runner, tmp_path):
    pull = github.open_pull(UPGRADE, BASE, branch="renovate/x", author="renovate[bot]")
    for shard in (1, 2):
        flags = "--plan-out", tmp_path / f"plans/{shard}.json", f"--shard={shard}/2"
        runner.action(pull, *flags, rights=READ_ONLY)
    assert runner.publish(pull, tmp_path / "plans").status == "fixed"
    assert texts(pull) == ("the\n", "and\n")
    assert "upgrades `spelling (command)`" in pull.conversation[0]["body"]


def test_a_forks_plan_only_reports_them(github, runner, tmp_path):
    files = {**UPGRADE, "own.txt": "adn\n"}
    pull = github.open_pull(files, BASE, fork=True, maintainer_can_modify=True)
    planned = runner.action(pull, "--plan-out", path := tmp_path / "plan.json", rights=READ_ONLY)
    assert b"new.txt" in planned.patch

    plan = json.loads(path.read_text())
    forged = {**plan, "files": [{**plan["files"][0], "path": "new.txt"}]}
    path.write_text(json.dumps(forged))
    assert "The plan was refused" in runner.publish(pull, path).summary

    path.write_text(json.dumps(plan))
    run = runner.publish(pull, path)
    assert (run.code, run.status, texts(pull)) == (1, "unfixed", ("teh\n", "adn\n"))
    assert pull.home.text("topic", "own.txt") == "and\n"
    assert "2 other files (`new.txt` and `old.txt`)" in pull.conversation[0]["body"]


def test_open_pr_lists_its_merged_fixes_in_its_next_pull_request(github, runner):
    repo, title = github.repo, "Apply automatic fixes (#1)"
    repo.commit("main", {**SPELLING, BLAME: "# Ours\n", "a.txt": "teh\n", "b.txt": "teh\n"})
    squashed = repo.commit("main", {"a.txt": "the\n"}, message=title)
    repo.commit("main", {"b.txt": "the end\n"}, message=title)
    assert runner.run("action", "schedule", {}, "--open-pr").status == "clean"

    repo.commit("main", {"c.txt": "teh\n"})
    assert runner.run("action", "schedule", {}, "--open-pr").status == "fixed"
    assert repo.text("fixloop/main", BLAME) == f"# Ours\n# {title}\n{squashed}\n"

    # That pull request's own commit changes the list too, and is listed in its turn.
    repo.git("update-ref", "refs/heads/main", merged := repo.tip("fixloop/main"))
    repo.commit("main", {"d.txt": "teh\n"})
    runner.run("action", "schedule", {}, "--open-pr")
    assert repo.text("fixloop/main", BLAME).endswith(f"{merged}\n")
