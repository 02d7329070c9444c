"""`fixloop install`."""

import os
from collections.abc import Callable, Sequence

from fixloop.cli.shared_flags import parser_for
from fixloop.errors import FixloopError
from fixloop.project.paths import with_slashes
from fixloop.setup.git_hook.installation import Installation
from fixloop.text.words import printable


def main(argv: Sequence[str]) -> int:
    parser = parser_for("install")
    parser.add_argument(
        "--changed-lines", action="store_true", help="fix only what each commit touches or causes"
    )
    options = ["--changed-lines"] if parser.parse_args(argv).changed_lines else []
    return carry_out(lambda installation: installation.install(options))


def carry_out(change: Callable[[Installation], list[str]]) -> int:
    """Make the change in this repository, and print what it says."""
    try:
        said = change(Installation(os.getcwd()))
    except OSError as error:
        path = with_slashes(str(error.filename))
        raise FixloopError(f"{path}: {error.strerror}. Check its permissions.") from None
    print(*map(printable, said), sep="\n")
    return 0
