"""`fixloop undo`."""

import os
from collections.abc import Sequence

from fixloop.cli.shared_flags import parser_for
from fixloop.project.paths import shown
from fixloop.runner.writing.journal import Journal
from fixloop.runner.writing.undo import undo
from fixloop.runner.writing.write_plan import writing
from fixloop.text.words import counted, printable


def main(argv: Sequence[str]) -> int:
    parser_for("undo").parse_args(argv)
    journal, done, notes = Journal.nearest(os.getcwd()), None, []
    if journal.has("last") or journal.has("unfinished"):
        with writing(journal, alone=True) as notes, journal.locked():
            done = undo(journal)
    for note in notes:
        print(note)
    if done is None:
        why = ": the last run has been taken back, or left no record" if journal.has("last") else ""
        print("There is nothing more to undo." if notes else f"There is nothing to undo{why}.")
        return 0
    for path in done.restored:
        print(f"{printable(shown(path))}: put back")
    for path, why in sorted(done.refused.items()):
        print(f"{printable(shown(path))}: error: {why}")
    if done.already_back:
        print(
            f"Already as before the last run: {counted(len(done.already_back), 'file')}. "
            "If the fixes are stashed or on another branch, bring them back and run again."
        )
    if done.committed:
        reverse = ", so `git diff` now shows their reverse" if done.restored else ""
        print(f"The commit keeps its fixes{reverse}.")
    print(f"Put back {counted(len(done.restored), 'file')}.")
    return 2 if done.refused else 0
