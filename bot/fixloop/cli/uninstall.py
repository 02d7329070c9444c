"""`fixloop uninstall`."""

import os
from collections.abc import Sequence

from fixloop.cli.install import hooks_folder
from fixloop.cli.shared_flags import parser_for
from fixloop.setup.git_hook import uninstall
from fixloop.text.words import printable


def main(argv: Sequence[str]) -> int:
    parser_for("uninstall").parse_args(argv)
    with hooks_folder() as (folder, _):
        path = uninstall(folder)
    if path is None:
        print("fixloop's hook is not installed here.")
    else:
        verb = "Put back" if os.path.lexists(path) else "Removed"
        print(f"{verb} {printable(os.path.relpath(path))}.")
    return 0
