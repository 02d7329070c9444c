"""`fixloop doctor`."""

import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext

from fixloop.cli.shared_flags import parser_for, seconds
from fixloop.cli.terminal import progress_bar, style_of
from fixloop.config.settings import Overrides
from fixloop.errors import FixloopError
from fixloop.runner.writing.journal import Journal
from fixloop.runner.writing.write_plan import write_plan, writing
from fixloop.setup.doctor.examine import examine
from fixloop.setup.doctor.wording import as_json, as_text
from fixloop.setup.git_hook.installation import Installation


def main(argv: Sequence[str]) -> int:
    parser = parser_for("doctor")
    add = parser.add_argument
    add("--apply", action="store_true", help="write the remedies")
    add("--format", choices=("text", "json"), default="text")
    add("--budget", type=seconds, default=300, metavar="SECONDS", help="how long to search (300)")
    options = parser.parse_args(argv)
    base = os.path.realpath(os.curdir)
    journal = Journal(base)
    with writing(journal, alone=False) if options.apply else nullcontext(()) as notes:
        for note in notes:
            print(note, file=sys.stderr)
        with progress_bar() as progress:
            diagnosis = examine(base, Overrides(), options.budget, progress or (lambda *_: None))
        for file in write_plan(diagnosis.edits, journal).files if options.apply else ():
            for error in file.errors:
                raise FixloopError(f"{file.path}: {error.message}")
    applied = options.apply and bool(diagnosis.edits.files)
    hook = Installation(base).status() if journal.top else None
    if options.format == "json":
        print(as_json(diagnosis, applied, hook))
    else:
        print(*as_text(diagnosis, applied, hook, style_of(sys.stdout)), sep="\n")
    is_well = all(finding.is_ended and applied for finding in diagnosis.findings)
    return int(not is_well or bool(diagnosis.missing) or bool(hook and hook.is_broken))
