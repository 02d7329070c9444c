"""`fixloop commit-hook`: `fix --staged`, with the hooks of a runner whose place it has taken."""

import os
import signal
import sys
from collections.abc import Sequence

from fixloop.cli import fix
from fixloop.cli.shared_flags import parser_for
from fixloop.cli.terminal import style_of
from fixloop.config.settings import Overrides
from fixloop.plan import Plan
from fixloop.report.hook_lines import with_hook_lines
from fixloop.report.text import TextReport
from fixloop.runner.writing.journal import Journal
from fixloop.runner.writing.write_plan import writing
from fixloop.setup.git_hook.runner_share import divide_work, runner_process
from fixloop.setup.git_hook.script import HooksFolder, runner_of


def main(argv: Sequence[str]) -> int:
    parser = parser_for("commit-hook")
    add = parser.add_argument
    add("--changed-lines", action="store_true", help="fix only what the commit touches or causes")
    add("--all-hooks", action="store_true", help="run every hook, though no runner is installed")
    add("--script", help="the git hook that calls it")
    add("--parent", type=int, default=0, help="the process that started that")
    parser.set_defaults(paths=[], jobs=None, no_cache=False, detail="brief")
    arguments = parser.parse_args(argv)
    script = os.path.abspath(arguments.script or "")
    hooks = HooksFolder(os.path.dirname(script))
    if called_by_runner := script == hooks.legacy and hooks.is_displaced:
        hooks.take_back()
        print(f"fixloop: {runner_of(hooks.runner)} had displaced it, and it took its place back.")

    share = divide_work(hooks.runner if arguments.script else None, arguments.all_hooks)
    overrides = Overrides(changed_lines=arguments.changed_lines or None, run=share.ours)
    journal = Journal(os.getcwd())
    with writing(journal, alone=True) as notes:
        while notes:
            print(f"fixloop: {notes.pop()}")
        plan, is_emptied = fix.stage(arguments, overrides, journal)
    has_failed = any(hook.verdict == "failed" for hook in plan.hooks)
    status = max(plan.exit_status(written=True), is_emptied, has_failed)
    report = TextReport(style_of(sys.stdout), "brief", for_commit=True)
    for line in with_hook_lines(report, plan, status):
        print(line)

    if not called_by_runner:
        sys.stdout.flush()
        return status or share.run_the_rest()
    # It goes on to run the same hooks, whatever this script returns, and has hidden nothing yet.
    if (
        share.ours
        and (status or _has_left_fixes(plan))
        and (parent := runner_process(arguments.parent)) > 1
    ):
        more = "" if status else " It would make the fixes that were left out. Commit again."
        print(f"fixloop: Stopping {runner_of(hooks.runner)}, this once.{more}", flush=True)
        os.kill(parent, signal.SIGTERM)
        return status or 1
    return status


def _has_left_fixes(plan: Plan) -> bool:
    is_held = any(hook.verdict == "held" for hook in plan.hooks)
    return is_held or any(file.left_alone or file.old_complaints for file in plan.files)
