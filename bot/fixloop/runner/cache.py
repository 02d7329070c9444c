"""Remembering files that need no change."""

import json
import marshal
import os
import sys
from collections.abc import Sequence
from functools import cache

from fixloop.config.settings import Config
from fixloop.engine.fixer import Fixer
from fixloop.plan import FilePlan, FixRecord, HoldReason, Suggestion
from fixloop.project.cache_files import fetch, store
from fixloop.project.code.sources import Memory, Sources
from fixloop.project.paths import is_within, repository_top
from fixloop.system import changed_at
from fixloop.text.encoding import decode, digest


def cache_folder(root: str) -> str | None:
    """None if it would lie in the repository: git would show it, and a commit could forge it."""
    shared = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = os.path.realpath(os.environ.get("FIXLOOP_CACHE_DIR") or f"{shared}/fixloop")
    tops = (repository_top(os.path.realpath(place)) for place in (root, os.curdir))
    return None if any(top and is_within(folder, top) for top in tops) else folder


class Cache:
    """One project's entries: for each path, its latest key and its unsafe fixes."""

    def __init__(self, config: Config, folder: str) -> None:
        self._salt = digest((config, installation()))
        self._path = os.path.join(folder, digest(config.root))
        self._entries = self._load()
        self._new: dict[str, str] = {}

    def key(
        self, path: str, data: bytes, fixers: Sequence[Fixer], bases: Sequence[bytes]
    ) -> str | None:
        """None if some fixer's inputs cannot be known."""
        prints = [(fixer.name, fixer.fingerprint(path, data)) for fixer in fixers]
        if any(fingerprint is None for _, fingerprint in prints):
            return None
        return digest((self._salt, path, prints, [digest("", base) for base in bases]), data)

    def recall(self, path: str, key: str, data: bytes, python: bool) -> tuple[FilePlan, str] | None:
        """With the stamp that it was remembered under."""
        entry = self._entries.get(path, "")
        if not entry.startswith(key):
            return None
        if entry == key:
            return FilePlan(path), ""
        stored, stamp, left = json.loads(entry.removeprefix(key))
        suggestions = tuple(
            Suggestion(FixRecord(*fix), why if isinstance(why, str) else HoldReason(*why), *rest)
            for fix, why, *rest in stored
        )
        plan = FilePlan(path, *decode(data, python)) if suggestions else FilePlan(path)
        left_alone = tuple(FixRecord(*fix) for fix in left)
        return plan._replace(suggestions=suggestions, left_alone=left_alone), stamp

    def remember(self, key: str, file: FilePlan, stamp: str = "") -> None:
        """``key`` is that of the file's final content. ``stamp`` is for what else it depends on."""
        problems = file.errors or file.complaints or file.old_complaints
        if not (problems or file.conflicts or file.skipped or file.withheld):
            stored = [(fix, _in_parts(why), *rest) for fix, why, *rest in file.suggestions]
            rest = [stored, stamp, file.left_alone]
            self._new[file.path] = key + (json.dumps(rest) if any(rest) else "")

    def save(self) -> None:
        if self._new:
            # Loaded again, to keep what a parallel run stored meanwhile.
            store(self._path, json.dumps({**self._load(), **self._new}).encode())

    def _load(self) -> dict[str, str]:
        return dict(json.loads(fetch(self._path) or b"{}"))


def _in_parts(reason: str) -> object:
    return reason.__getnewargs__() if isinstance(reason, HoldReason) else reason


class ProjectMemory:
    """What has been read of a repository's files, for the guard."""

    def __init__(self, top: str, folder: str) -> None:
        self._path = os.path.join(folder, digest(("modules", top)))
        self._salt = digest(installation()).encode()

    def load(self) -> Memory:
        body = fetch(self._path)
        return marshal.loads(body[len(self._salt) :]) if body.startswith(self._salt) else {}

    def save(self, sources: Sources) -> None:
        # Reading a few files again is quicker than writing all of this.
        if sources.learned and sources.learned > len(sources.memory) // 200:
            store(self._path, self._salt + marshal.dumps(sources.still_true()))


@cache
def installation() -> object:
    """Python, and fixloop's files: installed from git, it can change and keep its version."""
    found = []
    folders = [os.path.dirname(os.path.dirname(__file__))]
    for folder in folders:
        for entry in os.scandir(folder):
            if entry.name.endswith(".py"):
                found.append((entry.path, entry.stat().st_size, changed_at(entry.stat())))
            elif entry.is_dir() and entry.name != "__pycache__":
                folders.append(entry.path)
    return sys.version, sys.get_int_max_str_digits(), sorted(found)
