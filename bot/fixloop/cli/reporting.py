"""The flags that choose a run's report, and printing it."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from typing import TextIO

from fixloop import activity
from fixloop.cli.terminal import style_of
from fixloop.plan import Plan
from fixloop.report.hook_lines import with_hook_lines
from fixloop.report.text import TextReport


def add_report_flags(parser: ArgumentParser, brief: bool = False) -> None:
    parser.add_argument("--format", choices=("text", "json", "github", "sarif"), default="text")
    add = parser.add_mutually_exclusive_group().add_argument
    for flags, words in (
        (("-v", "--verbose"), "list everything, however long that is"),
        (("-q", "--quiet"), "print only what fails"),
        *([(("--brief",), "print a few lines at most, and none if all is well")] if brief else []),
    ):
        add(*flags, dest="detail", action="store_const", const=flags[-1][2:], help=words)
    parser.set_defaults(detail="usual")
    parser.add_argument("--statistics", action="store_true", help="each fixer's fixes and time")


def print_report(
    plan: Plan,
    arguments: Namespace,
    status: int,
    stream: TextIO,
    written: bool = True,
    colour: bool | None = None,
) -> None:
    style, rows = style_of(stream, colour), None
    if arguments.statistics:
        from fixloop.report.statistics import rows_of, table

        rows = rows_of(plan, activity.efforts)
    lines: Iterable[str]
    if arguments.format == "json":
        from fixloop.report.json_report import render_json

        more = {} if rows is None else {"statistics": [row._asdict() for row in rows]}
        stream.write(render_json(plan, more))
        return
    if arguments.format == "sarif":
        from fixloop.report.sarif import render_sarif

        stream.write(render_sarif(plan, written))
        return
    if arguments.format == "github":
        from fixloop.report.annotations import render_annotations

        lines = render_annotations(plan, written)
    else:
        staged = getattr(arguments, "staged", False)
        report = TextReport(style, arguments.detail, written, arguments.fail_on_complaints, staged)
        lines = with_hook_lines(report, plan, status)
        lines = lines if rows is None else [*lines, "", *table(rows, style)]
    stream.write("".join(f"{line}\n" for line in lines))
