"""Dealing with a run that was killed while it wrote.

Its fixes were judged against the project of that moment. So it is finished, or rolled back if it
involves git, only while the project is still the same. Otherwise no file is touched.
"""

import os

from fixloop.git.index import Index
from fixloop.project.atomic_write import clear_leftovers
from fixloop.project.finding_files import paths_under
from fixloop.runner.writing.journal import Journal, Record
from fixloop.runner.writing.transaction import has_committed, roll_back, write_files
from fixloop.system import interrupts_deferred

_STOPPED = "An earlier run was stopped while writing"
# One of these is written by every checkout, commit or reset.
_HEAD_FILES = ("HEAD", "logs/HEAD", "reftable/tables.list")


def recover(journal: Journal) -> list[str]:
    """Finish, roll back or drop the unfinished run. Returns a note that says which."""
    with journal.locked(), interrupts_deferred():
        if (record := journal.load("unfinished")) is None:
            return []
        clear_leftovers(record.files)
        written = record.files_in("after")
        if has_committed(journal, record):
            journal.finish(record)
        elif _has_changed(journal, record, written):
            return [_drop(journal, record, written)]
        elif record.entries:
            if not record.undoes:
                journal.forget_last()
            roll_back(journal, record)
            return [f"{_STOPPED}, and has now been rolled back."]
        elif write_files(record.only(record.files.keys() - written)):
            return [_drop(journal, record, {*record.files}, "some files cannot be written")]
        else:
            journal.finish(record)
        return [f"{_STOPPED}, and has now been finished."]


def _drop(
    journal: Journal, record: Record, written: set[str], why: str = "the project has changed since"
) -> str:
    """Keeps for `undo` what the run did write. Returns the note."""
    advice = ""
    if not record.undoes:
        journal.forget_last()
        if written:
            journal.save("last", record.only(written))
            advice = " Some of its fixes are in your files: review them with `git diff`."
    journal.drop("unfinished")
    return f"{_STOPPED}. It has been dropped, as {why}.{advice}"


def _has_changed(journal: Journal, record: Record, written: set[str]) -> bool:
    """Whether anything but the run has touched the project. Times cost a run nothing to store."""
    started = journal.saved_at("unfinished")
    staged = Index(journal.home).entries(record.entries)
    if any(staged.get(path) not in pair for path, pair in record.entries.items()):
        return True
    paths = {*paths_under(journal.home)[0], *record.files} - written
    created = {path for path, (before, _) in record.files.items() if before is None}
    heads = (os.path.join(journal.git_folder, name) for name in _HEAD_FILES if journal.git_folder)
    paths = (paths - created) | {*filter(os.path.lexists, (*heads, *created - written))}
    return any(_changed_at(path) > started for path in paths)


def _changed_at(path: str) -> int:
    """For a file that is gone, the time of its folder."""
    try:
        status = os.lstat(path)
    except OSError:
        return _changed_at(os.path.dirname(path))
    return max(status.st_mtime_ns, status.st_ctime_ns)
