"""Comments on a pull request that are posted once, and edited in place from then on."""

import hashlib
from collections.abc import Callable
from typing import Any

from fixloop.github.client.api import ATTEMPTS, ApiError, back_off
from fixloop.github.client.identity import Identity


def update_status(
    identity: Identity, number: int, folder: str, text_after: Callable[[str | None], str | None]
) -> None:
    """Keep the one comment that says how things stand."""
    # Jobs for different folders each have their own.
    scope = f":{hashlib.sha256(folder.encode(errors='replace')).hexdigest()[:12]}" if folder else ""
    keep_comment(identity, number, f"<!-- fixloop:status:1{scope} -->", text_after)


def keep_comment(
    identity: Identity, number: int, marker: str, text_after: Callable[[str | None], str | None]
) -> None:
    """``text_after`` gets the present text, and gives None if there should be no comment."""
    api = identity.api
    path = f"{api.root}/issues/{number}/comments"

    def body_of(comment: dict[str, Any]) -> str:
        return str(comment.get("body") or "").replace("\r\n", "\n").rstrip()

    for attempt in range(ATTEMPTS):
        ours = (c for c in api.pages(path) if body_of(c).endswith(marker) and identity.wrote(c))
        present = next(ours, None)
        if (text := text_after(body_of(present) if present else None)) is None:
            return
        body = {"body": f"{text}\n\n{marker}"}
        try:
            if present is None:
                api.send("POST", path, body)
            elif body_of(present) != body["body"]:
                own = f"{api.root}/issues/comments/{present['id']}"
                api.send("PATCH", own, body, repeatable=True)
            return
        except ApiError as error:
            # It may exist although the answer was an error, so look before posting again.
            if present or not error.uncertain or attempt + 1 == ATTEMPTS:
                raise
        back_off(attempt)
