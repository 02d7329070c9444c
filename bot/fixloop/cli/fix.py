"""``fix``, ``check`` and ``explain``."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable
from typing import TextIO

from fixloop.cli.terminal import progress_bar, wants_colour
from fixloop.config.model import Overrides
from fixloop.errors import FixloopError
from fixloop.plan import Plan
from fixloop.report.text import TextReport
from fixloop.report.words import counted
from fixloop.runner.disk import is_read_only, write_plan
from fixloop.runner.planning import build_plan, plan_content


def fix(arguments: Namespace, write: bool) -> int:
    commit = write and arguments.commit
    from_stdin = "-" in arguments.paths
    commits: list[str] = []
    if from_stdin:
        if commit or arguments.changed_since or len(arguments.paths) > 1:
            raise FixloopError("- reads one text. Drop other paths, --commit and --changed-since.")
        data = sys.stdin.buffer.read()
        name, base = arguments.stdin_filename, os.getcwd()
        try:
            overrides, cache = _overrides(arguments), not arguments.no_cache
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

            plan, commits = commit_plan(_plan_paths(arguments, uncommittable(os.getcwd())))
        else:
            plan = _plan_paths(arguments, is_read_only)
            plan = write_plan(plan) if write else plan

    if arguments.diff:
        from fixloop.report.patch import render_patch

        sys.stdout.buffer.write(render_patch(plan.files))
    stream = sys.stderr if arguments.diff or (write and from_stdin) else sys.stdout
    stream.write(_render(plan, arguments.format, write, stream))
    if commits and arguments.format == "text":
        print(f"Made {counted(len(commits), 'commit')}, ending at {commits[-1][:10]}.", file=stream)
    return plan.exit_status(written=write)


def explain(arguments: Namespace) -> int:
    if os.path.isdir(arguments.file):
        raise FixloopError(f"{arguments.file}: it is a folder. Name one file to explain.")
    plan = build_plan(
        [arguments.file], base=os.getcwd(), overrides=_overrides(arguments), cache=False
    )
    for file in plan.files:
        print(*TextReport(wants_colour(sys.stdout)).explanation(file), sep="\n")
    return plan.exit_status(written=True)


def _plan_paths(arguments: Namespace, staying: Callable[[str], bool]) -> Plan:
    paths = arguments.paths or ["."]
    if arguments.changed_since is not None:
        from fixloop.git.changes import changed_since

        if missing := [path for path in paths if not os.path.lexists(path)]:
            raise FixloopError(f"{missing[0]}: there is no such file or folder. Check the path.")
        wanted = tuple(os.path.join(os.path.realpath(path), "") for path in paths)
        changed = changed_since(os.getcwd(), arguments.changed_since)
        paths = [path for path in changed if (path + os.sep).startswith(wanted)]
    with progress_bar() as progress:
        return build_plan(
            paths,
            base=os.getcwd(),
            overrides=_overrides(arguments),
            jobs=arguments.jobs,
            cache=not arguments.no_cache,
            named=arguments.changed_since is None,
            progress=progress,
            staying=staying,
        )


def _overrides(arguments: Namespace) -> Overrides:
    return Overrides(
        arguments.target_version,
        None if arguments.select is None else tuple(arguments.select),
        tuple(arguments.ignore or ()),
        arguments.unsafe_fixes,
        arguments.max_iterations,
        arguments.verify,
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
