"""`fixloop merge`."""

import json
import os
import sys
from collections.abc import Iterator, Sequence

from fixloop.activity import doing
from fixloop.cli.shared_flags import add_run_flags, parse_with_settings, parser_for
from fixloop.cli.terminal import progress_bar, style_of
from fixloop.errors import FixloopError
from fixloop.merging.merge import MergeResult, merge
from fixloop.project.paths import outside_git, relative, repository_top
from fixloop.report.style import GREEN, RED, Style, quoted
from fixloop.runner.writing.journal import Journal
from fixloop.runner.writing.write_plan import writing
from fixloop.text.words import counted


def main(argv: Sequence[str]) -> int:
    epilog = "With no REF, it resolves what it can of a stopped merge, rebase or cherry-pick."
    parser = parser_for("merge", epilog)
    add = parser.add_argument
    add("ref", nargs="?", metavar="REF", help="the branch or commit to merge into this one")
    add("-m", "--message", help="the merge commit's message")
    add("--format", choices=("text", "json"), default="text")
    add_run_flags(parser)
    arguments, overrides = parse_with_settings(parser, argv)
    if (top := repository_top(here := os.path.realpath(os.curdir))) is None:
        raise FixloopError(outside_git(here))
    os.chdir(top)  # The merge may delete this folder.
    with writing(Journal(top), alone=False) as notes, progress_bar(), doing("Merging"):
        result = merge(
            top,
            arguments.ref,
            overrides=overrides,
            jobs=arguments.jobs,
            cache=not arguments.no_cache,
            message=arguments.message,
        )
    result = result._replace(notes=(*notes, *result.notes))
    if arguments.format == "json":
        print(json.dumps({"version": 1, **result._asdict()}))
    else:
        print(*_report(result, top, here, style_of(sys.stdout)), sep="\n")
    return int(result.outcome == "stopped")


def _report(result: MergeResult, top: str, here: str, style: Style) -> Iterator[str]:
    def shown(name: str) -> str:
        return relative(os.path.normpath(os.path.join(top, name)), here)

    for label, names in (("resolved", result.resolved), ("fixed", result.fixed)):
        for name in names:
            yield f"{style.paint(shown(name), 0)}: {style.paint(label, GREEN)}"
    for name, reason in result.left.items():
        first, *output = reason.splitlines()
        yield from style.finding(shown(name), "conflict", RED, first)
        yield from quoted(output)
    for first, *output in map(str.splitlines, result.notes):
        yield from (*style.sentence(first), *quoted(output))
    yield from style.sentence(_conclusion(result))


def _conclusion(result: MergeResult) -> str:
    go_on = "`git commit`" if result.command == "merge" else f"`git {result.command} --continue`"
    give_up = f"To give up, run `git {result.command} --abort`."
    if result.left:
        them = "it" if len(result.left) == 1 else "them"
        todo = f"Resolve {them}, `git add` {them}, and run {go_on}."
        return f"Left for you: {counted(len(result.left), 'file')}. {todo} {give_up}"
    commit = (result.commit or "")[:10]
    return {
        "up-to-date": "Already up to date.",
        "fast-forward": f"Fast-forwarded to {commit}.",
        "merged": f"Made the merge commit {commit}.",
        "resolved": f"No conflict is left. Run {go_on}.",
        "stopped": f"The result is staged. Mend it, and run {go_on}. {give_up}",
    }[result.outcome]
