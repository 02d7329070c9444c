"""`fixloop action` and `fixloop publish`: find the event's commit, get its plan, deliver it."""

import tempfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from fixloop.errors import FixloopError
from fixloop.git.remote_copy import RemoteCopy
from fixloop.github.client.api import Api
from fixloop.github.client.find_subject import find_subject
from fixloop.github.client.history import obey_skip_marker
from fixloop.github.client.push import make_commits
from fixloop.github.client.repository import Repository
from fixloop.github.client.slash_command import asks_to_merge
from fixloop.github.deliver import deliver, post_comments, with_plain_names
from fixloop.github.event.job import ActionJob, Options
from fixloop.github.event.subject import BranchMoved, Stop, Subject, event_head
from fixloop.github.merge_command import merge_on_request
from fixloop.github.planfile import VERSION, StoredPlan, dump_plan, read_plans, restore, store
from fixloop.github.planning import plan_head
from fixloop.github.wording.console import Console
from fixloop.github.wording.outcome import Outcome, after_push, committable
from fixloop.plan import FilePlan, Problem

_HEADS_TRIED = 3


def run_action(job: ActionJob, options: Options, console: Console) -> Outcome:
    if job.event_name == "workflow_run":
        raise FixloopError(
            "A workflow_run job must not run fixers on a pull request's code. "
            "Give the Action `plans` (`fixloop publish`), made with `plan-out` in the first run."
        )
    options = _mode_for_event(job, options)
    with _connect(job) as repo:
        if options.plan_out:
            return _plan_for_publish(repo, options, console)
        for _ in range(_HEADS_TRIED):
            try:
                if asks_to_merge(job):
                    return merge_on_request(repo, options, console, may_run_tools=True)
                return deliver(repo, *_plan(repo, options, console), options, console)
            except BranchMoved:
                if not _follows_branch(job, options):
                    raise
                console.log("The branch has moved. Starting again from its new head.")
    raise BranchMoved


def run_publish(
    job: ActionJob, options: Options, console: Console, places: Sequence[str]
) -> Outcome:
    options = _mode_for_event(job, options)
    with _connect(job) as repo:
        if asks_to_merge(job):
            return merge_on_request(repo, options, console, may_run_tools=False)
        current = find_subject(job, options, repo.api)
        head = current.head if job.event_name == "issue_comment" else event_head(job)
        plan = read_plans(places, job.repository, head)
        if plan.skipped and job.event_name == "issue_comment":
            return deliver(repo, *_plan(repo, options, console), options, console)
        if plan.skipped:
            raise Stop("skipped", "The run that made the plan was skipped or superseded.")
        if plan.is_whole != current.is_whole:
            raise FixloopError(
                "Set `open-pr` alike in the jobs that plan and the one that publishes."
            )
        options = options._replace(
            working_directory=plan.working_directory, changed_lines=plan.changed_lines
        )
        subject = current._replace(head=repo.fetch(current._replace(head=plan.head_sha)))
        subject = subject._replace(upgrades=plan.upgrades, out_of_reach=plan.out_of_reach)
        regular = repo.remote.entries(subject.head).keys()
        # Only people and apps with write access can have made the plan of a branch.
        may_reach_all = plan.upgrades and not subject.fork
        tip = repo.tip(current)
        if tip == subject.head:
            allowed: Collection[str] = regular if may_reach_all else repo.changed_files(subject)
            files = restore(plan, repo.remote, allowed)
            return deliver(repo, subject, [*map(with_plain_names, files)], options, console)

        # An earlier attempt of this job may have pushed, and failed before it could comment.
        repo.fetch(current._replace(head=tip))
        touched = {*repo.changed_files(current._replace(head=tip))}
        touched.update(repo.remote.changed(subject.head, tip))
        allowed = regular if may_reach_all else touched & regular
        if not all(file.path in allowed for file in plan.files):
            raise BranchMoved
        files = [*map(with_plain_names, restore(plan, repo.remote, allowed))]
        ready = committable(files)
        commits = make_commits(repo, subject, ready, squash=True) if ready else []
        if not commits or repo.remote.tree(commits[-1]) != repo.remote.tree(tip):
            raise BranchMoved
        return post_comments(repo, subject, after_push(tip, files, commits=0), options, console)


def _mode_for_event(job: ActionJob, options: Options) -> Options:
    is_overruled = job.event_name == "issue_comment" and options.mode == "suggest"
    return options._replace(mode="auto") if is_overruled else options


@contextmanager
def _connect(job: ActionJob) -> Iterator[Repository]:
    head = event_head(job)
    job.temp.mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory(None, "fixloop-", job.temp, ignore_cleanup_errors=True) as temp,
        closing(Api(job)) as api,
    ):
        yield Repository(job, api, RemoteCopy(Path(temp, "remote"), job.token, like=head))


def _follows_branch(job: ActionJob, options: Options) -> bool:
    """Whether the run may turn to a newer head than the event's."""
    if options.plan_out and job.event_name != "issue_comment":
        return False  # Shards must agree, and `publish` takes only the run's own head.
    if "pull_request" not in job.event or job.privileged:
        return True
    # A stranger's new commit may be waiting for approval before any of it runs.
    home = job.event["pull_request"]["head"].get("repo") or {}
    return bool(home.get("full_name", "").lower() == job.repository.lower())


def _head_to_fix(repo: Repository, options: Options) -> Subject:
    subject = find_subject(repo.job, options, repo.api)
    # A check of a pushed commit is about that commit, wherever the branch is by now.
    if subject.number or options.mode != "check":
        subject = subject._replace(head=repo.tip(subject))
    if subject.head != event_head(repo.job) and not _follows_branch(repo.job, options):
        raise BranchMoved
    subject = subject._replace(head=repo.fetch(subject))
    obey_skip_marker(repo, subject)
    return subject


def _plan(repo: Repository, options: Options, console: Console) -> tuple[Subject, list[FilePlan]]:
    subject, files = plan_head(repo, _head_to_fix(repo, options), options, console)
    return subject, [_without_token(with_plain_names(file), console) for file in files]


def _without_token(file: FilePlan, console: Console) -> FilePlan:
    """A tool can come across the token, for one in the checkout's git settings, and repeat it."""
    texts = [iteration.text for iteration in file.iterations]
    texts += [alternative.text for c in file.conflicts for alternative in c.alternatives]
    texts += [suggestion.text for suggestion in file.suggestions]
    records = [fix for unit in file.units for fix in unit.fixes]
    texts += [fix.message for fix in (*records, *(each.fix for each in file.suggestions))]
    known = console.redact(file.original) != file.original
    if not known and any(console.redact(text) != text for text in texts):
        message = "a fixer wrote the token into it, so its fixes were dropped. Check the fixers."
        return FilePlan(file.path, errors=(Problem(message),))
    return file._replace(
        errors=tuple(p._replace(message=console.redact(p.message)) for p in file.errors),
        complaints=tuple(p._replace(message=console.redact(p.message)) for p in file.complaints),
    )


def _plan_for_publish(repo: Repository, options: Options, console: Console) -> Outcome:
    """Write the plan for `publish`. A skipped run writes one too, so that none goes missing."""
    job = repo.job
    plan = StoredPlan(
        VERSION, job.repository, event_head(job), options.shard, options.working_directory
    )
    try:
        subject, files = _plan(repo, options, console)
    except Stop as stop:
        _write_plan(options.plan_out, plan._replace(skipped=str(stop)))
        raise
    plan = plan._replace(
        head_sha=subject.head, changed_lines=options.changed_lines, is_whole=subject.is_whole
    )
    own = {*repo.changed_files(subject)} if subject.fork else {file.path for file in files}
    others = tuple(file.path for file in files if file.changed and file.path not in own)
    plan = plan._replace(upgrades=subject.upgrades, out_of_reach=others)
    _write_plan(options.plan_out, plan._replace(files=store(f for f in files if f.path in own)))
    console.note("Nothing was pushed or posted here: the plan is for the job that publishes it.")
    return deliver(repo, subject, files, options._replace(mode="check"), console)


def _write_plan(path: str, plan: StoredPlan) -> None:
    try:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        Path(path).write_text(dump_plan(plan), encoding="utf-8")
    except OSError as error:
        raise FixloopError(f"{path}: {error.strerror}. Choose another `plan-out`.") from None
