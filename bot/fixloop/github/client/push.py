"""Getting commits onto the branch without overwriting anyone, or learning why that cannot be."""

import base64
import re
from collections.abc import Sequence
from urllib.parse import quote, urlsplit

from fixloop.git.commits import commit_iterations
from fixloop.git.run import GitFailure
from fixloop.github.client.api import ATTEMPTS, ApiError, back_off
from fixloop.github.client.repository import Repository, is_transient
from fixloop.github.event.subject import BranchMoved, Subject
from fixloop.github.wording.console import Console
from fixloop.plan import FilePlan, Plan

# GitHub rewords its refusals, so these only choose the advice. The first match wins.
_CAUSES = (
    ("signature", "the branch takes only signed commits. Set `verified-commits: true`"),
    ("queued for merging", "the pull request is in the merge queue"),
    ("gh006|protected branch", "the branch is protected"),
    ("gh013|rule violation", "a ruleset forbids it"),
    (
        r"denied|\b403\b|not accessible",
        "the token may not write to the branch. It needs `contents: write`, and a fork "
        "has to allow edits by maintainers",
    ),
)


class PushRefused(Exception):
    """``reason`` is in our words and ``detail`` in the server's."""

    def __init__(self, detail: str) -> None:
        self.detail = detail
        causes = (cause for words, cause in _CAUSES if re.search(words, detail.lower()))
        self.reason = next(causes, "GitHub did not take the commits")


def make_commits(
    repo: Repository, subject: Subject, files: list[FilePlan], squash: bool
) -> list[str]:
    top, author, remark = str(repo.remote.folder), bot_author(repo), remark_for(subject)
    plan = Plan(top, tuple(files))
    return commit_iterations(top, subject.head, plan, author=author, squash=squash, remark=remark)


def bot_author(repo: Repository) -> tuple[str, str]:
    """The name and the email of the Actions bot on this server."""
    host = urlsplit(repo.job.server_url).hostname
    account = "41898282+" if host == "github.com" else ""
    return "github-actions[bot]", f"{account}github-actions[bot]@users.noreply.{host}"


def remark_for(subject: Subject) -> str:
    """Without this, Dependabot stops rebasing. With it, it drops the fixes, which come again."""
    is_its = subject.by_dependabot or str(subject.branch).startswith("dependabot/")
    return "[dependabot skip]" if is_its else ""


def push(repo: Repository, subject: Subject, commit: str) -> str:
    """Move the branch from its head, and return the commit. Raises BranchMoved or PushRefused.

    An empty head makes the branch, and an empty commit deletes it.
    """
    url, ref = repo.job.remote(subject.repository), f"refs/heads/{subject.branch}"
    # The lease also stops a push that would bring back a branch that was rewound or deleted.
    command = ["push", "--porcelain", "--no-signed", f"--force-with-lease={ref}:{subject.head}"]
    for attempt in range(ATTEMPTS):
        try:
            repo.remote.git(*command, "--", url, f"{commit}:{ref}", remote=url)
        except GitFailure as failure:
            if not _was_pushed(repo, subject, commit):
                if "stale info" in failure.output:
                    raise BranchMoved from None
                if not is_transient(failure) or attempt + 1 == ATTEMPTS:
                    raise PushRefused(failure.output) from None
                back_off(attempt)
                continue
        break
    return commit


def push_verified(
    repo: Repository, subject: Subject, commits: Sequence[str], console: Console, parent: str = ""
) -> str:
    """The same through the API, where GitHub signs the commits of an app or of Actions.

    With another ``parent`` than the head, they replace what the branch has.
    """
    root, head = f"/repos/{subject.repository}/git", parent or subject.head
    verified = True
    try:
        for commit in commits:
            parents = repo.remote.git("rev-parse", f"{commit}^@").split()
            body: dict[str, object] = {
                "message": repo.remote.git("cat-file", "commit", commit).partition("\n\n")[2],
                "tree": _upload_tree(repo, root, parents[-1], commit),
                "parents": [head, *parents[1:]],
            }
            # Naming an author would forgo the signature. A spare commit is on no branch.
            created = repo.api.send("POST", f"{root}/commits", body, repeatable=True)
            head = created["sha"]
            verified &= bool((created.get("verification") or {}).get("verified"))
        # The update takes no lease, and a rewound branch would accept it as a fast-forward.
        if _tip(repo, subject) != subject.head:
            raise BranchMoved
        ref = f"refs/heads/{subject.branch}"
        if subject.head:
            body = {"sha": head, "force": bool(parent)}
            repo.api.send("PATCH", f"{root}/{quote(ref)}", body, repeatable=True)
        else:
            repo.api.send("POST", f"{root}/refs", {"sha": head, "ref": ref}, repeatable=True)
    except ApiError as error:
        if head == (parent or subject.head) or not _was_pushed(repo, subject, head):
            raise PushRefused(str(error)) from None
    if not verified:
        console.note(
            "GitHub did not sign the commits. It signs only for the default token and for apps.",
            level="warning",
        )
    return head


def _upload_tree(repo: Repository, root: str, before: str, commit: str) -> str:
    """Sends what differs from ``before``, a commit that GitHub has. Returns the tree's id."""
    remote, entries = repo.remote, list[dict[str, str | None]]()
    for path in remote.changed(before, commit):
        if path not in remote.entries(commit):
            # A merge may delete a file. If it has a link there, the trees will differ.
            entries.append({"path": path, "mode": "100644", "type": "blob", "sha": None})
            continue
        entry: dict[str, str | None] = {"path": path, "type": "blob"}
        entry["mode"] = remote.entries(commit)[path].mode
        content = remote.read(commit, path)
        try:
            entry["content"] = content.decode()
        except UnicodeDecodeError:
            blob = {"content": base64.b64encode(content).decode(), "encoding": "base64"}
            entry["sha"] = repo.api.send("POST", f"{root}/blobs", blob, repeatable=True)["sha"]
        entries.append(entry)
    body = {"base_tree": remote.tree(before), "tree": entries}
    tree: str = repo.api.send("POST", f"{root}/trees", body, repeatable=True)["sha"]
    if tree != remote.tree(commit):
        raise PushRefused("The files that GitHub stored are not those that were sent.")
    return tree


def _was_pushed(repo: Repository, subject: Subject, commit: str) -> bool:
    """Whether a push that seemed to fail has worked. Raises BranchMoved if another one has."""
    try:
        tip = _tip(repo, subject)
    except GitFailure:
        return False
    if tip not in (subject.head, commit):
        raise BranchMoved
    return tip == commit


def _tip(repo: Repository, subject: Subject) -> str:
    """Only fixloop's own branch may rightly be missing."""
    if subject.is_whole:
        return repo.branch_tip(repo.job.repository, str(subject.branch)) or ""
    return repo.tip(subject)
