"""Getting commits onto the branch without overwriting anyone, or learning why that cannot be."""

import base64
import re
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple
from urllib.parse import quote, urlsplit

from git import Actor

from fixloop.git.commits import commit_iterations
from fixloop.git.run import GitFailure
from fixloop.github.client.api import ATTEMPTS, ApiError, back_off
from fixloop.github.client.heads import Hub, is_passing
from fixloop.github.event.subject import ON_DEMAND, Moved, Subject
from fixloop.github.wording.console import Console
from fixloop.plan import FilePlan, Plan

_TRAILER = re.compile(r"^Fixloop-Iteration: (\d+)/(\d+)\s*\Z", re.MULTILINE)
_MAX_ROUNDS = 3
_HISTORY = 100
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


class Refused(Exception):
    """``reason`` is in our words and ``detail`` in the server's."""

    def __init__(self, detail: str) -> None:
        self.detail = detail
        causes = (cause for words, cause in _CAUSES if re.search(words, detail.lower()))
        self.reason = next(causes, "GitHub did not take the commits")


class _Commit(NamedTuple):
    author: str
    committer: str
    message: str

    @property
    def by_bot(self) -> bool:
        # GitHub is the committer of what it signs. A person who amends becomes the committer.
        return (self.author if self.committer == "GitHub" else self.committer).endswith("[bot]")

    @property
    def ends_round(self) -> bool:
        trailer = _TRAILER.search(self.message)
        return bool(trailer and trailer[1] == trailer[2])

    @property
    def automatic(self) -> bool:
        return self.by_bot or bool(_TRAILER.search(self.message))


def loop_guard(hub: Hub, subject: Subject) -> str | None:
    """Why one more push might never be the last, if so."""
    if hub.job.event_name in ON_DEMAND:
        return None  # No push starts such a run.
    [head] = _history(hub, subject, 1)
    if head.by_bot and head.ends_round:
        return (
            "the last commit is fixloop's own, and fixing it again could loop for ever. "
            "Some fixer gives a different answer on each run, or has changed since"
        )
    if head.automatic:
        hub.fetch(subject, _HISTORY)
        unattended = takewhile(lambda commit: commit.automatic, _history(hub, subject, _HISTORY))
        if sum(commit.ends_round for commit in unattended) >= _MAX_ROUNDS:
            return (
                f"fixloop has pushed {_MAX_ROUNDS} times since a person last did, and may be in "
                "a loop with another bot"
            )
    return None


def _history(hub: Hub, subject: Subject, length: int) -> list[_Commit]:
    options = ["-z", "--first-parent", "--no-show-signature", "--format=%an%n%cn%n%B"]
    log = hub.remote.git("log", *options, f"-{length}", subject.head)
    return [_Commit(*record.split("\n", 2)) for record in log.split("\0")[:-1]]


def make_commits(hub: Hub, head: str, files: Sequence[FilePlan], squash: bool) -> list[str]:
    host = urlsplit(hub.job.server_url).hostname
    account = "41898282+" if host == "github.com" else ""
    author = Actor("github-actions[bot]", f"{account}github-actions[bot]@users.noreply.{host}")
    plan = Plan(str(hub.remote.folder), tuple(files))
    return commit_iterations(hub.remote.repo, head, plan, author=author, squash=squash)


def push(hub: Hub, subject: Subject, commits: Sequence[str]) -> str:
    """Return the new head. Raises Moved or Refused."""
    url, ref = hub.job.remote(subject.repository), f"refs/heads/{subject.branch}"
    # The commits descend from the head, so the lease forces nothing. It stops a push that
    # would bring back a branch that someone has rewound or deleted.
    command = ["push", "--porcelain", "--no-signed", f"--force-with-lease={ref}:{subject.head}"]
    for attempt in range(ATTEMPTS):
        try:
            hub.remote.git(*command, "--", url, f"{commits[-1]}:{ref}", remote=url)
        except GitFailure as failure:
            if not _arrived(hub, subject, commits[-1]):
                if "stale info" in failure.output:
                    raise Moved from None
                if not is_passing(failure) or attempt + 1 == ATTEMPTS:
                    raise Refused(failure.output) from None
                back_off(attempt)
                continue
        break
    return commits[-1]


def push_verified(hub: Hub, subject: Subject, commits: Sequence[str], console: Console) -> str:
    """The same through the API, where GitHub signs the commits of an app or of Actions."""
    root, head = f"/repos/{subject.repository}/git", subject.head
    verified = True
    try:
        for before, commit in zip([subject.head, *commits], commits, strict=False):
            body = {
                "message": hub.remote.git("cat-file", "commit", commit).partition("\n\n")[2],
                "tree": _upload_tree(hub, root, before, commit),
                "parents": [head],
            }
            # Naming an author would forgo the signature. A spare commit is on no branch.
            created = hub.api.send("POST", f"{root}/commits", body, repeatable=True)
            head = created["sha"]
            verified &= bool((created.get("verification") or {}).get("verified"))
        # The update takes no lease, and a rewound branch would accept it as a fast-forward.
        if hub.tip(subject) != subject.head:
            raise Moved
        ref = f"{root}/refs/heads/{quote(subject.branch or '')}"
        hub.api.send("PATCH", ref, {"sha": head, "force": False}, repeatable=True)
    except ApiError as error:
        if head == subject.head or not _arrived(hub, subject, head):
            raise Refused(str(error)) from None
    if not verified:
        console.note(
            "GitHub did not sign the commits. It signs only for the default token and for apps.",
            level="warning",
        )
    return head


def _upload_tree(hub: Hub, root: str, before: str, commit: str) -> str:
    remote, entries = hub.remote, []
    for path in remote.changed(before, commit):
        entry = {"path": path, "mode": remote.entries(commit)[path].mode, "type": "blob"}
        content = remote.read(commit, path)
        try:
            entry["content"] = content.decode()
        except UnicodeDecodeError:
            blob = {"content": base64.b64encode(content).decode(), "encoding": "base64"}
            entry["sha"] = hub.api.send("POST", f"{root}/blobs", blob, repeatable=True)["sha"]
        entries.append(entry)
    body = {"base_tree": remote.tree(before), "tree": entries}
    tree: str = hub.api.send("POST", f"{root}/trees", body, repeatable=True)["sha"]
    if tree != remote.tree(commit):
        raise Refused("The files that GitHub stored are not those that were sent.")
    return tree


def _arrived(hub: Hub, subject: Subject, commit: str) -> bool:
    """Whether a push that seemed to fail has worked. Raises Moved if another one has."""
    try:
        tip = hub.tip(subject)
    except GitFailure:
        return False
    if tip not in (subject.head, commit):
        raise Moved
    return tip == commit
