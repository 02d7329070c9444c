"""Remembering files that need no change."""

import json
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from hashlib import sha256

from fixloop.codec import decode
from fixloop.config.model import Config
from fixloop.engine.fixer import Fixer
from fixloop.fixers.layout import is_within, repository_top
from fixloop.plan import FilePlan, FixRecord, Suggestion


def open_cache(config: Config) -> "Cache | None":
    """None if it would lie in the repository: git would show it, and a commit could forge it."""
    shared = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = os.path.realpath(os.environ.get("FIXLOOP_CACHE_DIR") or f"{shared}/fixloop")
    tops = (repository_top(os.path.realpath(place)) for place in (config.root, os.curdir))
    return None if any(top and is_within(folder, top) for top in tops) else Cache(config, folder)


class Cache:
    """One project's entries: for each path, its latest key and its unsafe fixes."""

    def __init__(self, config: Config, folder: str) -> None:
        python = sys.version, sys.get_int_max_str_digits()
        self._salt = _digest(ascii((config, python, _installation())).encode())
        self._path = os.path.join(folder, _digest(os.fsencode(config.root)))
        self._entries = self._load()
        self._new: dict[str, str] = {}

    def key(self, path: str, data: bytes, fixers: Sequence[Fixer]) -> str | None:
        """None if some fixer's inputs cannot be known."""
        prints = [(fixer.name, fixer.fingerprint(path, data)) for fixer in fixers]
        if any(fingerprint is None for _, fingerprint in prints):
            return None
        return _digest(ascii((self._salt, path, prints)).encode(), data)

    def recall(self, path: str, key: str, data: bytes, python: bool) -> FilePlan | None:
        entry = self._entries.get(path, "")
        if not entry.startswith(key):
            return None
        if entry == key:
            return FilePlan(path)
        stored = json.loads(entry.removeprefix(key))
        suggestions = tuple(Suggestion(FixRecord(*fix), *rest) for fix, *rest in stored)
        return FilePlan(path, *decode(data, python), suggestions=suggestions)

    def remember(self, key: str, file: FilePlan) -> None:
        """``key`` is that of the file's final content."""
        if not (file.errors or file.conflicts or file.complaints or file.skipped):
            self._new[file.path] = key + (json.dumps(file.suggestions) if file.suggestions else "")

    def save(self) -> None:
        if not self._new:
            return
        # Loaded again, to keep what a parallel run stored meanwhile.
        body = json.dumps({**self._load(), **self._new}).encode()
        temporary = f"{self._path}.{os.getpid()}"
        try:
            os.makedirs(os.path.dirname(self._path), mode=0o700, exist_ok=True)
            with open(temporary, "wb") as file:
                file.write(_digest(body).encode() + b"\n" + body)
            os.replace(temporary, self._path)
        except OSError:
            pass
        finally:
            with suppress(OSError):
                os.unlink(temporary)

    def _load(self) -> dict[str, str]:
        with suppress(OSError), open(self._path, "rb") as file:
            checksum, _, body = file.read().partition(b"\n")
            if checksum == _digest(body).encode():
                return dict(json.loads(body))
        return {}


def _digest(*parts: bytes) -> str:
    return sha256(b"\0".join(parts)).hexdigest()


@cache
def _installation() -> list[tuple[str, int, int]]:
    """fixloop's own files. Installed from git, it can change without its version changing."""
    found = []
    folders = [os.path.dirname(os.path.dirname(__file__))]
    for folder in folders:
        for entry in os.scandir(folder):
            if entry.name.endswith(".py"):
                found.append((entry.path, entry.stat().st_size, entry.stat().st_ctime_ns))
            elif entry.is_dir() and entry.name != "__pycache__":
                folders.append(entry.path)
    return sorted(found)
