"""From an event to what it is about: a branch, perhaps its pull request, and a head commit."""

import re
from typing import Any, NamedTuple

from fixloop.errors import FixloopError
from fixloop.github.event.job import ActionJob

ON_DEMAND = ("workflow_dispatch", "repository_dispatch", "schedule")


class Stop(Exception):
    """The run ends early, without an error. ``status`` is ``skipped`` or ``superseded``."""

    def __init__(self, status: str, reason: str) -> None:
        super().__init__(reason)
        self.status = status


class BranchMoved(Stop):
    def __init__(self) -> None:
        super().__init__("superseded", "The branch has moved on, so nothing was pushed or posted.")


class Subject(NamedTuple):
    head: str
    repository: str | None
    """Where the branch lives. None if that fork was deleted."""
    branch: str | None
    """None where there is nothing to push to, as for a tag or a merge queue."""
    fork: bool = False
    number: int | None = None
    base: str | None = None
    """A pull request's base commit, or the commit before a push. None if there is none."""
    no_push: str | None = None
    """Why a push is not worth trying."""
    base_branch: str | None = None
    by_dependabot: bool = False
    is_whole: bool = False
    """Whether every file is fixed, for a pull request of fixloop's own."""
    pushes_for: str | None = None
    """The person who must have write access for a push: anyone can propose a branch."""
    upgrades: tuple[str, ...] = ()
    """The fixers that the change alters, each with what differs. All their files are in the run."""
    out_of_reach: tuple[str, ...] = ()
    """Those of the other files that have fixes which a fork's plan may not carry."""


def event_head(job: ActionJob) -> str:
    """The commit that started the run."""
    event = job.event
    if job.event_name == "workflow_run":
        return commit_id(event_field(job, "workflow_run", "head_sha"))
    if job.event_name == "merge_group":
        return commit_id(event_field(job, "merge_group", "head_sha"))
    if "pull_request" in event:
        return commit_id(event_field(job, "pull_request", "head", "sha"))
    if job.event_name == "push":
        after = event.get("after") or job.sha
        if event.get("deleted") or set(after) == {"0"}:
            raise Stop("skipped", "The push deleted its branch.")
        return commit_id(after)
    # A comment's event has only the default branch's head.
    if job.event_name in (*ON_DEMAND, "issue_comment"):
        return commit_id(job.sha)
    raise FixloopError(
        f"fixloop cannot tell what to fix on a `{job.event_name}` event. Run it on pull_request, "
        "push, merge_group, issue_comment, workflow_dispatch or schedule."
    )


def event_field(job: ActionJob, *keys: str) -> Any:
    value: Any = job.event
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    if not value:
        raise FixloopError(
            f"The {job.event_name} event has no `{'.'.join(keys)}`. Check GITHUB_EVENT_PATH."
        )
    return value


def commit_id(value: object) -> str:
    if isinstance(value, str) and re.fullmatch(r"[0-9a-f]{40}|[0-9a-f]{64}", value):
        return value
    raise FixloopError(f"{value!r} is not a commit id. Check GITHUB_SHA and GITHUB_EVENT_PATH.")
