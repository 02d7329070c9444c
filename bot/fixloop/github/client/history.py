"""Reading commits: which are fixloop's own, and whether one more push could start a loop."""

import re
from itertools import takewhile
from typing import NamedTuple

from fixloop.git.commits import TRAILER
from fixloop.github.client.repository import Repository
from fixloop.github.event.subject import ON_DEMAND, Stop, Subject

_TRAILER = re.compile(rf"^{TRAILER}: (\d+)/(\d+)\s*\Z", re.MULTILINE)
_NAMES = r"fixloop|ci|pre-commit\.ci"
_SKIP = rf"(?i)\[(skip (?:{_NAMES})|(?:{_NAMES}) skip|no ci)\]"
_MAX_ROUNDS = 3
_HISTORY = 100


class Commit(NamedTuple):
    id: str
    author: str
    committer: str
    message: str

    @property
    def by_bot(self) -> bool:
        # GitHub is the committer of what it signs. A person who amends becomes the committer.
        is_signed = self.committer in ("GitHub", "GitHub Enterprise")
        return (self.author if is_signed else self.committer).endswith("[bot]")

    @property
    def ends_round(self) -> bool:
        trailer = _TRAILER.search(self.message)
        return bool(trailer and trailer[1] == trailer[2])

    @property
    def is_ours(self) -> bool:
        return self.by_bot and bool(_TRAILER.search(self.message))

    @property
    def automatic(self) -> bool:
        return self.by_bot or bool(_TRAILER.search(self.message))


def commits_in(repo: Repository, *selection: str) -> list[Commit]:
    """The newest first."""
    log = repo.remote.git(
        "log", "-z", "--no-show-signature", "--format=%H%n%an%n%cn%n%B", *selection
    )
    return [Commit(*record.split("\n", 3)) for record in log.split("\0")[:-1]]


def obey_skip_marker(repo: Repository, subject: Subject) -> None:
    """Raises Stop. A run that someone asked for goes ahead."""
    if repo.job.event_name in ("push", "pull_request", "pull_request_target"):
        [head] = commits_in(repo, "-1", subject.head)
        if marker := re.search(_SKIP, head.message):
            raise Stop("skipped", f"The last commit's message says `{marker[0]}`.")


def loop_guard(repo: Repository, subject: Subject) -> str | None:
    """Why one more push might never be the last, if so."""
    if repo.job.event_name in (*ON_DEMAND, "issue_comment"):
        return None  # No push starts such a run.
    [head] = commits_in(repo, "-1", subject.head)
    if head.by_bot and head.ends_round:
        return (
            "the last commit is fixloop's own, and fixing it again could loop for ever. "
            "Some fixer gives a different answer on each run, or has changed since"
        )
    if head.automatic:
        unattended = takewhile(lambda commit: commit.automatic, _history(repo, subject))
        if sum(commit.ends_round for commit in unattended) >= _MAX_ROUNDS:
            return (
                f"fixloop has pushed {_MAX_ROUNDS} times since a person last did, and may be in "
                "a loop with another bot"
            )
    return None


def last_push(repo: Repository, subject: Subject, folder: str) -> tuple[list[str], int]:
    """Its rules and its number of commits, if the head is fixloop's own.

    An earlier run may have pushed it, and then failed.
    """
    [head] = commits_in(repo, "-1", subject.head)
    if not (head.is_ours and f"\nFiles:\n- {folder}" in head.message):
        return [], 0
    head, *earlier = _history(repo, subject)
    own = [head, *takewhile(lambda commit: commit.is_ours and not commit.ends_round, earlier)]
    lists = (commit.message.partition("\nFiles:")[0] for commit in own)
    rules = {rule for each in lists for rule in re.findall(r"(?m)^- (.*) \(\d+\)$", each)}
    return sorted(rules), len(own)


def _history(repo: Repository, subject: Subject) -> list[Commit]:
    repo.fetch(subject, _HISTORY)
    return commits_in(repo, "--first-parent", f"-{_HISTORY}", subject.head)
