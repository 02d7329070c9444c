"""The record of what a run writes, which is stored first. One run at a time holds it."""

import json
import os
import stat
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain
from typing import BinaryIO, Literal, NamedTuple

from fixloop import system
from fixloop.errors import FixloopError
from fixloop.project.atomic_write import clear_leftovers, replace_file
from fixloop.project.paths import git_folder, lineage, relative, repository_top, with_slashes
from fixloop.project.reading_files import read_bytes
from fixloop.text.encoding import digest

RecordState = Literal["unfinished", "last"]
Pair = tuple[bytes | None, bytes | None]
_WAIT_SECONDS = 600


class Record(NamedTuple):
    """What a run writes, as pairs of before and after by absolute path. None is no file."""

    files: Mapping[str, Pair]
    entries: dict[str, tuple[str | None, str | None]]
    """The index's entries."""
    head: str | None = None
    commit: str | None = None
    """Where the branch moves from ``head``."""
    undoes: bool = False
    """Whether `undo` writes it. Then it is not kept, or the next would bring the fixes back."""
    modes: Mapping[str, tuple[int, int]] = {}
    """The permission bits of those files that become executable, or stop being so."""

    def state_of(self, path: str) -> Literal["before", "after", "edited"]:
        """Which of its two versions a file is in now."""
        (before, after), content = self.files[path], read_bytes(path)
        if content == before == after and path in self.modes:
            is_old = not (os.stat(path).st_mode ^ self.modes[path][0]) & stat.S_IXUSR
            return "before" if is_old else "after"
        return "after" if content == after else "before" if content == before else "edited"

    def files_in(self, state: str) -> set[str]:
        return {path for path in self.files if self.state_of(path) == state}

    def reverse(self) -> "Record":
        """The record that takes this one back."""
        return Record(
            {path: (after, before) for path, (before, after) in self.files.items()},
            {path: (after, before) for path, (before, after) in self.entries.items()},
            modes={path: (after, before) for path, (before, after) in self.modes.items()},
            undoes=True,
        )

    def only(self, paths: Collection[str]) -> "Record":
        """The part of it that concerns those paths."""
        return self._replace(
            files={path: pair for path, pair in self.files.items() if path in paths},
            entries={path: pair for path, pair in self.entries.items() if path in paths},
            modes={path: pair for path, pair in self.modes.items() if path in paths},
        )


class Journal:
    """Where records are kept: in the git folder, or outside git in the user's state folder."""

    def __init__(self, base: str) -> None:
        base = os.path.realpath(base)
        self.top = repository_top(base)
        self.home = self.top or base
        self.git_folder = self.top and git_folder(self.top)
        self.folder = (
            os.path.join(self.git_folder, "fixloop") if self.git_folder else _state_folder(base)
        )
        self.lock: int | None = None
        """The lock file's descriptor, while the lock is held."""

    @classmethod
    def nearest(cls, base: str) -> "Journal":
        """The journal of the last run here. Outside git, it may be that of a folder above."""
        own = cls(base)
        above = [own] if own.top else map(cls, lineage(own.home))
        return max(above, key=lambda each: max(each.saved_at("last"), each.saved_at("unfinished")))

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait until no other run writes. Raises OSError if the folder cannot be written."""
        if self.lock is not None:
            yield
            return
        os.makedirs(self.folder, exist_ok=True)
        with open(os.path.join(self.folder, "lock"), "ab") as file:
            deadline = time.monotonic() + _WAIT_SECONDS
            while not _set_lock(file.fileno(), True):
                if time.monotonic() > deadline:
                    name = with_slashes(file.name)
                    raise FixloopError(f"another run holds {name}. End it, and run again.")
                time.sleep(0.02)
            self.lock = file.fileno()
            try:
                yield
            finally:
                self.lock = None
                _set_lock(file.fileno(), False)

    def has(self, state: RecordState) -> bool:
        return os.path.isfile(self._path(state))

    def saved_at(self, state: RecordState) -> int:
        """In nanoseconds, by the file system's clock. 0 if there is no such record."""
        return os.stat(self._path(state)).st_mtime_ns if self.has(state) else 0

    def load(self, state: RecordState) -> Record | None:
        try:
            with open(self._path(state), "rb") as file:
                if not (header := file.readline()):
                    return None
                stored = json.loads(header)
                files = {self._place(name): (_read(file), _read(file)) for name in stored["files"]}
            entries = {self._place(name): (a, b) for name, (a, b) in stored["entries"].items()}
            modes = {self._place(name): (a, b) for name, (a, b) in stored.get("modes", {}).items()}
            return Record(files, entries, stored["head"], stored["commit"], stored["undoes"], modes)
        except FileNotFoundError:
            return None
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            why = "the record of an earlier run cannot be read. Delete it."
            raise FixloopError(f"{with_slashes(self._path(state))}: {why}") from None

    def save(self, state: RecordState, record: Record) -> None:
        """A line of JSON, then each content after its size: all of them at once may be large."""
        # Relative, so that a copy of the repository never writes to the original.
        files = [relative(path, self.home) for path in record.files]
        entries = {relative(path, self.home): pair for path, pair in record.entries.items()}
        modes = {relative(path, self.home): pair for path, pair in record.modes.items()}
        stored = dict(record._asdict(), version=1, files=files, entries=entries, modes=modes)
        header = f"{json.dumps(stored)}\n".encode()
        contents = (_sized(content) for pair in record.files.values() for content in pair)
        clear_leftovers([self._path(state)])
        try:
            replace_file(self._path(state), chain([header], contents), private=True)
        except FixloopError as error:
            raise FixloopError(f"{with_slashes(self._path(state))}: {error}") from None

    def finish(self, record: Record) -> None:
        paths = self._path("unfinished"), self._path("last")
        try:
            step = partial(os.unlink, paths[0]) if record.undoes else partial(os.replace, *paths)
            system.when_closed(step, *paths)
        except OSError as error:
            raise FixloopError(
                f"{with_slashes(self.folder)}: {error.strerror}. Mend that, and run again."
            ) from None

    def forget_last(self) -> None:
        """Leave `undo` nothing. An empty file needs no space, and hides those of folders above."""
        with suppress(OSError):
            open(self._path("last"), "wb").close()

    def drop(self, state: RecordState) -> None:
        with suppress(FileNotFoundError):
            os.unlink(self._path(state))

    def _path(self, state: RecordState) -> str:
        return os.path.join(self.folder, state)

    def _place(self, name: str) -> str:
        return os.path.normpath(os.path.join(self.home, name))


def _state_folder(folder: str) -> str:
    shared = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
    return os.path.join(shared, "fixloop", digest(folder))


def _set_lock(descriptor: int, held: bool) -> bool:
    """Whether the lock was taken or released. The system releases it if its holder dies."""
    try:
        system.lock_file(descriptor, held)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:  # Some network file systems have no locks.
        pass
    return True


def _sized(content: bytes | None) -> bytes:
    return b"-1\n" if content is None else b"%d\n%s" % (len(content), content)


def _read(file: BinaryIO) -> bytes | None:
    if (size := int(file.readline())) < 0:
        return None
    if len(content := file.read(size)) != size:
        raise ValueError("it is cut off")
    return content
