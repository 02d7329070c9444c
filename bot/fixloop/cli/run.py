"""`fixloop run`: `pre-commit run`, rerun until it rests, in one go."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from functools import partial
from typing import Any

from fixloop.cli import fix
from fixloop.cli.reporting import add_report_flags, print_report
from fixloop.cli.shared_flags import add_hold_flags, add_run_flags, parser_for
from fixloop.config.settings import Overrides, RunOptions
from fixloop.errors import FixloopError
from fixloop.git.baseline import Baseline
from fixloop.git.index import Index
from fixloop.plan import Plan
from fixloop.project.hooks import OLD_STAGES
from fixloop.project.paths import in_letter_case_of_disk, outside_git, repository_top
from fixloop.runner.writing.journal import Journal
from fixloop.runner.writing.write_plan import stage_plan, write_plan, writing

_WITHOUT_FILES = ("post-checkout", "post-commit", "post-merge", "post-rewrite", "pre-rebase")
_STAGES = (*OLD_STAGES.values(), "manual", *_WITHOUT_FILES, *OLD_STAGES)


def main(argv: Sequence[str]) -> int:
    arguments = _parser().parse_args(argv)
    if (top := repository_top(os.path.realpath(os.curdir))) is None:
        raise FixloopError(outside_git(os.getcwd()))
    options = _options(arguments)
    overrides = Overrides(
        run=options,
        changed_lines=arguments.changed_lines or None,
        verify=arguments.verify,
        guard=arguments.guard,
    )
    build = partial(plan_hooks, arguments, overrides)
    paths, baseline = _chosen_files(arguments, Index(top))
    if arguments.add_pragmas and paths is None:
        raise FixloopError("--add-pragmas writes to the working files. Add -a or --files.")
    journal = Journal(os.getcwd())
    with writing(journal, alone=paths is None) as notes:
        if paths is None:
            plan = stage_plan(fix.plan_for_commit(arguments, overrides, True, build), journal)
        else:
            plan = write_plan(build(paths, baseline=baseline, walk=False), journal)
    files = tuple(file for file in plan.files if not file.skipped)
    plan = plan._replace(files=files, notes=(*notes, *plan.notes))

    status = plan.exit_status(written=False, fail_on_complaints=True)
    status = max(status, any(hook.verdict == "held" for hook in plan.hooks))
    colour = None if arguments.color == "auto" else arguments.color == "always"
    print_report(plan, arguments, status, sys.stdout, colour=colour)
    if arguments.format != "text":
        return status
    if status and arguments.show_diff_on_failure and any(file.changed for file in plan.files):
        from fixloop.report.patch import render_patch

        print("All changes made by hooks:", flush=True)
        sys.stdout.buffer.write(render_patch(plan.files, plan.base))
    if options.hook and not plan.hooks:
        print(f"No hook with id `{options.hook}` in stage `{options.stage}`.", file=sys.stderr)
        return 1  # As pre-commit does.
    return status


def plan_hooks(
    arguments: Namespace, overrides: Overrides, paths: Sequence[str], **more: Any
) -> Plan:
    """Where a failure stops the later hooks, what those have fixed meanwhile is left out."""
    plan = fix.build_with_pragmas(arguments, overrides, paths, **more)
    ran = tuple(hook.name for hook in plan.hooks)
    said = (p.fixer for file in plan.files for p in (*file.complaints, *file.errors))
    fixed = (each.fixer for file in plan.files for each in file.fixes)
    if not (plan.hooks and plan.hooks[-1].stops_the_rest) or {*said, *fixed} <= {*ran, None}:
        return plan
    return fix.build_with_pragmas(arguments, overrides._replace(only=ran), paths, **more)


def _parser() -> ArgumentParser:
    parser = parser_for("run", epilog="With no files chosen, it takes the staged ones.")
    add = parser.add_argument
    add("hook", nargs="?", metavar="HOOK", help="only the hooks with this id or alias")
    which = parser.add_mutually_exclusive_group().add_argument
    which("-a", "--all-files", action="store_true", help="every file that git tracks")
    which("--files", nargs="*", default=[], metavar="FILE", help="only these files")
    add("--from-ref", "--source", "-s", metavar="REF", help="files changed since here ...")
    add("--to-ref", "--origin", "-o", metavar="REF", help="... and up to here")
    add("--hook-stage", choices=_STAGES, default="pre-commit", metavar="STAGE", help="(pre-commit)")
    add("-c", "--config", metavar="FILE", help="the hooks' configuration")
    add("--fail-fast", action="store_true", help="stop at the first hook that still fails")
    add("--show-diff-on-failure", action="store_true", help="print the changes as a patch")
    colours = ("auto", "always", "never")
    given = os.environ.get("PRE_COMMIT_COLOR")
    add("--color", choices=colours, default=given if given in colours else "auto")
    add("--changed-lines", action="store_true", help="only fixes and findings of changed lines")
    add_hold_flags(parser)
    fix.add_pragmas_flag(parser)
    add_report_flags(parser)
    add_run_flags(parser)
    parser.set_defaults(paths=[], fail_on_complaints=True)
    return parser


def _options(arguments: Namespace) -> RunOptions:
    start, end = arguments.from_ref, arguments.to_ref
    if bool(start) != bool(end):
        raise FixloopError("--from-ref and --to-ref go together. Give both.")
    if arguments.config and not os.path.isfile(arguments.config):
        raise FixloopError(f"{arguments.config}: there is no such file. Check -c.")
    names = {"FROM_REF": start, "ORIGIN": start, "TO_REF": end, "SOURCE": end} if start else {}
    return RunOptions(
        OLD_STAGES.get(arguments.hook_stage, arguments.hook_stage),
        arguments.hook,
        arguments.config and os.path.realpath(arguments.config),
        arguments.all_files,
        arguments.fail_fast,
        arguments.detail == "verbose",
        tuple((f"PRE_COMMIT_{name}", value) for name, value in names.items()),
    )


def _chosen_files(arguments: Namespace, index: Index) -> tuple[list[str] | None, Baseline | None]:
    """None for the staged ones. With them, what their changed lines are compared with."""
    if arguments.hook_stage in _WITHOUT_FILES:
        return [], None
    baseline = None
    if arguments.from_ref:
        from fixloop.git.changes import changed_between

        fork, places = changed_between(index, arguments.from_ref, arguments.to_ref)
        baseline = Baseline(index, [fork])
    elif arguments.files or arguments.all_files:
        places = in_letter_case_of_disk(arguments.files, os.getcwd())
        places = places or [*map(index.place, index.names)]
    else:
        return None, None
    return [*filter(os.path.lexists, places)], baseline
