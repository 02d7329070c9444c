"""The repository on GitHub, read with git and the API: branches, commits and changed files."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from fixloop.git.remote_copy import RemoteCopy
from fixloop.git.run import GitFailure
from fixloop.github.client.api import ATTEMPTS, Api, ApiError, back_off
from fixloop.github.client.identity import Identity
from fixloop.github.event.job import ActionJob
from fixloop.github.event.subject import BranchMoved, Stop, Subject

_LISTING_CAP = 3000
_TRANSIENT_ERRORS = (
    *("error: 5", "HTTP 5", "error: 429", "Empty reply", "Connection", "early EOF", "timed out"),
    *("connect to server", "Failed to connect", "resolve host", "Internal Server Error"),
    "fatal error in commit_refs",
)
# Most branches are short, and all of a history can be large.
_DEPTHS = (100, None)

Patches = dict[str, str | None]
"""A pull request's files, each with its diff where GitHub gives one."""

T = TypeVar("T")


class Repository:
    def __init__(self, job: ActionJob, api: Api, remote: RemoteCopy) -> None:
        self.job = job
        self.api = api
        self.remote = remote
        self.identity = Identity(api)
        self._listings: dict[str, tuple[Patches, bool]] = {}

    def tip(self, subject: Subject) -> str:
        """Where the branch is now. git knows at once, while the API can lag."""
        if not (branch := subject.branch) or not subject.repository:
            return subject.head
        try:
            tip = self.branch_tip(subject.repository, branch)
        except GitFailure:
            if not subject.fork:
                raise
            return subject.head  # The token need not reach a private fork.
        if tip is None and not subject.fork:
            raise Stop("superseded", "The branch was deleted, so nothing was pushed or posted.")
        return tip or subject.head

    def branch_tip(self, repository: str, branch: str) -> str | None:
        return _with_retries(lambda: self.remote.tip(self.job.remote(repository), branch))

    def fetch(self, subject: Subject, depth: int | None = 1) -> str:
        """Fetch the head. A fork's commits are in the base repository too."""
        url = self.job.remote()
        try:
            return _with_retries(lambda: self.remote.fetch(url, subject.head, depth))
        except GitFailure:
            if not (subject.number and subject.fork):
                raise
        if self.fetch_revision(f"refs/pull/{subject.number}/head", depth) != subject.head:
            raise BranchMoved
        return subject.head

    def fetch_revision(self, revision: str, depth: int | None = 1) -> str:
        return _with_retries(lambda: self.remote.fetch(self.job.remote(), revision, depth))

    def changed_files(self, subject: Subject) -> list[str]:
        """The head's regular files that the event is about."""
        regular = self.remote.entries(subject.head)
        paths = self.touched_paths(subject)
        return sorted(regular if paths is None else regular.keys() & paths)

    def touched_paths(self, subject: Subject) -> set[str] | None:
        """All that the event adds, alters or removes. None if it is about the whole head."""
        if subject.number and subject.base:
            try:
                patches, complete = self._listing(subject)
                if complete:
                    return set(patches)
            except ApiError as error:
                # GitHub gives up on some huge diffs. A missing permission should be heard of.
                if error.forbidden:
                    raise
        start = self.start_of(subject)
        return set(self.remote.changed(start, subject.head)) if start else None

    def start_of(self, subject: Subject) -> str | None:
        """The commit that the change builds on. None if all of the head counts."""
        if subject.is_whole:
            return None
        if subject.number and subject.base:
            return self.merge_base(subject, subject.base)
        if subject.base:
            with suppress(GitFailure):  # It may have been overwritten since.
                return self.fetch_revision(subject.base)
        return self.fork_from_default(subject)

    def fork_from_default(self, subject: Subject) -> str | None:
        """Where a pushed branch last met the default one."""
        default = (self.job.event.get("repository") or {}).get("default_branch")
        if self.job.event_name == "push" and default and subject.branch not in (None, default):
            return self.merge_base(subject, f"refs/heads/{default}")
        return None

    def merge_base(self, subject: Subject, other: str) -> str | None:
        for depth in _DEPTHS:
            self.fetch(subject, depth)
            commit = self.fetch_revision(other, depth)
            with suppress(GitFailure):
                start = self.remote.git("merge-base", commit, subject.head).strip()
                # Where the history is cut off, a nearer one may be hidden.
                ends = self.remote.git(
                    "rev-list", "--max-parents=0", commit, subject.head, f"^{start}"
                )
                if not (depth and ends):
                    return start
        return None

    def patches(self, subject: Subject) -> Patches:
        return self._listing(subject)[0]

    def _listing(self, subject: Subject) -> tuple[Patches, bool]:
        """The files at this very head, and whether they are all there.

        The listing cannot be pinned to a commit, so the head is read before and after it.
        """
        if subject.head not in self._listings:
            path = f"{self.api.root}/pulls/{subject.number}"
            self._await_head(subject, path)
            listed = list(self.api.pages(f"{path}/files"))
            pull = self.api.get(path)
            if pull["head"]["sha"] != subject.head:
                raise BranchMoved
            patches: Patches = {name: None for f in listed if (name := f.get("previous_filename"))}
            patches |= {f["filename"]: _patch_of(f) for f in listed}
            complete = (pull.get("changed_files") or 0) <= len(listed) < _LISTING_CAP
            self._listings[subject.head] = patches, complete
        return self._listings[subject.head]

    def _await_head(self, subject: Subject, path: str) -> None:
        for attempt in range(ATTEMPTS + 1):
            reported = self.api.get(path)["head"]["sha"]
            if reported == subject.head:
                return
            if self.tip(subject._replace(head=reported)) != subject.head:
                raise BranchMoved
            if attempt < ATTEMPTS:
                back_off(attempt)
        raise ApiError("GitHub has not yet updated the pull request after the last push", None)


def _patch_of(file: dict[str, Any]) -> str | None:
    is_only_renamed = file["status"] == "renamed" and not file.get("changes")
    return file.get("patch") or ("" if is_only_renamed else None)


def is_transient(failure: GitFailure) -> bool:
    return any(words in failure.output for words in _TRANSIENT_ERRORS)


def _with_retries(read: Callable[[], T]) -> T:
    for attempt in range(ATTEMPTS - 1):
        try:
            return read()
        except GitFailure as failure:
            if not is_transient(failure):
                raise
        back_off(attempt)
    return read()
