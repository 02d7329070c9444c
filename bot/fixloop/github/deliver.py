"""A plan's way to its readers: push; else suggest. The report has whatever is left."""

import shlex
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from fixloop.git.run import GitFailure
from fixloop.github.client.api import ApiError
from fixloop.github.client.heads import Hub
from fixloop.github.client.history import loop_guard, rules_of_last_push
from fixloop.github.client.identity import Identity
from fixloop.github.client.push import Refused, make_commits, push, push_verified
from fixloop.github.client.review import Review
from fixloop.github.client.status_comment import keep_status
from fixloop.github.event.job import Options
from fixloop.github.event.subject import Moved, Stop, Subject
from fixloop.github.own_pull import deliver_as_pull
from fixloop.github.wording.comments import MAX_COMMENTS, Draft, draft_comments
from fixloop.github.wording.console import Console
from fixloop.github.wording.markdown import code, plain_name
from fixloop.github.wording.outcome import Outcome, after_push, committable, rules_of
from fixloop.github.wording.splices import commentable
from fixloop.github.wording.status import status_text
from fixloop.plan import Conflict, FilePlan, FixRecord
from fixloop.report.findings import lines_on_disk
from fixloop.text.words import counted


def deliver(
    hub: Hub, subject: Subject, files: Sequence[FilePlan], options: Options, console: Console
) -> Outcome:
    """Raises Moved if someone else pushed first."""
    if subject.is_whole and options.mode in ("auto", "commit"):
        return deliver_as_pull(hub, subject, files, options, console)
    files = _on_authors_lines(hub, subject, files, console)
    outcome = Outcome(subject.head, files, why_unpushed=f"the `mode` is `{options.mode}`")
    if options.mode in ("auto", "commit") and any(file.changed for file in files):
        outcome = _commit(hub, subject, files, options, console)
    return tell(hub, subject, outcome, options, console)


def tell(
    hub: Hub, subject: Subject, outcome: Outcome, options: Options, console: Console
) -> Outcome:
    """Suggest what is left, and say how things stand."""
    minds = options.fail_on == "complaints"
    outcome = outcome._replace(
        command=_command(subject, options),
        minds_complaints=minds,
        lacks_fixers=console.lacks_fixers,
    )
    if options.mode not in ("auto", "suggest"):
        return outcome
    wanting = [file for file in outcome.files if file.changed or file.conflicts or file.suggestions]
    if subject.number is None:
        if wanting:
            console.note("Nothing was suggested: this run has no pull request to comment on.")
        return outcome

    us = Identity(hub.api)
    review = Review(hub.api, us, subject.number, outcome.head)
    subject = subject._replace(head=outcome.head)
    try:
        draft = draft_comments(wanting, hub.patches(subject) if wanting else {})
        review.post(draft)
        _after_review(hub, review, draft, outcome, options, console)
    except Stop:
        if not outcome.commits:
            raise Moved from None
        console.note("Nothing was suggested: the branch moved again after fixloop's push.")
        return outcome
    except ApiError as error:
        is_read_only = error.forbidden and subject.fork and not hub.job.privileged
        if wanting and not (is_read_only and outcome.why_unpushed == subject.no_push):
            why, said = _cause(error, hub, subject), "" if is_read_only else str(error)
            console.note(f"The suggestions were not posted: {why}.", said, "warning")
        if wanting and error.forbidden:
            return outcome._replace(suggestions=review.posted)
    if options.status_comment:
        _keep_status(hub, us, subject, outcome, options, console)
    return outcome._replace(suggestions=review.posted)


def _on_authors_lines(
    hub: Hub, subject: Subject, files: Sequence[FilePlan], console: Console
) -> Sequence[FilePlan]:
    """Without the unsafe fixes to code that the pull request has not touched."""
    if not (subject.number and any(file.suggestions for file in files)):
        return files
    try:
        patches = hub.patches(subject)
    except ApiError:
        return files
    kept = []
    for file in files:
        if file.suggestions and (patch := patches.get(file.path)) is not None:
            added = {line for span in commentable(patch, added_only=True) for line in span}
            spans = [lines_on_disk(file, s.start_line, s.end_line) for s in file.suggestions]
            own = (not added.isdisjoint(range(first - 1, last)) for first, last in spans)
            pairs = zip(file.suggestions, own, strict=True)
            file = file._replace(suggestions=tuple(each for each, is_own in pairs if is_own))
        kept.append(file)
    if count := sum(len(f.suggestions) for f in files) - sum(len(f.suggestions) for f in kept):
        console.aside(f"Not shown: {counted(count, 'unsafe fix')} to lines that have not changed.")
    return kept


def _commit(
    hub: Hub, subject: Subject, files: Sequence[FilePlan], options: Options, console: Console
) -> Outcome:
    if not (ready := committable(files, console)):
        return after_push(subject.head, files, 0)
    if reason := subject.no_push or loop_guard(hub, subject):
        console.note(f"The fixes were not pushed: {reason}.")
        return Outcome(subject.head, files, why_unpushed=reason)
    if not (commits := make_commits(hub, subject, ready, options.squash)):
        return Outcome(subject.head, files, why_unpushed="git stores the files as it did")
    try:
        if options.verified_commits:
            head = push_verified(hub, subject, commits, console)
        else:
            head = push(hub, subject, commits[-1])
    except Refused as refusal:
        console.note(f"The fixes were not pushed: {refusal.reason}.", refusal.detail, "warning")
        return Outcome(subject.head, files, why_unpushed=refusal.reason)
    return after_push(head, files, len(commits))


def _after_review(
    hub: Hub, review: Review, draft: Draft, outcome: Outcome, options: Options, console: Console
) -> None:
    if draft.unplaced and any("\r\n" in file.original for file in outcome.files):
        console.note(
            "Files stored with CRLF get no suggestions, which could mix their line endings. "
            f"Run {code(outcome.command)}."
        )
    elif draft.unplaced:
        console.note(
            f"{counted(draft.unplaced, 'change')} could not be suggested, being outside the pull "
            "request's diff, tied to a change that is, or beyond what a suggestion can express."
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
    if outcome.lacks_fixers and hub.job.event_name == "issue_comment":
        return  # Another run, with all the fixers, posted those that are there.
    failed = {file.path for file in outcome.files if file.errors}
    try:
        review.retire(
            draft.current,
            lambda path: path.startswith(options.working_directory) and path not in failed,
        )
    except ApiError as error:
        console.note("fixloop's stale comments were left open.", str(error))


def _keep_status(
    hub: Hub, us: Identity, subject: Subject, outcome: Outcome, options: Options, console: Console
) -> None:
    rules = rules_of(outcome.pushed)
    with suppress(GitFailure):
        rules = rules or rules_of_last_push(hub, subject, options.working_directory)
    text_after = partial(status_text, outcome, rules)
    try:
        keep_status(hub.api, us, int(subject.number or 0), options.working_directory, text_after)
    except ApiError as error:
        if text_after(None):
            why = _cause(error, hub, subject)
            console.note(f"The status comment was not written: {why}.", str(error), "warning")


def _cause(error: ApiError, hub: Hub, subject: Subject) -> str:
    if error.forbidden and subject.fork and not hub.job.privileged:
        return "the token of a fork's pull request is read-only"
    return "the token needs `pull-requests: write`" if error.forbidden else "GitHub failed"


def _command(subject: Subject, options: Options) -> str:
    since = f"origin/{subject.base_branch}" if subject.base_branch else subject.base
    words = ["--changed-since", since] if since else []
    if words and options.changed_lines is not None:
        words.append("--changed-lines" if options.changed_lines else "--no-changed-lines")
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
