"""Sharing out what a hook has printed among the files that it is about."""

import os
import re
from collections import Counter
from collections.abc import Mapping

from fixloop.engine.fixer import Proposal
from fixloop.text.output import excerpt, names_file

_MAX_CHARACTERS = 200_000
_FEWEST_ECHOES = 3
_PROGRESS = {"checking", "checked", "processing", "linting", "formatting", "reading", "scanning"}
_PROGRESS |= {"ok", "passed", "done", "clean", "valid", "unchanged", "cached", "skipped", "ms", "s"}


def complaint(status: int, output: str) -> Proposal:
    whole = output if len(output) <= _MAX_CHARACTERS else excerpt(output)
    return Proposal(complaint=whole or f"failed with exit status {status}, silently.")


def messages_about(output: str, labels: Mapping[str, str]) -> dict[str, str]:
    """By path, for the files that it finds fault with. Only lines of progress are lost.

    A paragraph about one file is that file's. Other lines go with the file last named, or to
    every file if they come before the first.
    """
    named = {path: label for path, label in labels.items() if names_file(output, label)}
    lines = _lines_naming(output, named)
    progress = {
        line for path, own in lines.items() for line in own if _is_progress(line, named[path])
    }
    if progress and (faulty := [path for path in named if lines[path] - progress]):
        output = "\n".join(line for line in output.split("\n") if line not in progress)
        named = {path: named[path] for path in faulty}
    about: dict[str, list[str]] = {path: [] for path in named}
    owners, opening = [*named], set()
    for paragraph in re.split(r"\n\s*\n", output) if named else ():
        inside = [path for path, label in named.items() if names_file(paragraph, label)]
        for part in paragraph.split("\n") if len(inside) > 1 else [paragraph]:
            owners = [path for path in inside if names_file(part, named[path])] or owners
            opening |= {part} if progress and len(owners) == len(named) > 1 else set()
            for path in owners:
                about[path].append(part)
    harmless = progress | opening
    faults = ((path, parts) for path, parts in about.items() if not harmless >= {*parts})
    return {path: "\n".join(parts).strip("\n") for path, parts in faults}


def beside_echoes(output: str, labels: Mapping[str, str]) -> str:
    """If it names all these files, and most in the same words, then the rest of its output."""
    lines = _lines_naming(output, labels)
    forms = {
        line: re.sub(r"\d+", "", line.replace(labels[path], ""))
        for path, own in lines.items()
        for line in own
        if not re.search(rf"{re.escape(labels[path])}[:(]\d", line)
    }
    if not (forms and all(lines.values())):
        return ""
    usual, count = Counter(forms.values()).most_common(1)[0]
    others = [line for line in output.split("\n") if line.strip() and forms.get(line) != usual]
    return "\n".join(others) if count >= max(_FEWEST_ECHOES, len(labels) * 3 // 4) else ""


def _lines_naming(output: str, labels: Mapping[str, str]) -> dict[str, set[str]]:
    lines = output.split("\n")
    names = {path: label.rpartition("/")[2] for path, label in labels.items()}
    return {
        path: {line for line in lines if names[path] in line and names_file(line, label)}
        for path, label in labels.items()
    }


def _is_progress(line: str, label: str) -> bool:
    """As in "a.md 12ms (unchanged)" or "Checking a.md ... ok"."""
    rest = line.replace(os.sep, "/").replace(label, "").lower()
    words = set(re.findall(r"[^\W\d]+", rest)) - {"file"}
    return bool(words) and words <= _PROGRESS
