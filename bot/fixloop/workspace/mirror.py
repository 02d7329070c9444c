"""Files in a folder that stand for others, rewritten only where they differ."""

import contextlib
import os
import shutil
import stat
import time
import zlib
from collections.abc import Callable, Iterable
from typing import NamedTuple

from fixloop import system
from fixloop.project.paths import is_real
from fixloop.project.reading_files import MAX_BYTES, read_bytes
from fixloop.project.signatures import is_settled

_SECOND = 10**9


class Data(NamedTuple):
    """A file that is not copied from the disk."""

    content: bytes
    mode: int = 0o644
    mtime_ns: int = 0


CopyEntry = os.stat_result | Data | str | None
"""A file to copy, a file to write, the target of a link, or None for a folder."""
Records = dict[str, tuple[int, int, int]]
"""By path: the signatures of the original (0 if unknown) and of its copy, and the copy's mtime."""
_FOLDER = 0, 0, 0


class Mirror:
    """Paths are the originals' absolute ones. Each copy lies at its full path below ``base``.

    Tools' caches take a file for unchanged if its size and its mtime in seconds are. So with
    ``true_times`` a file starts with its original's mtime, and each new version is at least a
    second later. Without, the mtime is a hash of the content, which needs no records to be kept.
    """

    def __init__(self, base: str, records: Records, true_times: bool) -> None:
        self.base = base
        self.records = records
        self._true_times = true_times
        self._started = time.time_ns()
        self._removed: dict[str, int] = {}
        self._sound_folders: set[str] = set()

    def place(self, path: str) -> str:
        drive, rest = os.path.splitdrive(path)
        return self.base + (drive and os.sep + drive.strip(":\\")) + rest.rstrip(os.sep)

    def changes(
        self, roots: Iterable[str], is_hidden: Callable[[str], object]
    ) -> tuple[set[str], list[str]]:
        """What differs from the records, and what they lack, with folders before their contents."""
        records, touched, new = self.records, set(self.records), []
        folders = [*roots]
        for folder in folders:
            prefix = os.path.join(folder, "")
            with contextlib.suppress(OSError), os.scandir(self.place(folder)) as entries:
                touched.discard(folder)
                for entry in entries:
                    record = records.get(path := prefix + entry.name)
                    if record is None:
                        if is_hidden(path):
                            continue
                        new.append(path)
                    # On Windows, what the entry itself knows is incomplete, and may be stale.
                    if system.is_real_folder(status := os.lstat(entry)):
                        folders += [path] if record in (None, _FOLDER) else []
                    elif record and record[1] == _signature(status):
                        touched.discard(path)
        return touched, new

    def expect_changes(self) -> None:
        """A tool is about to run, which may put a link in a folder's place."""
        self._sound_folders.clear()

    def holds(self, path: str, entry: CopyEntry) -> bool:
        """Whether that entry was put there, for all that the records say."""
        record = self.records.get(path)
        if record is None or entry is None:
            return record == _FOLDER
        return record[0] == self._key(entry) != 0

    def put(self, path: str, entry: CopyEntry) -> bool:
        """Returns whether the file had to be written."""
        if entry is None:
            self._make_folder(path)
            return False
        self._make_folder(os.path.dirname(path))
        place, key = self.place(path), self._key(entry)
        known, signature, mtime = self.records.get(path) or (0, 0, self._removed.get(path, 0))
        now = _status(place)
        if now and signature == _signature(now):
            if known == key != 0:
                return False
            if _is_same(place, now, path, entry):
                self.records[path] = key or known, signature, mtime
                return False
        if now:  # A new file, in case a tool has put a link in the old one's place.
            mtime = max(mtime, now.st_mtime_ns)
            remove(place)
        try:
            self._write(path, entry, mtime)
        except (FileNotFoundError, PermissionError):
            if isinstance(entry, Data) or read_bytes(path) is not None:
                raise
            self.remove(path)  # The original has gone, or cannot be read.
        else:
            self.accept(path, key)
        return True

    def accept(self, path: str, key: int = 0) -> None:
        """Count what lies there now as unchanged."""
        if (now := _status(self.place(path))) is None:
            self.records.pop(path, None)
        elif system.is_real_folder(now):
            self.records[path] = _FOLDER
        else:
            self.records[path] = key, _signature(now), now.st_mtime_ns

    def remove(self, path: str) -> None:
        place, folder = self.place(path), self.place(os.path.dirname(path))
        if record := self.records.pop(path, None):
            self._removed[path] = record[2]
        if is_real(folder):  # A link may lead to the original.
            remove(place)
        self._sound_folders.clear()

    def _write(self, path: str, entry: os.stat_result | Data | str, last_mtime: int) -> None:
        place = self.place(path)
        if isinstance(entry, str):
            if system.make_link(entry, place) or (content := read_bytes(path)) is None:
                return
            entry = Data(content)  # A copy must do.
        mtime = entry.mtime_ns if isinstance(entry, Data) else entry.st_mtime_ns
        content = entry.content if isinstance(entry, Data) else read_bytes(path)
        if content is None:
            shutil.copyfile(path, place)
        else:
            with open(place, "xb") as file:
                file.write(content)
        if content is not None and not self._true_times:
            mtime = zlib.crc32(content) % _SECOND * _SECOND + len(content) % _SECOND
        # Git compares the mtime of its index with those that the index holds.
        elif last_mtime and f"{os.sep}.git{os.sep}" not in path:
            mtime = max(mtime, last_mtime + _SECOND)
        os.chmod(place, _mode(entry))
        os.utime(place, ns=(mtime, mtime))

    def _make_folder(self, path: str) -> None:
        if path in self._sound_folders:
            return
        if (parent := os.path.dirname(path)) != path:
            self._make_folder(parent)
        place = self.place(path)
        now = _status(place)
        if not (now and system.is_real_folder(now) and now.st_mode & 0o700 == 0o700):
            remove(place)
            os.makedirs(place)
        self.records[path] = _FOLDER
        self._sound_folders.add(path)

    def _key(self, entry: os.stat_result | Data | str) -> int:
        if isinstance(entry, os.stat_result):
            is_old = is_settled((0, 0, system.changed_at(entry), 0), self._started)
            return _signature(entry) if is_old else 0
        return 0


def remove(place: str) -> None:
    """Whatever lies there, even if a tool has made it read-only."""
    try:
        os.unlink(place)
    except (FileNotFoundError, NotADirectoryError):
        pass
    except (IsADirectoryError, PermissionError):
        if system.link_target(place):
            raise
        os.chmod(place, 0o700)
        if not os.path.isdir(place):  # Windows removes no read-only file.
            return os.unlink(place)
        for name in os.listdir(place):
            remove(os.path.join(place, name))
        os.rmdir(place)


def _is_same(
    place: str, now: os.stat_result, path: str, entry: os.stat_result | Data | str
) -> bool:
    if isinstance(entry, str):
        return system.link_target(place) == entry
    size = len(entry.content) if isinstance(entry, Data) else entry.st_size
    has_mode = system.WINDOWS or stat.S_IMODE(now.st_mode) == _mode(entry)
    if not (stat.S_ISREG(now.st_mode) and has_mode and now.st_size == size <= MAX_BYTES):
        return False
    return read_bytes(place) == (entry.content if isinstance(entry, Data) else read_bytes(path))


def _mode(entry: os.stat_result | Data) -> int:
    """Writable even if the original is not."""
    return (entry.mode if isinstance(entry, Data) else entry.st_mode) & 0o777 | 0o600


def _signature(status: os.stat_result) -> int:
    # Unlike that of a string, the hash of numbers is the same in every process.
    return hash(
        (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_mode)
    )


def _status(place: str) -> os.stat_result | None:
    try:
        return os.lstat(place)
    except OSError:
        return None
