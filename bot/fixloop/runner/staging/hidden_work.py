"""Unstaged work that pre-commit or prek has put aside while its hooks run.

It comes back as a patch, which applies cleanly even where a fix has removed a name that it uses.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress

from fixloop.guard.hold_kinds import Hold, KeepImport, KeepName, Reason
from fixloop.guard.parsed_text import read
from fixloop.project.code.outline import bound_by
from fixloop.project.paths import repository_top
from fixloop.project.reading_files import PYTHON, list_folder, read_bytes
from fixloop.runner.job import Jobs, Plans
from fixloop.runner.planner import Stage
from fixloop.system import WINDOWS
from fixloop.workspace.ancestors import ancestors

_REMEDY = "Stage those too, or use `fixloop install`."


def holds_for_hidden_work(base: str) -> Stage:
    """A stage of the planner, which keeps the names that the hidden lines mention."""
    added = _added_words(top) if (top := repository_top(base)) else {}

    def stage(jobs: Jobs, plans: Plans) -> Jobs:
        revised = {}
        for place, plan in plans.items() if added else ():
            job = jobs[place]
            found = _holds(place, plan.original, added) if job.python and plan.changed else ()
            if holds := tuple(hold for hold in found if hold not in job.holds):
                revised[place] = job.holding(holds)
        return revised

    return stage


def _holds(path: str, text: str, added: dict[str, set[str]]) -> Iterator[Hold]:
    folder, name = os.path.split(os.path.splitext(path)[0])
    module = os.path.basename(folder) if name == "__init__" else name
    words = set(added.get(path, ()))
    for other, theirs in added.items():
        if other.endswith(PYTHON) and (module in theirs or _mentions(other, module)):
            words |= theirs
    reading = read(text)
    imports = {entry for _, entry in reading.entries}
    names = set(reading.outline.certainty if reading.outline else ())
    for word in sorted(words & {*names, *map(bound_by, imports)}):
        reason = Reason(f"Unstaged lines mention `{word}`.", _REMEDY, "unstaged")
        own = sorted((entry for entry in imports if bound_by(entry) == word), key=str)
        yield from (KeepImport(reason, entry, on_all=True) for entry in own)
        if not own:
            yield KeepName(reason, word, on_all=True)


def _mentions(path: str, module: str) -> bool:
    return bool(re.search(rb"\b%s\b" % re.escape(os.fsencode(module)), read_bytes(path) or b""))


def _added_words(top: str) -> dict[str, set[str]]:
    """For each file in the patch."""
    added: dict[str, set[str]] = {}
    for part in re.split(rb"(?m)^diff --git ", _patch())[1:]:
        if header := re.search(rb'(?m)^\+\+\+ ("?)b/(.*?)\1\t?$', part):
            name = header[2].decode("unicode_escape").encode("latin-1") if header[1] else header[2]
            lines = b"\n".join(re.findall(rb"(?m)^\+(.*)", part[header.end() :]))
            path = os.path.normpath(os.path.join(top, os.fsdecode(name)))
            added[path] = set(re.findall(r"\w+", lines.decode(errors="replace")))
    return added


def _patch() -> bytes:
    """Both runners name it after the time and their own process."""
    shared = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    local = os.environ.get("LOCALAPPDATA", shared) if WINDOWS else shared
    pids = "|".join(str(pid) for pid, _ in ancestors())
    found = []
    for folder in (
        os.environ.get("PRE_COMMIT_HOME") or os.path.join(shared, "pre-commit"),
        os.path.join(os.environ.get("PREK_HOME") or os.path.join(local, "prek"), "patches"),
    ):
        for name in list_folder(folder):
            if re.fullmatch(rf"(patch)?\d+-({pids})(\.patch)?", name):
                with suppress(OSError):
                    found.append((os.stat(path := os.path.join(folder, name)).st_mtime, path))
    return read_bytes(max(found)[1]) or b"" if found else b""
