"""A plan's way to its readers: push; else suggest. The report has whatever is left."""

from collections.abc import Sequence

from fixloop.github.client.api import ApiError
from fixloop.github.client.heads import Hub
from fixloop.github.client.push import Refused, loop_guard, make_commits, push, push_verified
from fixloop.github.client.review import Review
from fixloop.github.event.job import Options
from fixloop.github.event.subject import Moved, Stop, Subject
from fixloop.github.wording.comments import MAX_COMMENTS, draft_comments
from fixloop.github.wording.console import Console
from fixloop.github.wording.markdown import plain_name
from fixloop.github.wording.summary import Outcome
from fixloop.plan import Conflict, FilePlan, FixRecord
from fixloop.text.words import counted

_WORKFLOWS = ".github/workflows/"


def deliver(
    hub: Hub, subject: Subject, files: Sequence[FilePlan], options: Options, console: Console
) -> Outcome:
    """Raises Moved if someone else pushed first."""
    outcome = Outcome(subject.head, files)
    if options.mode in ("auto", "commit") and any(file.changed for file in files):
        outcome = _commit(hub, subject, files, options, console)
    return suggest(hub, subject, outcome, options, console)


def committable(files: Sequence[FilePlan]) -> list[FilePlan]:
    """One workflow file would get the whole push refused."""
    return [file for file in files if file.changed and not file.path.startswith(_WORKFLOWS)]


def after_push(head: str, files: Sequence[FilePlan], commits: int) -> Outcome:
    pushed = committable(files)
    paths = {file.path for file in pushed}
    left = [f._replace(original=f.text, iterations=()) if f.path in paths else f for f in files]
    return Outcome(head, left, pushed, commits)


def _commit(
    hub: Hub, subject: Subject, files: Sequence[FilePlan], options: Options, console: Console
) -> Outcome:
    unpushed = Outcome(subject.head, files)
    if any(file.changed and file.path.startswith(_WORKFLOWS) for file in files):
        console.note(
            f"Fixes to workflow files ({_WORKFLOWS}) were not pushed: that takes a permission "
            "which the default token cannot have."
        )
    if not (ready := committable(files)):
        return unpushed
    if reason := subject.no_push or loop_guard(hub, subject):
        console.note(f"The fixes were not pushed: {reason}.")
        return unpushed
    if not (commits := make_commits(hub, subject.head, ready, options.squash)):
        return unpushed
    try:
        if options.verified_commits:
            head = push_verified(hub, subject, commits, console)
        else:
            head = push(hub, subject, commits)
    except Refused as refusal:
        console.note(f"The fixes were not pushed: {refusal.reason}.", refusal.detail, "warning")
        return unpushed
    return after_push(head, files, len(commits))


def suggest(
    hub: Hub, subject: Subject, outcome: Outcome, options: Options, console: Console
) -> Outcome:
    if options.mode not in ("auto", "suggest"):
        return outcome
    wanting = [file for file in outcome.files if file.changed or file.conflicts or file.suggestions]
    if subject.number is None:
        if wanting:
            console.note("Nothing was suggested: this run has no pull request to comment on.")
        return outcome

    review = Review(hub.api, subject.number, outcome.head)
    try:
        patches = hub.patches(subject._replace(head=outcome.head)) if wanting else {}
        draft = draft_comments(wanting, patches)
        review.post(draft)
    except Stop:
        if not outcome.commits:
            raise Moved from None
        console.note("Nothing was suggested: the branch moved again after fixloop's push.")
        return outcome
    except ApiError as error:
        if wanting:
            cause = "the token needs `pull-requests: write`" if error.forbidden else "GitHub failed"
            if error.forbidden and subject.fork and not hub.job.privileged:
                cause = "the token of a fork's pull request is read-only"
            console.note(f"The suggestions were not posted: {cause}.", str(error), "warning")
        return outcome._replace(suggestions=review.posted)

    if draft.unplaced:
        console.note(
            f"{counted(draft.unplaced, 'change')} could not be suggested, being outside the pull "
            "request's diff, tied to a change that is, or beyond what a suggestion can express. "
            "See the job summary."
        )
    if draft.overflow:
        console.note(
            f"A review is kept to {MAX_COMMENTS} suggestions. "
            f"The other {draft.overflow} are in the job summary."
        )
    if review.refusals:
        console.note(
            f"GitHub refused {counted(len(review.refusals), 'suggestion')}. See the job summary.",
            "\n".join(review.refusals),
            "warning",
        )
    failed = {file.path for file in outcome.files if file.errors}
    try:
        review.retire(
            draft.current,
            lambda path: path.startswith(options.working_directory) and path not in failed,
        )
    except ApiError as error:
        console.note("fixloop's stale comments were left open.", str(error))
    return outcome._replace(suggestions=review.posted)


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
