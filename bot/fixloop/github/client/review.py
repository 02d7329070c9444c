"""Making a pull request's comments match a draft: nothing twice, and nothing stale."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from fixloop.github.client.api import ATTEMPTS, Api, ApiError, back_off
from fixloop.github.wording.comments import Comment, Draft, fingerprint_in
from fixloop.text.words import counted

_MAX_RETIRED = 30
VIEWER = "query { viewer { login } }"
THREADS = """query($owner: String!, $name: String!, $number: Int!, $after: String) {
  repository(owner: $owner, name: $name) {
    pullRequest(number: $number) {
      reviewThreads(first: 100, after: $after) {
        pageInfo { hasNextPage endCursor }
        nodes { id isResolved comments(first: 2) { nodes { databaseId } } }
      }
    }
  }
}"""
RESOLVE = """mutation($threadId: ID!) {
  resolveReviewThread(input: {threadId: $threadId}) { thread { id } }
}"""

Posted = dict[str, Any]


class Review:
    def __init__(self, api: Api, number: int, head: str) -> None:
        self._api = api
        self._number = number
        self._path = f"{api.root}/pulls/{number}"
        self._head = head
        self._ours: list[Posted] = []
        self._answered: set[int] = set()
        self._writes = 0
        self.posted = 0
        self.refusals: list[str] = []

    def post(self, draft: Draft) -> None:
        """Raises ApiError if no review can be posted. Single refusals go to ``refusals``."""
        self._look()
        if missing := _match(draft.comments, self._ours)[0]:
            self._send(missing, draft)

    def _look(self) -> None:
        comments = list(self._api.pages(f"{self._path}/comments"))
        self._answered = {c["in_reply_to_id"] for c in comments if c.get("in_reply_to_id")}
        self._ours = [
            comment
            for comment in comments
            if fingerprint_in(comment.get("body") or "")
            and not comment.get("in_reply_to_id")
            and self._is_us((comment.get("user") or {}).get("login", ""))
        ]

    def _is_us(self, login: str) -> bool:
        if self._login is None:
            return login.endswith("[bot]")
        return login == self._login

    @cached_property
    def _login(self) -> str | None:
        """Who the token is. None for some app that GitHub does not name."""
        try:
            return str(self._api.get("/user")["login"])
        except ApiError as error:
            if not error.forbidden:
                raise
        with suppress(ApiError, LookupError, TypeError):
            return str(self._api.graphql(VIEWER)["viewer"]["login"]).removesuffix("[bot]") + "[bot]"
        return None

    def _send(self, comments: list[Comment], draft: Draft, attempt: int = 1) -> None:
        if self._writes:
            back_off(0)  # GitHub asks for a second between writes.
        self._writes += 1
        # Bottom up, so that applying one does not move those still to be applied.
        ordered = sorted(comments, key=lambda comment: (comment.path, -comment.line))
        review = {
            "commit_id": self._head,
            "event": "COMMENT",
            "body": _review_body(comments, draft),
            "comments": [_payload(comment) for comment in ordered],
        }
        try:
            self._api.send("POST", f"{self._path}/reviews", review)
            self.posted += len(comments)
        except ApiError as error:
            if error.uncertain:
                # The review may exist although the answer was an error.
                back_off(attempt)
                self._look()
                absent = _match(draft.comments, self._ours)[0]
                missing = [comment for comment in comments if comment in absent]
                self.posted += len(comments) - len(missing)
                if missing and attempt == ATTEMPTS - 1:
                    raise
                if missing:
                    self._send(missing, draft, attempt + 1)
            elif error.status != 422 or error.throttled or "pending review" in str(error):
                raise
            elif len(comments) == 1:
                self.refusals.append(f"{comments[0].path}:{comments[0].line}: {error}")
            else:
                # One bad comment sinks a review, and GitHub does not say which.
                half = len(comments) // 2
                self._send(comments[:half], draft)
                self._send(comments[half:], draft)

    def retire(self, current: Sequence[Comment], examined: Callable[[str], bool]) -> None:
        """Resolve our comments that are no longer true and that nobody answered."""
        stale = {
            comment["id"]: comment
            for comment in _match(current, self._ours)[1]
            if comment["id"] not in self._answered and examined(comment["path"])
        }
        if not stale:
            return
        try:
            threads = dict(self._open_threads())
        except ApiError as error:
            if not error.forbidden:
                raise
            threads = dict.fromkeys(stale, "")
        for comment_id in [found for found in stale if found in threads][:_MAX_RETIRED]:
            back_off(0)
            if not self._resolve(threads[comment_id]):
                self._api.send("DELETE", f"{self._api.root}/pulls/comments/{comment_id}")

    def _resolve(self, thread: str) -> bool:
        """Resolving takes `contents: write`, which a job that only suggests does not have."""
        try:
            return bool(thread and self._api.graphql(RESOLVE, threadId=thread))
        except ApiError as error:
            if not error.forbidden:
                raise
            return False

    def _open_threads(self) -> Iterator[tuple[int, str]]:
        """Each unresolved thread of just one comment: that comment's id, and its own."""
        owner, name = self._api.root.split("/")[-2:]
        after = None
        while True:
            data = self._api.graphql(
                THREADS, owner=owner, name=name, number=self._number, after=after
            )
            try:
                page = data["repository"]["pullRequest"]["reviewThreads"]
                for thread in page["nodes"]:
                    comments = thread["comments"]["nodes"]
                    if not thread["isResolved"] and len(comments) == 1:
                        yield comments[0]["databaseId"], thread["id"]
                if not page["pageInfo"]["hasNextPage"]:
                    return
                after = page["pageInfo"]["endCursor"]
            except (LookupError, TypeError):
                raise ApiError("GitHub did not list the review threads", 404) from None


def _match(
    wanted: Sequence[Comment], posted: Sequence[Posted]
) -> tuple[list[Comment], list[Posted]]:
    """The wanted comments that are not posted, and the posted ones that are not wanted.

    A file can need one change in several places, so twins pair off: by line where they can.
    """
    twins: dict[str | None, list[Posted]] = {}
    for comment in sorted(posted, key=lambda comment: comment.get("line") is None):
        twins.setdefault(fingerprint_in(comment["body"]), []).append(comment)
    missing = list(wanted)
    for by_line in (True, False):
        unpaired, missing = missing, []
        for want in unpaired:
            group = twins.get(want.fingerprint, [])
            if twin := next((c for c in group if not by_line or c.get("line") == want.line), None):
                group.remove(twin)
            else:
                missing.append(want)
    return missing, [comment for group in twins.values() for comment in group]


def _payload(comment: Comment) -> dict[str, object]:
    payload = {"path": comment.path, "body": comment.body, "line": comment.line, "side": "RIGHT"}
    if comment.start_line < comment.line:
        payload |= {"start_line": comment.start_line, "start_side": "RIGHT"}
    return payload


def _review_body(comments: Sequence[Comment], draft: Draft) -> str:
    kinds = {comment.kind for comment in comments}
    sentences = [f"fixloop has {counted(len(comments), 'suggestion')}."]
    if "fix" in kinds:
        sentences.append("Add the fixes to one batch and commit it, or run `fixloop fix` locally.")
    if "conflict" in kinds:
        sentences.append("Where fixers are in conflict, the choice is yours.")
    if rest := draft.unplaced + draft.overflow:
        sentences.append(f"The job summary has {rest} more that this review cannot show.")
    return " ".join(sentences)
