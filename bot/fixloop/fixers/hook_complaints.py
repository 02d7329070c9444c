"""Sharing out what a hook has printed among the files that it is about."""

import re
from collections.abc import Mapping

from fixloop.engine.fixer import Proposal
from fixloop.text.output import excerpt, names_file

_MAX_CHARACTERS = 200_000


def complaint(status: int, output: str) -> Proposal:
    whole = output if len(output) <= _MAX_CHARACTERS else excerpt(output)
    return Proposal(complaint=whole or f"failed with exit status {status}, silently.")


def messages_about(output: str, labels: Mapping[str, str]) -> dict[str, str]:
    """By path, for the files that it names. No line is lost.

    A paragraph about one file is that file's. Other lines go with the file last named, or to
    every file if they come before the first.
    """
    named = {path: label for path, label in labels.items() if names_file(output, label)}
    about: dict[str, list[str]] = {path: [] for path in named}
    owners = [*named]
    for paragraph in re.split(r"\n\s*\n", output) if named else ():
        inside = [path for path, label in named.items() if names_file(paragraph, label)]
        for part in paragraph.split("\n") if len(inside) > 1 else [paragraph]:
            owners = [path for path in inside if names_file(part, named[path])] or owners
            for path in owners:
                about[path].append(part)
    return {path: "\n".join(parts) for path, parts in about.items()}
