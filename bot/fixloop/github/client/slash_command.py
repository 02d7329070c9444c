"""A comment that asks for a run, and who may ask."""

from contextlib import suppress
from typing import Any
from urllib.parse import quote

from fixloop.github.client.api import Api, ApiError, unless_forbidden
from fixloop.github.event.job import ActionJob
from fixloop.github.event.subject import Stop, event_field

COMMAND = "/fixloop"


def asks_to_merge(job: ActionJob) -> bool:
    return job.event_name == "issue_comment" and _words(job)[:2] == [COMMAND, "merge"]


def pull_asked_for(job: ActionJob, api: Api) -> dict[str, Any]:
    """Raises Stop unless its author, or someone who can write, has just asked."""
    issue, comment = event_field(job, "issue"), event_field(job, "comment")
    is_new = job.event.get("action", "created") == "created"
    if not (is_new and "pull_request" in issue and _words(job)[:1] == [COMMAND]):
        raise Stop("skipped", f"The comment is not a new `{COMMAND}` on a pull request.")
    number = int(event_field(job, "issue", "number"))
    pull: dict[str, Any] = api.get(f"{api.root}/pulls/{number}") | {"number": number}
    asker = str(event_field(job, "comment", "user", "login"))
    author = (pull.get("user") or issue.get("user") or {}).get("login", "")
    if asker.lower() != author.lower() and not can_write(api, asker):
        raise Stop("skipped", "Only the author, or someone with write access, can ask for a run.")
    # Only a courtesy. GitHub keeps one such reaction however often it is sent.
    with suppress(ApiError):
        path = f"{api.root}/issues/comments/{int(comment['id'])}/reactions"
        api.send("POST", path, {"content": "eyes"}, repeatable=True)
    return pull


def _words(job: ActionJob) -> list[str]:
    """Those of the comment's first line."""
    body = str(event_field(job, "comment").get("body") or "")
    return body.lstrip().partition("\n")[0].lower().split()


def can_write(api: Api, login: str) -> bool:
    """The event's `author_association` does not tell: a member may only be able to read."""
    with unless_forbidden():
        answer = api.get(f"{api.root}/collaborators/{quote(login, safe='')}/permission")
        return answer.get("permission") in ("admin", "maintain", "write")
    return False
