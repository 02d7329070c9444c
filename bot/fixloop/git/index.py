"""The index: what the next commit will hold. Paths are absolute; an entry is "mode id"."""

import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import NamedTuple

from fixloop.git.run import GitFailure, run_git
from fixloop.plan import FilePlan


class Difference(NamedTuple):
    """One file on two sides. An entry is None where there is no file."""

    status: str
    before: str | None
    after: str | None


def mode_of(file: FilePlan, entry: str | None) -> str:
    """Git's mode for the planned file, whose entry was that."""
    if file.executable is None and entry:
        return entry.split()[0]
    return "100755" if file.executable else "100644"


def is_regular(entry: str | None) -> bool:
    """Whether it is a file, and no symbolic link or submodule."""
    return (entry or "").startswith("100")


def identity(author: tuple[str, str] | None) -> dict[str, str]:
    """The variables that make git commit under that name and email address."""
    fields = [*zip(("NAME", "EMAIL"), author or (), strict=False)]
    return {f"GIT_{who}_{key}": value for who in ("AUTHOR", "COMMITTER") for key, value in fields}


def nul_separated(items: Iterable[str]) -> bytes:
    """The input of a git command that has been given `-z`."""
    return os.fsencode("".join(f"{item}\0" for item in items))


class Index:
    """A repository's index: ``file``, or else the one that git would use now."""

    def __init__(self, top: str, file: str | None = None, environ: Mapping[str, str] = {}) -> None:
        self.top = top
        self._file = file or os.environ.get("GIT_INDEX_FILE")
        own = {"GIT_INDEX_FILE": os.path.join(top, self._file)} if self._file else {}
        self._environ = {**environ, **own, "GIT_LITERAL_PATHSPECS": "1"}

    def git(
        self, *args: str, stdin: bytes = b"", lock: int | None = None, ok: Collection[int] = (0,)
    ) -> bytes:
        environ = os.environ | self._environ
        return run_git(self.top, *args, stdin=stdin, environ=environ, lock=lock, ok=ok).stdout

    def line(self, *args: str, stdin: bytes = b"") -> str:
        """The output of a git command that prints one line."""
        return os.fsdecode(self.git(*args, stdin=stdin).removesuffix(b"\n"))

    def listed(self, command: str, *args: str) -> list[str]:
        """The items that a git command lists."""
        return os.fsdecode(self.git(command, "-z", *args)).split("\0")[:-1]

    def place(self, name: str) -> str:
        return os.path.join(self.top, name.replace("/", os.sep))

    def name(self, path: str) -> str:
        return path.removeprefix(os.path.join(self.top, "")).replace(os.sep, "/")

    def commit(self, name: str) -> str | None:
        """The id that a revision stands for. None if there is no such thing."""
        return self.git("rev-parse", "--verify", "-q", name, ok=(0, 1)).decode().strip() or None

    def tree(self, commit: str | None) -> str:
        """Something to compare with: before the first commit, the empty tree."""
        return commit or self.hash(b"", "-t", "tree")

    def git_path(self, name: str) -> str:
        """Where git keeps one of its files."""
        return os.path.join(self.top, self.line("rev-parse", "--git-path", name))

    def differences(self, command: str, *args: str) -> dict[str, Difference]:
        """What one of git's `diff-` commands finds, by path."""
        fields = iter(self.listed(command, "-r", "--raw", *args, "--"))
        found = {}
        for details in fields:
            old_mode, mode, old_id, new_id, status = details[1:].split()
            path = self.place(next(fields))
            if status[0] in "RC":
                path = self.place(next(fields))
            sides = ((old_mode, old_id), (mode, new_id))
            before, after = (" ".join(side) if int(side[0]) else None for side in sides)
            found[path] = Difference(status[0], before, after)
        return found

    @cached_property
    def names(self) -> list[str]:
        return [*dict.fromkeys(self.listed("ls-files"))]

    def entries(self, paths: Collection[str]) -> dict[str, str]:
        """The present entries of those paths. A file that is still being merged has none."""
        return {path: entry for path, (_, entry) in self._listing(paths).items()}

    def working_form(self, path: str, entry: str) -> bytes:
        """An entry's content, with the line endings and filters that a checkout would apply."""
        return self.git("cat-file", "--filters", f"--path={self.name(path)}", entry.split()[1])

    def is_stored_as(self, path: str, content: bytes, entry: str) -> bool:
        import hashlib

        blob = entry.split()[1]
        hasher = hashlib.sha1 if len(blob) == 40 else hashlib.sha256
        is_plain = hasher(b"blob %d\0%s" % (len(content), content)).hexdigest() == blob
        return is_plain or self.hash(content, f"--path={self.name(path)}") == blob

    def store(self, path: str, content: bytes, old: bytes, entry: str | None) -> str:
        """Store the content as `git add` would, for a file that held ``old``. Returns its id."""
        option = f"--path={self.name(path)}"
        blob = entry.split()[1] if entry else ""
        # Git leaves the line endings of a file that was committed with CRLF.
        if b"\r\n" in old and self.hash(old, "--no-filters") == blob != self.hash(old, option):
            option = "--no-filters"
        return self.hash(content, "-w", option)

    def stages(self) -> dict[str, dict[int, str]]:
        """By name, each file's entries by stage. One that is not being merged has only stage 0."""
        found: dict[str, dict[int, str]] = {}
        for details, name in (row.split("\t", 1) for row in self.listed("ls-files", "-s")):
            found.setdefault(name, {})[int(details[-1])] = details[:-2]
        return found

    def replace(self, files: Mapping[str, Mapping[int, str]], lock: int | None = None) -> None:
        """Give the named files just these entries, by stage."""
        # Stage 0 replaces all others by itself. Mode 0 removes a file, with any id beside it.
        going = [name for name in files if 0 not in files[name]]
        some_id = self.tree(None) if going else ""
        rows = [f"0 {some_id}\t{name}" for name in going]
        rows += (f"{entry} {n}\t{name}" for name in files for n, entry in files[name].items())
        self.git("update-index", "-z", "--index-info", stdin=nul_separated(rows), lock=lock)

    def swap(self, changes: Mapping[str, Sequence[str | None]], lock: int | None) -> None:
        """Replace the first entry of each pair by the second, where the first is still there."""
        if not (self._file or "").endswith(".lock"):
            self._swap(changes, lock)
            return
        files = [os.path.join(self.top, str(self._file))]
        # `git commit FILE` commits one index, and afterwards moves another into place.
        if re.search(r"next-index-\d+\.lock$", files[0]):
            files.append(os.path.join(os.path.dirname(files[0]), "index.lock"))
        for file in files if changes else ():
            with suppress(FileNotFoundError), _edited_in_place(file) as copy:
                Index(self.top, copy)._swap(changes, lock)

    def _swap(self, changes: Mapping[str, Sequence[str | None]], lock: int | None) -> None:
        listing = self._listing(changes)
        files, flagged = {}, []
        for path, (before, after) in changes.items():
            tag, entry = listing.get(path, ("H", None))
            if entry == before != after:
                files[self.name(path)] = {0: after} if after else {}
                flagged += [(tag, self.name(path))] if after and tag != "H" else []
        if files:
            self.replace(files, lock)
            for tag, name in flagged:
                flag = "--skip-worktree" if tag in "Ss" else "--assume-unchanged"
                self.git("update-index", flag, "--", name, lock=lock)
            with suppress(GitFailure):  # Only so that git's plumbing sees the files as clean.
                self.git("update-index", "-q", "--unmerged", "--refresh", lock=lock)

    def _listing(self, paths: Collection[str]) -> dict[str, tuple[str, str]]:
        names = [*map(self.name, paths)] if len(paths) < 100 else []
        listed = self.listed("ls-files", "-sv", "--", *names) if paths else []
        found = {}
        for details, name in (line.split("\t", 1) for line in listed):
            tag, mode, blob, stage = details.split()
            if stage == "0" and (path := self.place(name)) in paths:
                found[path] = tag, f"{mode} {blob}"
        return found

    def hash(self, content: bytes, *options: str) -> str:
        return self.line("hash-object", "--stdin", *options, stdin=content)


@contextmanager
def _edited_in_place(lock_file: str) -> Iterator[str]:
    """Yields a copy of the index that `git commit` holds as a lock, and then writes it back.

    At Ctrl-C git deletes that file. `git update-index` would make it anew, and so lock git out.
    """
    import tempfile

    with open(lock_file, "r+b") as file, tempfile.TemporaryDirectory(prefix="fixloop-") as folder:
        status, copy = os.fstat(file.fileno()), os.path.join(folder, "index")
        with open(copy, "wb") as target:
            target.write(file.read())
        # Git tells from the index's own time which files it must read again.
        os.utime(copy, ns=(status.st_atime_ns, status.st_mtime_ns))
        yield copy
        with open(copy, "rb") as source:
            file.seek(0)
            file.write(source.read())
            file.truncate()
