"""Storing a plan: in the files alone, as commits, or in the index."""

import os
import stat
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING

from fixloop.errors import FixloopError
from fixloop.plan import Plan, refused
from fixloop.project.atomic_write import clear_leftovers, why_not_writable
from fixloop.project.paths import with_slashes
from fixloop.project.reading_files import read_bytes
from fixloop.runner.writing.journal import Journal, Pair, Record
from fixloop.system import interrupts_deferred

if TYPE_CHECKING:
    from fixloop.runner.staging.staged import Staged


@contextmanager
def writing(journal: Journal, *, alone: bool) -> Iterator[list[str]]:
    """Surrounds a run that may write. Yields a note if it first had to deal with a killed run.

    With ``alone`` it holds the journal's lock throughout, so other runs wait.
    """
    with ExitStack() as stack:
        try:
            if alone and journal.top:
                stack.enter_context(journal.locked())
            notes = []
            if journal.has("unfinished"):
                from fixloop.runner.writing.recovery import recover

                notes = recover(journal)
        except OSError as error:
            folder = with_slashes(journal.folder)
            raise FixloopError(f"{folder}: {error.strerror}. Make it writable.") from None
        try:
            yield notes
        except FixloopError as error:
            raise FixloopError("\n".join((str(error), *notes))) from None


def write_plan(plan: Plan, journal: Journal | None = None) -> Plan:
    """Store every changed file. One that could not be stored comes back with an error instead."""
    if not (record := Record(_Contents(plan), {}, modes=_modes(plan))).files:
        return plan
    from fixloop.runner.writing.transaction import write_files

    journal = journal or Journal(plan.base)
    with ExitStack() as stack:
        with suppress(OSError):  # Then the record cannot be stored either.
            stack.enter_context(journal.locked())
        stack.enter_context(interrupts_deferred())
        try:
            clear_leftovers(record.files)
            journal.save("unfinished", record)
        except (OSError, FixloopError):
            folder = with_slashes(journal.folder)
            note = f"`fixloop undo` cannot put this run back: {folder} cannot be written."
            if len(failures := write_files(record)) < len(record.files):
                journal.forget_last()
                plan = plan._replace(notes=(*plan.notes, note))
            return _with_errors(plan, failures)
        failures = write_files(record)
        if len(failures) == len(record.files):
            journal.drop("unfinished")
        else:
            if failures:
                journal.save("unfinished", record.only(record.files.keys() - failures))
            journal.finish(record)
    return _with_errors(plan, failures)


def commit_plan(plan: Plan, journal: Journal) -> tuple[Plan, list[str]]:
    """One commit for each iteration. A file that holds uncommitted work is left alone."""
    from fixloop.git.changes import build_commits
    from fixloop.git.index import Index
    from fixloop.runner.writing.transaction import write_together

    plan, head, commits = build_commits(plan, lambda own: _without_unwritable(own, _Contents(own)))
    if not commits:
        return write_plan(plan, journal), []
    differences = Index(journal.home).differences("diff-tree", head, commits[-1])
    entries = {path: (each.before, each.after) for path, each in differences.items()}
    write_together(journal, Record(_Contents(plan), entries, head, commits[-1], modes=_modes(plan)))
    return plan, commits


def stage_plan(staged: "Staged", journal: Journal) -> Plan:
    from fixloop.git.index import mode_of
    from fixloop.runner.writing.transaction import write_together

    plan = _without_unwritable(staged.plan, staged.working)
    changed = {plan.place(file): file for file in plan.files if file.changed}
    files = {path: pair for path, pair in staged.working.items() if path in changed}
    modes = _modes(plan)
    for path in modes.keys() - files.keys():  # A mode does not touch unstaged lines.
        if (content := read_bytes(path)) is not None and not why_not_writable(path, content):
            files[path] = content, content
    entries: dict[str, tuple[str | None, str | None]] = {}
    for path, file in changed.items():
        if (before := staged.entries.get(path)) or file.created:
            blob = staged.target.store(path, file.content(), file.content(0), before)
            entries[path] = before, f"{mode_of(file, before)} {blob}"
    if changed:
        write_together(journal, Record(files, entries, staged.parents[0], modes=modes))
    return plan


def _modes(plan: Plan) -> dict[str, tuple[int, int]]:
    """The permission bits, before and after, where they change. Whoever may read may execute."""
    modes = {}
    for file in (file for file in plan.files if file.changed and file.executable is not None):
        try:
            status = os.lstat(plan.place(file)).st_mode
        except OSError:
            os.umask(mask := os.umask(0o077))
            status = stat.S_IFREG | 0o666 & ~mask
        if stat.S_ISREG(status) and bool(status & stat.S_IXUSR) != file.executable:
            old = stat.S_IMODE(status)
            new = old | (old & 0o444) >> 2 if file.executable else old & ~0o111
            modes[plan.place(file)] = old, new
    return modes


class _Contents(Mapping[str, Pair]):
    """The changed files' bytes, before and after. Made on demand, to save memory."""

    def __init__(self, plan: Plan) -> None:
        self._files = {plan.place(file): file for file in plan.files if file.changed}

    def __getitem__(self, path: str) -> Pair:
        file = self._files[path]
        return None if file.created else file.content(0), file.content()

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)


def _without_unwritable(plan: Plan, files: Mapping[str, Pair]) -> Plan:
    clear_leftovers(files)
    reasons = {path: why_not_writable(path, before) for path, (before, _) in files.items()}
    return _with_errors(plan, reasons)


def _with_errors(plan: Plan, reasons: Mapping[str, str | None]) -> Plan:
    files = (refused(f, why) if (why := reasons.get(plan.place(f))) else f for f in plan.files)
    return plan._replace(files=tuple(files)) if reasons else plan
