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
    flags = {
        "--all-hooks": "run all of pre-commit's hooks, and let those that fail stop a commit",
        "--changed-lines": "fix only what each commit touches or causes",
    }
    for flag, words in flags.items():
        parser.add_argument(flag, dest="options", action="append_const", const=flag, help=words)
    options = sorted({*(parser.parse_args(argv).options or ())})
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
