"""`fixloop fix`."""

import os
import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from fixloop.cli.reporting import add_report_flags, print_report
from fixloop.cli.shared_flags import add_run_flags, parse_with_settings, parser_for
from fixloop.cli.terminal import progress_bar
from fixloop.config.settings import Overrides
from fixloop.errors import FixloopError
from fixloop.plan import Plan
from fixloop.project.finding_files import files_under, on_disk
from fixloop.project.paths import in_letter_case_of_disk, is_within
from fixloop.project.reading_files import is_read_only
from fixloop.runner.build_plan import build_plan, plan_content
from fixloop.runner.writing.journal import Journal
from fixloop.runner.writing.write_plan import commit_plan, stage_plan, write_plan, writing
from fixloop.text.words import counted

if TYPE_CHECKING:
    from fixloop.runner.staging.staged import BeforeAndAfter, Staged

_EMPTIED = (
    "The fixes took back all that was staged, so the commit would be empty. "
    "`fixloop undo` brings it back, and `git commit --no-verify` commits it as it was."
)


def main(argv: Sequence[str], write: bool = True) -> int:
    arguments, overrides = parse_with_settings(_parser(write), argv)
    overrides = overrides._replace(
        changed_lines=arguments.changed_lines, follow_upgrades=arguments.follow_upgrades
    )
    _check_together(arguments)
    from_stdin = "-" in arguments.paths
    commits: list[str] = []
    emptied = False
    if from_stdin:
        plan = _fix_stdin(arguments, overrides, write)
    elif not write:
        plan = (
            plan_for_commit(arguments, overrides, False).plan
            if arguments.staged
            else _plan_paths(arguments, overrides)
        )
    else:
        journal = Journal(os.getcwd())
        with writing(journal, alone=arguments.commit or arguments.staged) as notes:
            while arguments.detail == "brief" and arguments.format == "text" and notes:
                print(f"fixloop: {notes.pop()}")  # Even if there is nothing else to say.
            if arguments.staged:
                plan, emptied = stage(arguments, overrides, journal)
            elif arguments.commit:
                from fixloop.git.changes import uncommittable

                is_dirty = uncommittable(os.getcwd())
                plan = _plan_paths(arguments, overrides, lambda p: is_dirty(p) or is_read_only(p))
                plan, commits = commit_plan(plan, journal)
            else:
                plan = write_plan(_plan_paths(arguments, overrides), journal)
        plan = plan._replace(notes=(*notes, *plan.notes))

    if arguments.diff:
        from fixloop.report.patch import render_patch

        sys.stdout.buffer.write(render_patch(plan.files, plan.base))
    stream = sys.stderr if arguments.diff or (write and from_stdin) else sys.stdout
    status = plan.exit_status(written=write, fail_on_complaints=arguments.fail_on_complaints)
    status = max(status, emptied)
    print_report(plan, arguments, status, stream, write)
    if commits and arguments.format == "text" and arguments.detail != "quiet":
        print(f"Made {counted(len(commits), 'commit')}, ending at {commits[-1][:10]}.", file=stream)
    return status


def _parser(write: bool) -> ArgumentParser:
    parser = parser_for("fix" if write else "check")
    add = parser.add_argument
    add("paths", nargs="*", metavar="PATH", help="files or folders (default: .); - for stdin")
    add("--diff", action="store_true", help="print the changes as a patch")
    if write:
        add("--commit", action="store_true", help="make one commit per iteration")
        add_pragmas_flag(parser)
    parser.set_defaults(commit=False, add_pragmas=False)
    add("--staged", action="store_true", help="take the staged contents; fix updates the index")
    add(
        "--changed-lines",
        action=BooleanOptionalAction,
        help="only fixes that touch changed lines, or that the change has caused",
    )
    add("--changed-since", metavar="REF", help="only files changed since the branch left REF")
    add(
        "--follow-upgrades",
        action=BooleanOptionalAction,
        help="with --changed-since: also all the files of a fixer that the change upgrades",
    )
    add("--stdin-filename", metavar="PATH", default="stdin.py", help="the name that - goes by")
    add("--fail-on-complaints", action="store_true", help="exit with 1 if a tool complains")
    add_report_flags(parser, brief=True)
    add_run_flags(parser)
    return parser


def add_pragmas_flag(parser: ArgumentParser) -> None:
    words = "write comments that stop tools from proposing the held fixes"
    parser.add_argument("--add-pragmas", action="store_true", help=words)


def _check_together(arguments: Namespace) -> None:
    since = arguments.changed_since is not None
    if "-" in arguments.paths and (
        arguments.commit or arguments.staged or since or len(arguments.paths) > 1
    ):
        raise FixloopError(
            "- reads one text. Drop other paths, --commit, --staged and --changed-since."
        )
    if arguments.staged and (arguments.commit or since):
        raise FixloopError("--staged is for the next commit. Drop --commit and --changed-since.")
    if arguments.add_pragmas and (arguments.staged or "-" in arguments.paths):
        raise FixloopError("--add-pragmas writes to the working files. Drop --staged and -.")
    if arguments.changed_lines and not (since or arguments.staged):
        raise FixloopError(
            "--changed-lines needs something to compare with. Add --staged or --changed-since REF; "
            "for your uncommitted work, REF is HEAD."
        )


def _fix_stdin(arguments: Namespace, overrides: Overrides, write: bool) -> Plan:
    data = sys.stdin.buffer.read()
    name, base = arguments.stdin_filename, os.getcwd()
    try:
        cache = not arguments.no_cache
        file = plan_content(data, name, base=base, overrides=overrides, cache=cache)
        data = file.content() if file.changed else data
    finally:
        # Even on an error: an editor replaces its buffer with whatever comes out.
        if write and not arguments.diff:
            sys.stdout.buffer.write(data)
    return Plan(base, (file,))


def _plan_paths(
    arguments: Namespace, overrides: Overrides, is_unwritable: Callable[[str], bool] = is_read_only
) -> Plan:
    paths = arguments.paths or ["."]
    if arguments.changed_since is None:
        return build_with_pragmas(arguments, overrides, paths, is_unwritable=is_unwritable)
    from fixloop.git.baseline import Baseline
    from fixloop.git.changes import changed_since, fork_point
    from fixloop.git.index import Index
    from fixloop.runner.upgrades.trigger import may_alter_fixers

    wanted = _existing(paths)
    fork = fork_point(os.getcwd(), arguments.changed_since)
    names, top, warnings = changed_since(os.getcwd(), fork)
    paths = [p for p in on_disk(names, top, warnings) if any(is_within(p, w) for w in wanted)]
    baseline = Baseline(Index(top), [fork])
    plan = partial(build_with_pragmas, named=False, is_unwritable=is_unwritable, baseline=baseline)
    if overrides.follow_upgrades is False or not may_alter_fixers(names, top):
        return plan(arguments, overrides, paths)
    from fixloop.runner.upgrades.finding import find_upgrade

    every = [p for p in files_under(top) if any(is_within(p, w) for w in wanted)]
    upgrade = find_upgrade(top, every, [fork], overrides, arguments.fail_on_complaints)
    arguments.no_cache |= bool(upgrade.base_answers)
    widened = sorted(upgrade.places.union(paths))
    return upgrade.explained(plan(arguments, overrides, widened, known=upgrade.base_answers), paths)


def stage(arguments: Namespace, overrides: Overrides, journal: Journal) -> tuple[Plan, bool]:
    """Fix what is staged. Returns the plan, and whether that has left nothing to commit."""
    from fixloop.runner.staging.staged import is_emptied

    staged = plan_for_commit(arguments, overrides, True)
    plan = stage_plan(staged, journal)
    if is_emptied(staged._replace(plan=plan)):
        return plan._replace(notes=(*plan.notes, _EMPTIED)), True
    return plan, False


def plan_for_commit(
    arguments: Namespace,
    overrides: Overrides,
    write: bool,
    planner: Callable[..., Plan] | None = None,
) -> "Staged":
    """``planner`` stands in for ``build``, less its first two arguments."""
    from fixloop.runner.staging.staged import plan_staged

    def follow(plan: Plan) -> "tuple[BeforeAndAfter, list[str]]":
        from fixloop.runner.staging import working_files

        return working_files.follow(plan, overrides, not arguments.no_cache)

    plan_paths = planner or partial(build, arguments, overrides)
    return plan_staged(
        os.path.realpath(os.curdir),
        _existing(arguments.paths),
        lambda paths, baseline, view: plan_paths(paths, baseline=baseline, view=view, walk=False),
        follow if write else None,
    )


def _existing(paths: Sequence[str]) -> list[str]:
    if missing := [path for path in paths if not os.path.lexists(path)]:
        raise FixloopError(f"{missing[0]}: there is no such file or folder. Check the path.")
    return [*map(os.path.realpath, in_letter_case_of_disk(paths, os.getcwd()))]


def build_with_pragmas(
    arguments: Namespace, overrides: Overrides, paths: Sequence[str], **more: Any
) -> Plan:
    if not arguments.add_pragmas:
        return build(arguments, overrides, paths, **more)
    from fixloop.runner.pragmas.proving import with_pragmas

    # A comment names a rule, so a linter is asked for its fixes one by one.
    plan = partial(build, arguments, overrides._replace(single_fixes=True))
    return with_pragmas(
        plan(paths, **more), lambda some, view: plan(some, view=view, may_widen=False, **more)
    )


def build(arguments: Namespace, overrides: Overrides, paths: Sequence[str], **more: Any) -> Plan:
    with progress_bar(arguments.detail != "quiet") as progress:
        return build_plan(
            paths,
            base=os.getcwd(),
            overrides=overrides,
            jobs=arguments.jobs,
            cache=not arguments.no_cache,
            progress=progress,
            **more,
        )
