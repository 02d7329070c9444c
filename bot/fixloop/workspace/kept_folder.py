"""The folder in the cache where a work tree's copy stays from run to run."""

import marshal
import os
import sys
import time
from contextlib import ExitStack, suppress
from typing import BinaryIO

from fixloop import system
from fixloop.project.cache_files import fetch, store
from fixloop.project.reading_files import list_folder, read_bytes
from fixloop.text.encoding import digest
from fixloop.workspace.mirror import Records, remove

_FORMAT = 1, sys.version_info[:2]
_MEASURE_SECONDS = 3600
_UNUSED_SECONDS = 30 * 24 * 3600
_MAX_LEFTOVER_BYTES = 1_000_000_000
_MAX_OTHERS, _MAX_OTHERS_BYTES = 20, 2_000_000_000


class KeptFolder:
    """Raises OSError if another run has it, or if it cannot be made."""

    def __init__(self, cache: str, top: str) -> None:
        self._top = top
        self.path = os.path.join(os.path.realpath(f"{cache}/copies"), digest((top, _FORMAT))[:16])
        os.makedirs(cache, mode=0o700, exist_ok=True)
        os.makedirs(os.path.dirname(self.path), mode=0o700, exist_ok=True)
        self._lock = _lock(self.path)
        try:
            os.makedirs(self.path, exist_ok=True)
            if not os.access(self.path, os.W_OK):
                raise OSError("it is read-only")
        except OSError:
            self._lock.close()
            raise
        self._records, self._whole, self._linked = (
            os.path.join(self.path, name) for name in ("records", "whole", "linked")
        )
        with suppress(OSError):
            remove(self._linked)

    def take_records(self) -> Records:
        """Without sound ones, the whole copy is emptied. A run that is killed leaves none."""
        body, was_there = fetch(self._records), os.path.exists(self._records)
        remove(self._records)
        if body:
            records: Records = marshal.loads(body)
            return records
        # After damage, nor can the tools' caches beside it be trusted.
        for name in list_folder(self.path) if was_there else [self._whole]:
            remove(os.path.join(self.path, name))
        return {}

    def close(self, records: Records | None) -> None:
        with suppress(OSError):
            remove(self._linked)
            if records is not None:
                store(self._records, marshal.dumps(records))
            self._bound_size(records)
        self._lock.close()

    def _bound_size(self, records: Records | None) -> None:
        """Once an hour, drop what tools have piled up here, and other work trees' old copies."""
        note = os.path.join(self.path, "size")
        if abs(time.time() - _mtime(note)) < _MEASURE_SECONDS:
            return
        sizes = _sizes(self.path)
        own = sum(sizes.get(self._whole + path, 0) for path in records or ())
        if records is not None and sum(sizes.values()) - own > _MAX_LEFTOVER_BYTES:
            remove(self.path)
            return
        with open(note, "wb") as file:
            file.write(b"%d %s" % (sum(sizes.values()), os.fsencode(self._top)))
        parent = os.path.dirname(self.path)
        names = (name for name in list_folder(parent) if not name.endswith(".lock"))
        notes = {os.path.join(parent, name, "size") for name in names} - {note}
        room = _MAX_OTHERS_BYTES
        for number, other in enumerate(sorted(notes, key=_mtime, reverse=True)):
            size, _, top = (read_bytes(other) or b"").partition(b" ")
            is_wanted = os.path.isdir(top) and time.time() - _mtime(other) < _UNUSED_SECONDS
            if is_wanted and number < _MAX_OTHERS and size.isdigit() and int(size) <= room:
                room -= int(size)
                continue
            with suppress(OSError), _lock(os.path.dirname(other)):
                remove(os.path.dirname(other))


def _lock(folder: str) -> BinaryIO:
    """Raises OSError if another run has it. The empty file stays, as removing it would race."""
    with ExitStack() as stack:
        file = stack.enter_context(open(f"{folder}.lock", "ab"))
        system.lock_file(file.fileno(), True)
        stack.pop_all()
    return file


def _sizes(top: str) -> dict[str, int]:
    sizes, folders = {}, [top]
    for folder in folders:
        for path in (os.path.join(folder, name) for name in list_folder(folder)):
            if system.is_real_folder(status := os.lstat(path)):
                folders.append(path)
            else:
                sizes[path] = status.st_size
    return sizes


def _mtime(path: str) -> float:
    return os.path.getmtime(path) if os.path.exists(path) else 0
