"""The comment `/fixloop merge`: merge the base into the pull request's branch, and answer."""

from collections.abc import Sequence

from fixloop.config.settings import Overrides
from fixloop.errors import FixloopError
from fixloop.git.commits import commit_merge
from fixloop.github.client.api import ApiError
from fixloop.github.client.find_subject import find_subject
from fixloop.github.client.push import PushRefused, bot_author, push, push_verified, remark_for
from fixloop.github.client.repository import Repository
from fixloop.github.client.slash_command import can_write
from fixloop.github.client.status_comment import keep_comment
from fixloop.github.event.job import Options
from fixloop.github.event.subject import Subject
from fixloop.github.private_tree import check_out, running_tools
from fixloop.github.wording.console import Console
from fixloop.github.wording.markdown import code
from fixloop.github.wording.outcome import Outcome
from fixloop.github.wording.status import how_to_merge, not_merged
from fixloop.merging.merge import merge
from fixloop.text.words import counted


class _NotMerged(Exception):
    """``why`` is in our words. ``details`` may be anyone's."""

    def __init__(self, why: str, details: Sequence[str] = (), status: str = "unfixed") -> None:
        self.why, self.details, self.status = why, details, status


def merge_on_request(
    repo: Repository, options: Options, console: Console, may_run_tools: bool
) -> Outcome:
    """Raises BranchMoved if someone else pushes first."""
    subject = find_subject(repo.job, options, repo.api)
    try:
        _check_allowed(repo, subject, options, may_run_tools)
        subject = subject._replace(head=repo.tip(subject))
        outcome, answer = _merge_and_push(repo, subject, options, console)
        console.note(answer)
    except _NotMerged as refusal:
        details = [*map(console.redact, refusal.details)]
        console.note(f"The branch was not merged: {refusal.why}.", "\n".join(details), "warning")
        outcome = Outcome(subject.head, ended_early=refusal.status)
        advice = how_to_merge(subject, repo.job.remote())
        console.note_quietly(advice)
        answer = f"{not_merged(refusal.why, details)}\n\n{advice}"
    if options.mode == "auto":
        # One answer for each request, however often the job is run.
        marker = f"<!-- fixloop:merge:1:{int(repo.job.event['comment']['id'])} -->"
        try:
            keep_comment(repo.identity, int(subject.number or 0), marker, lambda _: answer)
        except ApiError as error:
            console.note("The answer to the comment was not posted.", str(error), "warning")
    return outcome


def _check_allowed(
    repo: Repository, subject: Subject, options: Options, may_run_tools: bool
) -> None:
    if subject.fork:
        raise _NotMerged("a merge runs the branch's own tools, and a fork's never run in this job")
    if not can_write(repo.api, str(subject.pushes_for)):
        raise _NotMerged(f"{code(str(subject.pushes_for))} has no write access to it")
    if not may_run_tools or options.mode == "check":
        raise _NotMerged("this job only checks, or only publishes plans")


def _merge_and_push(
    repo: Repository, subject: Subject, options: Options, console: Console
) -> tuple[Outcome, str]:
    """Returns the outcome, and the answer to the comment."""
    name = code(str(subject.base_branch))
    base = repo.branch_tip(repo.job.repository, str(subject.base_branch))
    if not (base and (start := repo.merge_base(subject, base))):
        raise _NotMerged(f"it shares no history with {name}")
    if start == base:
        return Outcome(subject.head, ended_early="clean"), f"The branch has all of {name} already."
    tree, resolved = _merged_tree(repo, subject, base, options, console)
    parents = {str(subject.branch): subject.head, str(subject.base_branch): base}
    top = str(repo.remote.folder)
    commit = commit_merge(top, tree, parents, bot_author(repo), remark_for(subject))
    # This shows only the lines that neither side has.
    new_lines = repo.remote.git("diff-tree", "--cc", "--text", commit)
    if console.redact(new_lines) != new_lines:
        raise _NotMerged("a fixer wrote the token into the merge. Check the fixers", (), "error")
    try:
        if options.verified_commits:
            commit = push_verified(repo, subject, [commit], console)
        else:
            push(repo, subject, commit)
    except PushRefused as refusal:
        raise _NotMerged(refusal.reason, [refusal.detail]) from None
    answer = f"Merged {name} into this branch, as {commit[:7]}."
    if resolved:
        answer += f" That ended the conflicts that fixes had caused in {counted(resolved, 'file')}."
    return Outcome(commit, commits=1, ended_early="fixed"), answer


def _merged_tree(
    repo: Repository, subject: Subject, base: str, options: Options, console: Console
) -> tuple[str, int]:
    """Returns the id of the merged tree, and the number of files in which conflicts were ended."""
    folder, overrides = options.working_directory, Overrides(changed_lines=options.changed_lines)
    checkout = check_out(repo, subject.head, folder)
    with running_tools(repo.job, console, checkout, folder):
        try:
            result = merge(
                str(checkout), base, overrides=overrides, cache=False, author=bot_author(repo)
            )
        except FixloopError as error:
            raise _NotMerged("fixloop met an error", [str(error)], "error") from None
        if result.left:
            files = [f"{path}: {reason}" for path, reason in sorted(result.left.items())]
            raise _NotMerged("it has conflicts that a person must resolve", files, "conflict")
        if not result.commit:
            raise _NotMerged("the result did not pass its checks", result.notes, "conflict")
        # Only the files are taken from where the tools ran. The commit is made outside.
        repo.remote.git("fetch", "--quiet", "--no-tags", "--", str(checkout), "HEAD")
    return repo.remote.tree("FETCH_HEAD"), len(result.resolved)
