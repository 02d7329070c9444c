"""Carrying out a record, and rolling it back.

Files come first, then the index, and the branch last. So at no moment is the reverse of a fix
staged.
"""

from collections.abc import Collection
from contextlib import suppress

from fixloop.errors import FixloopError
from fixloop.git.index import Index
from fixloop.project.atomic_write import swap_file
from fixloop.project.paths import relative
from fixloop.runner.writing.journal import Journal, Record
from fixloop.system import interrupts_deferred


def write_files(record: Record) -> dict[str, str]:
    """Write each file by itself. Returns the reason for each one that failed."""
    failures = {}
    for path, (before, after) in record.files.items():
        try:
            swap_file(path, before, after, record.modes.get(path, (None, None))[1])
        except FixloopError as error:
            failures[path] = str(error)
    return failures


def write_together(journal: Journal, record: Record) -> None:
    """Write the files, the index and the branch, or none of them. The journal must be locked."""
    index = Index(journal.home)
    with interrupts_deferred():
        journal.save("unfinished", record)
        try:
            for path, why in write_files(record).items():
                raise FixloopError(f"{relative(path, journal.home)}: {why}")
            now = index.entries(record.entries)
            if any(now.get(path) != before for path, (before, _) in record.entries.items()):
                raise FixloopError("the index changed during the run. Run again.")
            index.swap(record.entries, journal.lock)
            if record.commit and record.head:
                move = ("-m", "fixloop fix --commit", "HEAD", record.commit, record.head)
                index.git("update-ref", *move, lock=journal.lock)
            journal.finish(record)
        except BaseException as error:
            outcome = "The next `fixloop fix` puts back what this one wrote."
            with suppress(FixloopError, OSError):
                if has_committed(journal, record):
                    return journal.finish(record)
                roll_back(journal, record)
                outcome = "Nothing was changed."
            if isinstance(error, FixloopError):
                raise FixloopError(f"{error}\n{outcome}") from None
            raise


def committed_since(index: Index, head: str | None) -> Collection[str]:
    """The files that a later commit has changed. Their entries must never go back."""
    if (now := index.commit("HEAD")) == head:
        return ()
    return index.differences("diff-tree", index.tree(head), index.tree(now))


def has_committed(journal: Journal, record: Record) -> bool:
    """Whether the branch has moved to the record's commit, which is its last step."""
    return bool(record.commit) and Index(journal.home).commit("HEAD") == record.commit


def roll_back(journal: Journal, record: Record) -> None:
    """Take back what has been written of the record, but for files edited or committed since."""
    index = Index(journal.home)
    theirs = record.files_in("edited")
    theirs.update(committed_since(index, record.head) if record.entries else ())
    back = record.reverse()
    index.swap(back.only(record.entries.keys() - theirs).entries, journal.lock)
    for why in write_files(back.only(record.files_in("after") - theirs)).values():
        raise FixloopError(why)
    journal.drop("unfinished")
