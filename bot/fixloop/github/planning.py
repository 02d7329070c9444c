"""Planning the files that an event is about, in a private checkout of its head."""

import os
import zlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import filterfalse
from pathlib import Path

from fixloop.config.settings import Overrides
from fixloop.errors import FixloopError
from fixloop.git.baseline import Baseline
from fixloop.git.index import Index
from fixloop.git.remote_copy import RemoteCopy
from fixloop.github.client.repository import Repository
from fixloop.github.event.job import Options, Shard
from fixloop.github.event.subject import ON_DEMAND, Subject
from fixloop.github.private_tree import (
    PYTHON_SUFFIXES,
    check_out,
    check_out_untrusted,
    running_tools,
)
from fixloop.github.wording.console import Console
from fixloop.plan import FilePlan, Iteration, Plan, refused
from fixloop.project.nearest_config import Locator
from fixloop.project.paths import relative
from fixloop.report.words import unsplit_notes
from fixloop.rules.catalog import BUILTIN
from fixloop.runner.build_plan import build_plan
from fixloop.runner.upgrades.finding import Upgrade, find_upgrade
from fixloop.runner.upgrades.trigger import may_alter_fixers
from fixloop.scopes.units import cut_into_units
from fixloop.setup.blame_ignore import (
    BLAME_FILE,
    marked_commits,
    why_not_only_fixes,
    with_listed,
)
from fixloop.text.words import counted

_BLAME_HISTORY = 500
_STORED_ELSEWHERE = (b"version https://git-lfs.github.com/spec/", b"\0GITCRYPT")


def plan_head(
    repo: Repository, subject: Subject, options: Options, console: Console
) -> tuple[Subject, list[FilePlan]]:
    """Returns the subject with what it upgrades, and plans that start from the head's blobs."""
    job, remote, folder = repo.job, repo.remote, options.working_directory
    regular = {path for path in remote.entries(subject.head) if path.startswith(folder)}
    if folder and not regular:
        raise FixloopError(
            f"working-directory: the repository has no folder {folder}. "
            "Name one relative to the repository's root."
        )
    touched = repo.touched_paths(subject)
    changed = regular if touched is None else regular & touched
    if subject.is_whole and BLAME_FILE in remote.entries(subject.head):
        repo.fetch(subject, _BLAME_HISTORY)
    if untrusted := _is_untrusted(repo, subject, options):
        changed = {path for path in changed if path.endswith(PYTHON_SUFFIXES)}
        tree = check_out_untrusted(repo, subject.head, subject.base or subject.head)
    else:
        tree = check_out(repo, subject.head, folder)
    top, bases = str(tree), cache(partial(_bases, repo, subject))
    tools = partial(running_tools, job, console, tree, folder, untrusted)
    overrides = Overrides(
        changed_lines=False if subject.is_whole else options.changed_lines,
        single_fixes=options.mode == "suggest",
        follow_upgrades=options.follow_upgrades,
    )

    upgrade = Upgrade()
    may_follow = touched and not untrusted and options.follow_upgrades is not False
    if may_follow and may_alter_fixers((str(tree / path) for path in touched or ()), top):
        commits, with_checkers = [*filter(None, bases())], options.fail_on == "complaints"
        with tools():
            places = [str(tree / path) for path in sorted(regular)]
            upgrade = find_upgrade(top, places, commits, overrides, with_checkers)
    added = {relative(place, top) for place in upgrade.places} - changed
    wanted = changed | added
    subject = subject._replace(upgrades=upgrade.reasons)

    def is_ours(path: str) -> bool:
        return zlib.crc32(os.fsencode(path)) % options.shard.total == options.shard.number - 1

    if not any(map(is_ours, wanted)):
        return subject, []
    paths, converted = _compare_with_blobs(remote, subject.head, tree, sorted(wanted))
    is_by_lines = _keeps_to_changed_lines(tree, paths, overrides)
    baseline = Baseline(Index(top), bases()) if is_by_lines else None
    with tools():
        plan = build_plan(
            filter(is_ours, paths),
            base=top,
            overrides=overrides._replace(fixers=(), verify=()) if untrusted else overrides,
            baseline=baseline,
            known=upgrade.base_answers,
            cache=False,
            named=False,
            peers=filterfalse(is_ours, paths),
            # `publish` takes no other files from a fork, so no fix may count on those.
            is_unwritable=lambda place: subject.fork and relative(place, top) in added,
            # Nor does it take what hooks write elsewhere, and shards must not overlap.
            may_widen=not options.plan_out and options.shard.total == 1,
        )
        left_out = _commands(tree, filter(is_ours, paths)) if untrusted else []
        if subject.is_whole and BLAME_FILE in remote.entries(subject.head):
            plan = _with_blame_list(plan, options.shard)
    plan = upgrade.explained(plan, {str(tree / path) for path in changed})
    _note(plan, left_out, job.event_name, console)
    files = [*map(_with_units, plan.files)] if subject.number else [*plan.files]
    files = [_with_lf(file) if file.path in converted else file for file in files]
    given = {*paths}
    return subject, [f if f.path in given else _output(f, remote, subject.head) for f in files]


def _is_untrusted(repo: Repository, subject: Subject, options: Options) -> bool:
    """Whether the head's own settings would run a stranger's code beside a token that writes."""
    job = repo.job
    # In a merge queue, a fork's code gets the job's whole token. A job that only plans or checks
    # is taken to have one that cannot write.
    may_write = job.event_name == "merge_group" and not options.plan_out and options.mode != "check"
    return job.event_name == "pull_request_target" or (
        subject.fork and (job.privileged or may_write)
    )


def _note(plan: Plan, left_out: Sequence[str], event_name: str, console: Console) -> None:
    for note in (*plan.notes, *unsplit_notes(plan)):
        console.note("Of this run:", note)
    if left := sum(len(file.left_alone) for file in plan.files):
        console.note_quietly(f"Left alone {counted(left, 'fix')} outside the changed lines.")
    if left_out:
        console.lacks_fixers = True
        console.note(
            f"Under {event_name} only the built-in rules run, because other tools read "
            "settings and code from the pull request. To run them, use the workflows for forks "
            "from fixloop's docs. Left out:",
            ", ".join(left_out),
        )


def _with_blame_list(plan: Plan, shard: Shard) -> Plan:
    """For `open-pr`: the plan, with recent commits that hold only fixes added to the list."""
    others = tuple(file for file in plan.files if file.path != BLAME_FILE)
    fixed = {file.path for file in plan.files if file.changed}
    # The list alone is no reason for a pull request. A shard cannot know of the others' fixes.
    if shard.number != 1 or BLAME_FILE in fixed or not (fixed or shard.total > 1):
        return plan
    index = Index(plan.base)
    present = index.git("cat-file", "blob", f"HEAD:{BLAME_FILE}")
    # Settings that the branch no longer has must not run beside a token that writes.
    commits = [
        commit
        for commit in marked_commits(index, present)
        if not why_not_only_fixes(index, commit, with_old_settings=False, cache=False)
    ]
    return plan._replace(files=(with_listed(present, commits), *others)) if commits else plan


def _with_units(file: FilePlan) -> FilePlan:
    return file._replace(units=cut_into_units(file)) if file.changed else file


def _keeps_to_changed_lines(tree: Path, paths: Sequence[str], overrides: Overrides) -> bool:
    """Whether that is so for any of the files. Only then is the base worth fetching."""
    if overrides.changed_lines is not None:
        return overrides.changed_lines
    locator = Locator(overrides, BUILTIN)
    for folder in {(tree / path).parent for path in paths}:
        with suppress(FixloopError):  # Planning reports it, unless that folder is excluded.
            if locator.config_for(str(folder)).changed_lines:
                return True
    return False


def _bases(repo: Repository, subject: Subject) -> list[str | None]:
    """Fetches the commits whose content is not the change's own. None stands for no commit."""
    # A manual or scheduled run is about no change at all.
    start = subject.head if repo.job.event_name in ON_DEMAND else repo.start_of(subject)
    # What a push has merged from the default branch is not its author's either.
    merged = repo.fork_from_default(subject) if start else None
    return [*dict.fromkeys((start, merged or start))]


def _output(file: FilePlan, remote: RemoteCopy, head: str) -> FilePlan:
    """A file that a hook wrote to, outside the change."""
    if not file.changed or (file.created and file.path not in remote.entries(head)):
        return file
    blob = remote.read(head, file.path) if file.path in remote.entries(head) else None
    if blob == file.content(0):
        return file
    if blob == file.content(0).replace(b"\r\n", b"\n"):
        return _with_lf(file)
    return refused(file, "a hook changes it, but git stores it in another form. Fix it locally.")


def _commands(tree: Path, paths: Iterable[str]) -> list[str]:
    """The names of all that the settings would run."""
    locator = Locator(Overrides(), BUILTIN)
    configs = {locator.config_for(str((tree / path).parent)) for path in paths}
    names = {fixer.name for config in configs for fixer in config.fixers}
    return sorted(names | {"verify" for config in configs if config.verify})


def _compare_with_blobs(
    remote: RemoteCopy, head: str, tree: Path, paths: Sequence[str]
) -> tuple[list[str], set[str]]:
    """The paths worth fixing, and those that .gitattributes turned from LF to CRLF.

    Fixers see those with CRLF, as they would on a developer's machine.
    """
    kept, converted = [], set()
    for path in paths:
        with (tree / path).open("rb") as file:
            if file.read(100).startswith(_STORED_ELSEWHERE):
                continue
        kept.append(path)
        if (tree / path).stat().st_size == remote.entries(head)[path].size:
            continue
        if b"\r" in (stored := remote.read(head, path)):
            (tree / path).write_bytes(stored)  # Mixed endings could not be converted back.
        else:
            converted.add(path)
    return kept, converted


def _with_lf(file: FilePlan) -> FilePlan:
    def stored(text: str) -> str:
        return text.replace("\r\n", "\n")

    original = previous = stored(file.original)
    iterations: list[Iteration] = []
    beyond_text = file.original_codec or file.executable is not None
    for iteration in file.iterations:
        if (text := stored(iteration.text)) != previous or (beyond_text and not iterations):
            iterations.append(iteration._replace(text=text))
        previous = text
    spelling = file.codec.original
    return file._replace(
        original=original,
        codec=file.codec._replace(original=spelling and spelling.replace(b"\r\n", b"\n")),
        iterations=tuple(iterations) if previous != original or beyond_text else (),
        conflicts=tuple(
            c._replace(alternatives=tuple(a._replace(text=stored(a.text)) for a in c.alternatives))
            for c in file.conflicts
        ),
        suggestions=tuple(s._replace(text=stored(s.text)) for s in file.suggestions),
    )
