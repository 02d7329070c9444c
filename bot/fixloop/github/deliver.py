"""Pushing a plan's fixes, or else suggesting them. The job summary has whatever is left."""

import shlex
from contextlib import suppress
from functools import partial

from fixloop.git.run import GitFailure
from fixloop.github.authors_lines import on_authors_lines
from fixloop.github.client.api import ApiError
from fixloop.github.client.history import last_push, loop_guard
from fixloop.github.client.push import PushRefused, make_commits, push, push_verified
from fixloop.github.client.repository import Repository
from fixloop.github.client.review import Review
from fixloop.github.client.slash_command import can_write
from fixloop.github.client.status_comment import update_status
from fixloop.github.event.job import Options
from fixloop.github.event.subject import BranchMoved, Stop, Subject
from fixloop.github.own_pull import deliver_as_pull
from fixloop.github.wording.comments import ReviewDraft, draft_comments
from fixloop.github.wording.console import Console
from fixloop.github.wording.markdown import code, plain_name
from fixloop.github.wording.offers import MAX_COMMENTS
from fixloop.github.wording.outcome import Outcome, after_push, committable, rules_of
from fixloop.github.wording.status import merge_command, status_text
from fixloop.plan import Conflict, FilePlan, FixRecord
from fixloop.text.words import counted


def deliver(
    repo: Repository, subject: Subject, files: list[FilePlan], options: Options, console: Console
) -> Outcome:
    """Raises BranchMoved if someone else pushed first."""
    if subject.is_whole and options.mode in ("auto", "commit"):
        return deliver_as_pull(repo, subject, files, options, console)
    files = on_authors_lines(repo, subject, files, console)
    outcome = Outcome(subject.head, files, why_unpushed=f"the `mode` is `{options.mode}`")
    if options.mode in ("auto", "commit") and any(file.changed for file in files):
        outcome = _commit(repo, subject, files, options, console)
    return post_comments(repo, subject, outcome, options, console)


def post_comments(
    repo: Repository, subject: Subject, outcome: Outcome, options: Options, console: Console
) -> Outcome:
    """Post the review and the status comment. Returns the outcome with the number posted."""
    outcome = outcome._replace(
        command=_command(subject, options),
        fails_on_complaints=options.fail_on == "complaints",
        lacks_fixers=console.lacks_fixers,
        upgrades=subject.upgrades,
        out_of_reach=subject.out_of_reach,
        merge_command=shlex.join(merge_command(subject)),
    )
    if subject.out_of_reach:
        console.note(
            "The upgrade has fixes for files outside the pull request, which a fork's plan may "
            f"not touch. {code(outcome.command)} makes them:",
            "\n".join(subject.out_of_reach),
            "warning",
        )
    if options.mode not in ("auto", "suggest"):
        return outcome
    pending = [file for file in outcome.files if file.changed or file.conflicts or file.suggestions]
    if subject.number is None:
        if pending:
            console.note("Nothing was suggested: this run has no pull request to comment on.")
        return outcome

    review = Review(repo.identity, subject.number, outcome.head)
    subject = subject._replace(head=outcome.head)
    try:
        draft = draft_comments(pending, repo.patches(subject) if pending else {})
        review.post(draft, outcome.command)
        outcome = outcome._replace(
            open_suggestions=sum(map(len, filter(review.is_open, draft.current))),
            review_url=f"{repo.job.server_url}/{repo.job.repository}/pull/{subject.number}/files",
        )
        _note_omissions(review, draft, outcome, console)
        # A run with fewer fixers must leave the comments of a run that had them all.
        if not (outcome.lacks_fixers and repo.job.event_name == "issue_comment"):
            _resolve_stale(review, draft, outcome, options.working_directory, console)
    except Stop:
        if not outcome.commits:
            raise BranchMoved from None
        console.note("Nothing was suggested: the branch moved again after fixloop's push.")
        return outcome
    except ApiError as error:
        is_read_only = error.forbidden and subject.fork and not repo.job.privileged
        if pending and not (is_read_only and outcome.why_unpushed == subject.no_push):
            why, said = _cause(error, repo, subject), "" if is_read_only else str(error)
            console.note(f"The suggestions were not posted: {why}.", said, "warning")
        if pending and error.forbidden:
            return outcome._replace(suggestions=review.posted)
    if options.status_comment:
        _update_status(repo, subject, outcome, options.working_directory, console)
    return outcome._replace(suggestions=review.posted)


def _commit(
    repo: Repository, subject: Subject, files: list[FilePlan], options: Options, console: Console
) -> Outcome:
    if not (ready := committable(files, console)):
        return after_push(subject.head, files, 0)
    if reason := subject.no_push or _lack_of_access(repo, subject) or loop_guard(repo, subject):
        console.note(f"The fixes were not pushed: {reason}.")
        return Outcome(subject.head, files, why_unpushed=reason)
    if not (commits := make_commits(repo, subject, ready, options.squash)):
        return Outcome(subject.head, files, why_unpushed="git stores the files as it did")
    try:
        if options.verified_commits:
            head = push_verified(repo, subject, commits, console)
        else:
            head = push(repo, subject, commits[-1])
    except PushRefused as refusal:
        console.note(f"The fixes were not pushed: {refusal.reason}.", refusal.detail, "warning")
        return Outcome(subject.head, files, why_unpushed=refusal.reason)
    return after_push(head, files, len(commits))


def _lack_of_access(repo: Repository, subject: Subject) -> str | None:
    if subject.pushes_for is None or can_write(repo.api, subject.pushes_for):
        return None
    return (
        f"{code(subject.pushes_for)} has no write access to this branch. "
        "Someone who has can comment `/fixloop`, if that workflow is set up"
    )


def _note_omissions(review: Review, draft: ReviewDraft, outcome: Outcome, console: Console) -> None:
    if draft.unplaced and any("\r\n" in file.original for file in outcome.files):
        console.note(
            "Files stored with CRLF get no suggestions, which could mix their line endings. "
            f"Run {code(outcome.command)}."
        )
    elif draft.unplaced:
        console.note(
            f"{counted(draft.unplaced, 'change')} could not be suggested whole, being outside the "
            "pull request's diff, tied to a change that is, or beyond what a suggestion can "
            f"express. The safe ones are in the patch, and {code(outcome.command)} makes them."
        )
    if draft.overflow:
        console.note(
            f"A review is kept to {MAX_COMMENTS} suggestions, which left out {draft.overflow}."
        )
    if review.dismissed:
        console.note(
            f"Not posted again, as a person has resolved the thread: "
            f"{counted(review.dismissed, 'suggestion')}."
        )
    if review.refusals:
        refused = counted(len(review.refusals), "suggestion")
        console.note(f"GitHub refused {refused}.", "\n".join(review.refusals), "warning")


def _resolve_stale(
    review: Review, draft: ReviewDraft, outcome: Outcome, folder: str, console: Console
) -> None:
    failed = {file.path for file in outcome.files if file.errors}
    try:
        review.resolve_stale(draft.current, lambda p: p.startswith(folder) and p not in failed)
    except ApiError as error:
        console.note("fixloop's stale comments were left open.", str(error))


def _update_status(
    repo: Repository, subject: Subject, outcome: Outcome, folder: str, console: Console
) -> None:
    rules, commits = rules_of(outcome.pushed), outcome.commits
    if not commits:
        with suppress(GitFailure):
            earlier, commits = last_push(repo, subject, folder)
            rules = rules or earlier
    text_after = partial(status_text, outcome._replace(commits=commits), rules)
    try:
        update_status(repo.identity, int(subject.number or 0), folder, text_after)
    except ApiError as error:
        if text_after(None):
            why = _cause(error, repo, subject)
            console.note(f"The status comment was not written: {why}.", str(error), "warning")


def _cause(error: ApiError, repo: Repository, subject: Subject) -> str:
    if error.forbidden and subject.fork and not repo.job.privileged:
        return "the token of a fork's pull request is read-only"
    return "the token needs `pull-requests: write`" if error.forbidden else "GitHub failed"


def _command(subject: Subject, options: Options) -> str:
    since = f"origin/{subject.base_branch}" if subject.base_branch else subject.base
    words = ["--changed-since", since] if since else []
    if words and options.changed_lines is not None:
        words.append("--changed-lines" if options.changed_lines else "--no-changed-lines")
    if words and options.follow_upgrades is not None:
        words.append("--follow-upgrades" if options.follow_upgrades else "--no-follow-upgrades")
    folder = [f"./{options.working_directory}"] if options.working_directory else []
    return shlex.join(["fixloop", "fix", *words, *folder])[:1000]


def with_plain_names(file: FilePlan) -> FilePlan:
    """Names come from the pull request, and end up unquoted in sentences and commit messages."""

    def record(fix: FixRecord) -> FixRecord:
        return fix._replace(fixer=plain_name(fix.fixer), rule=plain_name(fix.rule))

    def conflict(found: Conflict) -> Conflict:
        return found._replace(
            fixers=tuple(map(plain_name, found.fixers[:20])),
            rules=tuple(map(plain_name, found.rules[:20])),
            alternatives=tuple(
                a._replace(fixer=plain_name(a.fixer), rule=plain_name(a.rule))
                for a in found.alternatives[:20]
            ),
        )

    return file._replace(
        iterations=tuple(i._replace(fixes=tuple(map(record, i.fixes))) for i in file.iterations),
        conflicts=tuple(map(conflict, file.conflicts)),
    )
