"""`fixloop explain`."""

import os
import sys
from collections.abc import Sequence

from fixloop.cli.shared_flags import parse_with_settings, parser_for
from fixloop.cli.terminal import style_of
from fixloop.errors import FixloopError
from fixloop.report.text import explanation
from fixloop.runner.build_plan import build_plan
from fixloop.text.words import printable


def main(argv: Sequence[str]) -> int:
    parser = parser_for("explain")
    parser.add_argument("file", metavar="FILE")
    arguments, overrides = parse_with_settings(parser, argv)
    if os.path.isdir(arguments.file):
        raise FixloopError(f"{arguments.file}: it is a folder. Name one file to explain.")
    plan = build_plan([arguments.file], base=os.getcwd(), overrides=overrides, cache=False)
    for file in plan.files:
        print(*explanation(file, style_of(sys.stdout)), sep="\n")
    for note in plan.notes:
        print(printable(note))
    return plan.exit_status(written=True)
