"""What .gitattributes says of files."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress

from fixloop.git.index import nul_separated
from fixloop.git.run import GitFailure, run_git


def without_whitespace_checks(top: str, paths: Iterable[str]) -> set[str]:
    """Those with `-whitespace`, or with the check for spaces at the end of a line turned off."""
    inside = (path for path in paths if path.startswith(os.path.join(top, "")))
    names = nul_separated(inside)
    with suppress(GitFailure):
        said = run_git(top, "check-attr", "-z", "--stdin", "whitespace", stdin=names).stdout
        fields = os.fsdecode(said).split("\0")
        answers = zip(fields[::3], fields[2::3], strict=False)
        return {
            p for p, value in answers if re.search("unset|-trailing-space|-blank-at-eol", value)
        }
    return set()
