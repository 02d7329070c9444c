"""`fixloop fix`."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from typing import TextIO

from fixloop.cli.shared_flags import count, parse_with_settings, parser_for
from fixloop.cli.terminal import progress_bar, wants_colour
from fixloop.config.settings import Overrides
from fixloop.errors import FixloopError
from fixloop.plan import Plan
from fixloop.project.finding_files import on_disk
from fixloop.project.reading_files import is_read_only
from fixloop.report.text import TextReport
from fixloop.runner.build_plan import build_plan, plan_content
from fixloop.runner.write_plan import write_plan
from fixloop.text.words import counted


def main(argv: Sequence[str], write: bool = True) -> int:
    arguments, overrides = parse_with_settings(_parser(write), argv)
    commit = write and arguments.commit
    from_stdin = "-" in arguments.paths
    commits: list[str] = []
    if from_stdin:
        if commit or arguments.changed_since or len(arguments.paths) > 1:
            raise FixloopError("- reads one text. Drop other paths, --commit and --changed-since.")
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
        plan = Plan(base, (file,))
    else:
        if commit:
            from fixloop.git.changes import commit_plan, uncommittable

            is_dirty = uncommittable(os.getcwd())
            plan = _plan_paths(
                arguments, overrides, lambda path: is_dirty(path) or is_read_only(path)
            )
            plan, commits = commit_plan(plan, write_plan)
        else:
            plan = _plan_paths(arguments, overrides, is_read_only)
            plan = write_plan(plan) if write else plan

    if arguments.diff:
        from fixloop.report.patch import render_patch

        sys.stdout.buffer.write(render_patch(plan.files))
    stream = sys.stderr if arguments.diff or (write and from_stdin) else sys.stdout
    stream.write(_render(plan, arguments.format, write, stream))
    if commits and arguments.format == "text":
        print(f"Made {counted(len(commits), 'commit')}, ending at {commits[-1][:10]}.", file=stream)
    return plan.exit_status(written=write, fail_on_complaints=arguments.fail_on_complaints)


def _parser(write: bool) -> ArgumentParser:
    parser = parser_for("fix" if write else "check")
    add = parser.add_argument
    add("paths", nargs="*", metavar="PATH", help="files or folders (default: .); - for stdin")
    add("--diff", action="store_true", help="print the changes as a patch")
    if write:
        add("--commit", action="store_true", help="make one commit per iteration")
    add("--changed-since", metavar="REF", help="only files changed since the branch left REF")
    add("--stdin-filename", metavar="PATH", default="stdin.py", help="the name that - goes by")
    add("--format", choices=("text", "json", "github", "sarif"), default="text")
    add("--fail-on-complaints", action="store_true", help="exit with 1 if a tool complains")
    add("--jobs", type=count, metavar="N", help="the most processes to use")
    add("--no-cache", action="store_true", help="neither read nor write the cache")
    return parser


def _plan_paths(arguments: Namespace, overrides: Overrides, staying: Callable[[str], bool]) -> Plan:
    paths = arguments.paths or ["."]
    if arguments.changed_since is not None:
        from fixloop.git.changes import changed_since

        if missing := [path for path in paths if not os.path.lexists(path)]:
            raise FixloopError(f"{missing[0]}: there is no such file or folder. Check the path.")
        wanted = tuple(os.path.join(os.path.realpath(path), "") for path in paths)
        changed = on_disk(*changed_since(os.getcwd(), arguments.changed_since))
        paths = [path for path in changed if (path + os.sep).startswith(wanted)]
    with progress_bar() as progress:
        return build_plan(
            paths,
            base=os.getcwd(),
            overrides=overrides,
            jobs=arguments.jobs,
            cache=not arguments.no_cache,
            named=arguments.changed_since is None,
            progress=progress,
            staying=staying,
        )


def _render(plan: Plan, form: str, written: bool, stream: TextIO) -> str:
    if form == "json":
        from fixloop.report.json_report import render_json

        return render_json(plan)
    if form == "sarif":
        from fixloop.report.sarif import render_sarif

        return render_sarif(plan, written)
    if form == "github":
        from fixloop.report.annotations import render_annotations

        lines = render_annotations(plan, written)
    else:
        lines = TextReport(wants_colour(stream)).run(plan, written)
    return "".join(f"{line}\n" for line in lines)
