"""`fixloop action`: flags in; annotations, outputs and a status out."""

import argparse
import os
import posixpath
import re
import tempfile
from collections.abc import Callable, Sequence
from functools import partial

from git import GitError

from fixloop.cli.shared_flags import parser_for
from fixloop.errors import FixloopError
from fixloop.github.event.job import ActionJob, Options, Shard, read_job
from fixloop.github.event.subject import Stop
from fixloop.github.flow import run_action
from fixloop.github.wording.console import Console
from fixloop.github.wording.outcome import Outcome
from fixloop.github.wording.summary import annotate, render_summary, tally
from fixloop.report.patch import render_patch

_SWITCHES = {
    "--skip-drafts": "leave draft pull requests alone",
    "--squash": "make one commit instead of one per iteration",
    "--verified-commits": "commit through the API, so that GitHub signs the commits",
    "--open-pr": "off a pull request: fix every file, and keep one pull request with the fixes",
    "--status-comment": "keep one comment that says how the pull request stands (true)",
    "--changed-lines": "only fixes that touch the author's lines, or that their change has caused",
    "--follow-upgrades": "take all the files of a fixer that the change upgrades (true)",
}
_TRUTHS = ("true", "false", "")


def main(argv: Sequence[str]) -> int:
    parser = delivery_parser("action")
    parser.add_argument(
        "--working-directory",
        type=_folder,
        default="",
        metavar="FOLDER",
        help="fix only files in this folder of the repository",
    )
    parser.add_argument(
        "--plan-out", default="", metavar="FILE", help="deliver nothing; write a plan for `publish`"
    )
    parser.add_argument(
        "--shard", type=_shard, default=Shard(), metavar="K/N", help="take one share of the files"
    )
    options = Options(**vars(parser.parse_args(with_switch_values(argv))))
    if options.shard.total > 1 and not options.plan_out and options.mode != "check":
        parser.error("shards would race each other to push: add --plan-out, or use --mode check")
    return run(run_action, options)


def delivery_parser(name: str) -> argparse.ArgumentParser:
    parser = parser_for(name, "It reads the runner's GITHUB_* variables and GITHUB_TOKEN.")
    parser.add_argument(
        "--mode",
        choices=("auto", "commit", "suggest", "check"),
        default="auto",
        help="auto: push, else suggest; commit: never comment; suggest: never push; check: neither",
    )
    parser.add_argument(
        "--fail-on",
        choices=("unfixed", "error", "complaints"),
        default="unfixed",
        help="unfixed: also fail while safe fixes or conflicts remain on the branch; "
        "complaints: also while a hook fails",
    )
    parser.add_argument(
        "--skip-label",
        default="",
        metavar="LABEL",
        help="leave pull requests with this label alone",
    )
    for flag, purpose in _SWITCHES.items():
        default = Options._field_defaults[flag[2:].replace("-", "_")]
        read = partial(_truth, default)
        parser.add_argument(
            flag, type=read, nargs="?", default=default, metavar="BOOL", help=purpose
        )
    return parser


def with_switch_values(argv: Sequence[str]) -> list[str]:
    """Inputs are strings, so a switch takes true or false. Alone, it must not swallow a path."""
    return [
        f"{word}=true" if word in _SWITCHES and following.lower() not in _TRUTHS else word
        for word, following in zip(argv, [*argv[1:], "-"], strict=False)
    ]


def _truth(default: bool | None, text: str) -> bool | None:
    if text.lower() not in _TRUTHS:
        raise argparse.ArgumentTypeError(f"{text!r} is neither true nor false")
    return text.lower() == "true" if text else default


def _shard(text: str) -> Shard:
    found = re.fullmatch(r"(\d+)/(\d+)", text.strip() or "1/1")
    if not found or not (shard := Shard(int(found[1]), int(found[2]))).is_valid:
        raise argparse.ArgumentTypeError(f"{text!r} is not K/N with K from 1 to N, as in 2/3")
    return shard


def _folder(text: str) -> str:
    if os.path.isabs(text):
        text = os.path.relpath(text, os.environ.get("GITHUB_WORKSPACE") or ".")
    folder = posixpath.normpath(text.replace(os.sep, "/"))
    if folder.split("/")[0] == "..":
        raise argparse.ArgumentTypeError(f"{text!r} is outside the repository")
    return "" if folder == "." else f"{folder}/"


def run(route: Callable[[ActionJob, Options, Console], Outcome], options: Options) -> int:
    job = read_job()
    console = Console(job.token)
    try:
        outcome = route(job, options, console)
    except Stop as stop:
        console.note(str(stop))
        outcome = Outcome(ended_early=stop.status)
    except (FixloopError, GitError, OSError) as error:
        # Not left to the caller: the message can quote the pull request, and has to be escaped.
        console.note("fixloop stopped:", str(error), "error")
        outcome = Outcome(ended_early="error")
    outcome = outcome._replace(fails_on_complaints=options.fail_on == "complaints")
    _report(job, outcome, console)

    if outcome.status == "error":
        return 2
    # A shard has seen only some files, so the verdict is the publishing job's.
    is_shard = options.plan_out and options.shard.total > 1
    unfixed = outcome.status in ("conflict", "unfixed", "complaints") and not is_shard
    return int(unfixed and options.fail_on != "error")


def _report(job: ActionJob, outcome: Outcome, console: Console) -> None:
    patch = render_patch([file for file in outcome.files if file.changed])
    patch_path = ""
    if patch:
        patch_path = os.path.join(tempfile.mkdtemp(None, "fixloop-", job.temp), "fixloop.patch")
        with open(patch_path, "wb") as file:
            file.write(patch)
    annotate(outcome, console)
    if not outcome.ended_early:
        console.log(tally(outcome))
    console.write_summary(render_summary(outcome, console.notes, patch))
    planned = [*outcome.pushed, *outcome.files]
    console.write_outputs(
        {
            "status": outcome.status,
            "iterations": max((len(file.iterations) for file in planned), default=0),
            "commits": outcome.commits,
            "suggestions": outcome.suggestions,
            "head-sha": outcome.head,
            "patch": patch_path,
            "pull-request": outcome.pull_request or "",
        }
    )
