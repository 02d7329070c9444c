"""`fixloop undo`."""

import os
from collections.abc import Sequence

from fixloop.cli.shared_flags import parser_for
from fixloop.runner.writing.journal import Journal
from fixloop.runner.writing.undo import undo
from fixloop.runner.writing.write_plan import writing
from fixloop.text.words import counted, printable


def main(argv: Sequence[str]) -> int:
    parser_for("undo").parse_args(argv)
    journal, done, notes = Journal.nearest(os.getcwd()), None, []
    if journal.has("last") or journal.has("unfinished"):
        stopped = journal.load("unfinished")
        with writing(journal, alone=True) as notes, journal.locked():
            # If the stopped run was rolled back, that was the undoing.
            is_rolled_back = stopped and not stopped.undoes and stopped != journal.load("last")
            done = None if is_rolled_back else undo(journal)
    for note in notes:
        print(note)
    if done is None:
        print("There is nothing more to undo." if notes else "There is nothing to undo.")
        return 0
    for path in done.restored:
        print(f"{printable(os.path.relpath(path))}: put back")
    for path, why in sorted(done.refused.items()):
        print(f"{printable(os.path.relpath(path))}: error: {why}")
    if done.committed:
        print("The commit keeps its fixes, so `git diff` now shows their reverse.")
    print(f"Put back {counted(len(done.restored), 'file')}.")
    return 2 if done.refused else 0
