"""Reading commits: which are fixloop's own, and whether one more push could start a loop."""

import re
from itertools import takewhile

from fixloop.git.commits import Commit, commits_in
from fixloop.github.client.repository import Repository
from fixloop.github.event.subject import ON_DEMAND, Stop, Subject

_NAMES = r"fixloop|ci|pre-commit\.ci"
_SKIP = rf"(?i)\[(skip (?:{_NAMES})|(?:{_NAMES}) skip|no ci)\]"
_MAX_ROUNDS = 3
_HISTORY = 100


def obey_skip_marker(repo: Repository, subject: Subject) -> None:
    """Raises Stop. A run that someone asked for goes ahead."""
    if repo.job.event_name in ("push", "pull_request", "pull_request_target"):
        [head] = commits_in(repo.remote.folder, "-1", subject.head)
        if marker := re.search(_SKIP, head.message):
            raise Stop("skipped", f"The last commit's message says `{marker[0]}`.")


def loop_guard(repo: Repository, subject: Subject) -> str | None:
    """Why one more push might never be the last, if so."""
    if repo.job.event_name in (*ON_DEMAND, "issue_comment"):
        return None  # No push starts such a run.
    [head] = commits_in(repo.remote.folder, "-1", subject.head)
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
    [head] = commits_in(repo.remote.folder, "-1", subject.head)
    if not (head.is_ours and f"\nFiles:\n- {folder}" in head.message):
        return [], 0
    head, *earlier = _history(repo, subject)
    own = [head, *takewhile(lambda commit: commit.is_ours and not commit.ends_round, earlier)]
    lists = (commit.message.partition("\nFiles:")[0] for commit in own)
    rules = {rule for each in lists for rule in re.findall(r"(?m)^- (.*) \(\d+\)$", each)}
    return sorted(rules), len(own)


def _history(repo: Repository, subject: Subject) -> list[Commit]:
    repo.fetch(subject, _HISTORY)
    return commits_in(repo.remote.folder, "--first-parent", f"-{_HISTORY}", subject.head)
