"""The copy's `.git`: it borrows the real objects, and has its own of all that git may change."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress

from fixloop.git.run import GitFailure, run_git
from fixloop.project.paths import git_folder
from fixloop.project.reading_files import list_folder, read_bytes
from fixloop.workspace.environment import without_secrets
from fixloop.workspace.mirror import CopyEntry, Data

_FOLDERS = ("refs", "reftable", "info", "rebase-merge", "rebase-apply", "sequencer")
_REWRITTEN = ("config", "config.worktree", "commondir", "gitdir", "index")
_QUIET = b"\n[core]\nbare = false\nfsmonitor = false\n[gc]\nauto = 0\n[maintenance]\nauto = false\n"
# Git then goes by mtime and size, which the copies share with the files that the index describes.
_BY_MTIME = b"[core]\ncheckStat = minimal\ntrustctime = false\nuntrackedCache = false\n"


def empty_repository(top: str) -> Iterator[tuple[str, CopyEntry]]:
    """Enough to mark where the project ends, and much quicker than `git init`."""
    yield os.path.join(top, ".git", "objects"), None
    yield os.path.join(top, ".git", "refs"), None
    yield os.path.join(top, ".git", "HEAD"), Data(b"ref: refs/heads/copy\n")


class GitFolder:
    """That of one work tree. A linked one has its ``own`` folder beside the ``shared`` one."""

    def __init__(self, top: str, index: str | None = None) -> None:
        self._top = top
        self._marker = os.path.join(top, ".git")
        self.own = os.path.realpath(git_folder(top))
        self.shared = os.path.realpath(os.path.join(self.own, _text(f"{self.own}/commondir")))
        self.index = os.path.join(self.own, "index")
        self._real_index = os.path.join(top, index or self.index)
        self.objects = os.path.join(self.shared, "objects")

    def list_files(self, *options: str) -> list[str]:
        """The lines of `git ls-files` in the real work tree, or none if git cannot read it."""
        environ = {**without_secrets(os.environ), "GIT_INDEX_FILE": self._real_index}
        if not os.path.lexists(self._marker):  # It was named by `git --git-dir`.
            environ |= {"GIT_DIR": self.own, "GIT_WORK_TREE": self._top}
        try:
            listed = run_git(self._top, "ls-files", "-z", *options, environ=environ).stdout
        except GitFailure:
            return []
        return os.fsdecode(listed).split("\0")[:-1]

    def entries(self, place: Callable[[str], str]) -> Iterator[tuple[str, CopyEntry]]:
        def line(path: str, start: str = "") -> Data:
            return Data(os.fsencode(f"{start}{path}\n"))

        if self.own != self._marker:
            yield self._marker, line(place(self.own), "gitdir: ")
        if self.own != self.shared:
            yield os.path.join(self.own, "commondir"), line(place(self.shared))
            yield os.path.join(self.own, "gitdir"), line(place(self._marker))
        yield os.path.join(self.objects, "info", "alternates"), line(self.objects)
        for folder in dict.fromkeys((self.shared, self.own)):
            for name in list_folder(folder):
                path = os.path.join(folder, name)
                if name in _FOLDERS or not (name in _REWRITTEN or os.path.isdir(path)):
                    yield from _files(path)
                elif name.startswith("config"):
                    yield path, Data(_config(path, place(self._top)) + _QUIET + _BY_MTIME)
        with suppress(OSError), open(self._real_index, "rb") as file:
            yield self.index, Data(file.read(), mtime_ns=os.fstat(file.fileno()).st_mtime_ns)


def _config(path: str, work_tree: str) -> bytes:
    quoted = os.fsencode(work_tree).replace(b"\\", b"\\\\").replace(b'"', b'\\"')
    setting = rb"(?im)^(\s*(?:\[core\]\s*)?worktree\s*=).*"
    return re.sub(setting, lambda found: b'%s "%s"' % (found[1], quoted), read_bytes(path) or b"")


def _files(path: str) -> Iterator[tuple[str, CopyEntry]]:
    if os.path.isdir(path):
        yield path, None
        for name in list_folder(path):
            yield from _files(os.path.join(path, name))
    elif os.path.isfile(path) and not path.endswith(".lock"):
        with suppress(OSError):
            yield path, os.stat(path)


def _text(path: str) -> str:
    content = read_bytes(path) if os.path.isfile(path) else None
    return os.fsdecode(content or b"").rstrip("\r\n")
