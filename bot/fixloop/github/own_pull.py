"""`open-pr`: a branch's fixes go to one other branch, and one pull request."""

import re
from typing import Any

from fixloop.errors import FixloopError
from fixloop.git.commits import PULL_TITLE, commits_in
from fixloop.github.client.api import ATTEMPTS, ApiError, back_off
from fixloop.github.client.push import PushRefused, make_commits, push, push_verified
from fixloop.github.client.repository import Repository
from fixloop.github.event.job import Options
from fixloop.github.event.subject import Stop, Subject
from fixloop.github.wording.console import Console
from fixloop.github.wording.markdown import code
from fixloop.github.wording.outcome import Outcome, after_push, committable
from fixloop.github.wording.status import pull_request_body
from fixloop.plan import FilePlan
from fixloop.setup.blame_ignore import lists_commits
from fixloop.text.encoding import digest

_PREFIX = "fixloop/"
_SETTING = (
    "The fixes are on the branch {}, but this repository does not let Actions open pull requests. "
    "Under Settings > Actions > General > Workflow permissions, turn on "
    '"Allow GitHub Actions to create and approve pull requests", and run again.'
)

Pull = dict[str, Any]


def deliver_as_pull(
    repo: Repository, subject: Subject, files: list[FilePlan], options: Options, console: Console
) -> Outcome:
    if str(subject.branch).startswith(_PREFIX):
        raise Stop("skipped", "This branch is fixloop's own.")
    folder = re.sub(r"[^\w-]+", "-", options.working_directory.rstrip("/").replace("/", "--"))
    branch = f"{_PREFIX}{subject.branch}{'--' * bool(folder)}{folder}"
    tip = repo.branch_tip(repo.job.repository, branch)
    target = subject._replace(branch=branch, head=tip or "")
    pulls = _pulls(repo, branch)
    pull = next((each for each in pulls if each["state"] == "open"), None)
    outcome = Outcome(subject.head, files, pull_request=pull["number"] if pull else None)

    start = repo.merge_base(subject, tip) if tip else None
    # With a personal token, commits that are made through the API carry its owner's name.
    is_noted = any(f":{tip} -->" in (each.get("body") or "") for each in pulls)
    own = commits_in(repo.remote.folder, f"{start}..{tip}") if start else []
    is_ours = start and (is_noted or all(commit.is_ours for commit in own))
    if tip and not is_ours:
        why = f"{code(branch)} has a person's commits. Delete it once they are merged"
        console.note(f"Nothing was pushed: {why}.")
        return outcome._replace(why_unpushed=why)
    ready = committable(files, console)
    fixes = [file for file in ready if not lists_commits(file)]
    if not (commits := make_commits(repo, subject, fixes, options.squash)):
        # A fixer that failed may still have fixes to make.
        if not any(file.errors for file in files):
            _close(repo, target, pull, console)
        return outcome._replace(files=[file for file in files if not lists_commits(file)])

    marker = f"<!-- fixloop:fixes:1:{_hash_of_fixes(repo, subject.head, commits[-1])}:"
    declined = (each for each in pulls if not each.get("merged_at"))
    if not pull and any(marker in (each.get("body") or "") for each in declined):
        console.note("Someone has closed the pull request with these fixes, so none was opened.")
        return outcome
    if fixes != ready:
        commits = make_commits(repo, subject, ready, options.squash)
    is_same = start and _changes(repo, start, target.head) == _changes(
        repo, subject.head, commits[-1]
    )
    try:
        if not is_same and options.verified_commits:
            tip = push_verified(repo, target, commits, console, parent=subject.head)
        elif not is_same:
            tip = push(repo, target, commits[-1])
    except PushRefused as refusal:
        console.note(f"The fixes were not pushed: {refusal.reason}.", refusal.detail, "warning")
        return outcome._replace(why_unpushed=refusal.reason)
    outcome = after_push(subject.head, files, 0 if is_same else len(commits))
    body = f"{pull_request_body(outcome)}\n\n{marker}{tip} -->"
    if pull is None:
        pull = _open(repo, subject, branch, body, options.working_directory)
    elif (pull.get("body") or "").replace("\r\n", "\n") != body:
        _edit(repo, pull, body=body)
    console.note(f"The fixes are in pull request #{pull['number']}.")
    return outcome._replace(pull_request=pull["number"])


def _pulls(repo: Repository, branch: str) -> list[Pull]:
    head = f"{repo.job.repository.partition('/')[0]}:{branch}"
    listed = repo.api.pages(f"{repo.api.root}/pulls", state="all", head=head)
    return [pull for pull in listed if pull["head"]["ref"] == branch]


def _changes(repo: Repository, old: str, new: str) -> str:
    """Equal for the same fixes to the same files, wherever the base has moved."""
    return repo.remote.git("diff-tree", "-r", "-z", "--no-renames", old, new)


def _hash_of_fixes(repo: Repository, old: str, new: str) -> str:
    """A hash of the lines that the fixes add and remove, whatever else is in their files."""
    rows = repo.remote.git("diff-tree", "-p", "-U0", "--no-renames", old, new).split("\n")
    return digest([row for row in rows if row.startswith(("+", "-"))])[:20]


def _open(repo: Repository, subject: Subject, branch: str, body: str, folder: str) -> Pull:
    title = f"{PULL_TITLE} to {folder}" if folder else PULL_TITLE
    request = {"title": title, "head": branch, "base": subject.branch, "body": body}
    attempt = 0
    while True:
        try:
            return dict(repo.api.send("POST", f"{repo.api.root}/pulls", request))
        except ApiError as error:
            if "not permitted to create" in str(error):
                raise FixloopError(_SETTING.format(branch)) from None
            if error.forbidden:
                raise FixloopError(f"{error}. The job needs `pull-requests: write`.") from None
            back_off(attempt)
            # It may exist although the answer was an error.
            for pull in _pulls(repo, branch):
                if pull["state"] == "open":
                    return pull
            if (attempt := attempt + 1) == ATTEMPTS or not error.uncertain:
                raise


def _edit(repo: Repository, pull: Pull, **fields: str) -> None:
    repo.api.send("PATCH", f"{repo.api.root}/pulls/{pull['number']}", fields, repeatable=True)


def _close(repo: Repository, target: Subject, pull: Pull | None, console: Console) -> None:
    if pull:
        _edit(repo, pull, state="closed", body="These fixes are no longer needed.")
        console.note(f"Closed pull request #{pull['number']}, whose fixes are no longer needed.")
    try:
        if target.head:
            push(repo, target, "")
    except PushRefused as refusal:
        console.note(f"fixloop's branch was not deleted: {refusal.reason}.", refusal.detail)
