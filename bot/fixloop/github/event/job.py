"""What the runner says about this job, and what the workflow asked for."""

import json
import os
import tempfile
from pathlib import Path
from typing import Any, Literal, NamedTuple
from urllib.parse import urlsplit

from fixloop.errors import FixloopError

_MAX_SHARDS = 256


class Shard(NamedTuple):
    number: int = 1
    total: int = 1

    @property
    def is_valid(self) -> bool:
        return 1 <= self.number <= self.total <= _MAX_SHARDS


class Options(NamedTuple):
    """The Action's inputs."""

    mode: Literal["auto", "commit", "suggest", "check"] = "auto"
    fail_on: Literal["unfixed", "error", "complaints"] = "unfixed"
    working_directory: str = ""
    """Relative to the repository's root: empty, or ending in a slash."""
    skip_drafts: bool = False
    skip_label: str = ""
    squash: bool = False
    verified_commits: bool = False
    shard: Shard = Shard()
    plan_out: str = ""
    changed_lines: bool | None = None
    """None for what the settings say."""
    status_comment: bool = True
    open_pr: bool = False
    follow_upgrades: bool | None = None
    """None for what the settings say."""


class ActionJob(NamedTuple):
    event_name: str
    event: dict[str, Any]
    repository: str
    ref: str
    sha: str
    server_url: str
    api_url: str
    token: str
    workspace: Path
    temp: Path

    def remote(self, repository: str | None = None) -> str:
        return f"{self.server_url}/{repository or self.repository}.git"

    @property
    def privileged(self) -> bool:
        """Whether the token can write even though a stranger started the run."""
        return self.event_name in ("pull_request_target", "workflow_run", "issue_comment")


def read_job() -> ActionJob:
    return ActionJob(
        event_name=_variable("GITHUB_EVENT_NAME"),
        event=_event(_variable("GITHUB_EVENT_PATH")),
        repository=_variable("GITHUB_REPOSITORY"),
        ref=os.environ.get("GITHUB_REF", ""),
        sha=os.environ.get("GITHUB_SHA", ""),
        server_url=_address("GITHUB_SERVER_URL"),
        api_url=_address("GITHUB_API_URL"),
        token=_variable("GITHUB_TOKEN"),
        workspace=Path(os.environ.get("GITHUB_WORKSPACE") or ".").resolve(),
        temp=Path(os.environ.get("RUNNER_TEMP") or tempfile.gettempdir()).resolve(),
    )


def _variable(name: str) -> str:
    if value := os.environ.get(name, "").strip():
        return value
    if name == "GITHUB_TOKEN":
        raise FixloopError(
            "GITHUB_TOKEN is not set. Give the Action a `token`, or set the variable for this step."
        )
    raise FixloopError(
        f"{name} is not set. This command is for GitHub Actions jobs; elsewhere, use `fixloop fix`."
    )


def _address(name: str) -> str:
    url = _variable(name).rstrip("/")
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return url
    except ValueError:
        pass
    raise FixloopError(f"{name} is {url!r}. Set it to an http or https address.")


def _event(path: str) -> dict[str, Any]:
    try:
        event = json.loads(Path(path).read_bytes())
    except (OSError, ValueError) as error:
        raise FixloopError(
            f"{path}: cannot read the event ({error}). Check GITHUB_EVENT_PATH."
        ) from None
    if not isinstance(event, dict):
        raise FixloopError(f"{path}: the event is not a JSON object. Check GITHUB_EVENT_PATH.")
    return event
