"""Telling a person's work from git's in a stopped merge, and writing over git's alone."""

import os
from collections.abc import Iterable, Mapping

from fixloop.errors import FixloopError
from fixloop.git.index import Index, nul_separated
from fixloop.git.trees import MARKER, Changes, Stages, Tree, TreeMerge
from fixloop.project.paths import lineage
from fixloop.project.reading_files import read_bytes
from fixloop.runner.writing.journal import Journal
from fixloop.system import interrupts_deferred
from fixloop.text.words import listed, printable


class StoppedWorkTree:
    """The index and the working files, once git has put its ``plain`` merge in them."""

    def __init__(self, index: Index, plain: TreeMerge) -> None:
        self.index = index
        self.plain = plain
        self._seen = self._contents(self.unmerged())
        """The files that this run has found unmerged or has written, as they were then."""

    def unmerged(self) -> dict[str, Stages]:
        return {name: stages for name, stages in self.index.stages().items() if 0 not in stages}

    def restaged(self, names: Iterable[str]) -> set[str]:
        """The files for which something else is staged than git's merge."""
        staged = self.index.stages()
        return {name for name in names if staged.get(name, {}) != self.plain.stages(name)}

    def edited(self, names: Iterable[str]) -> set[str]:
        """The working files that are not git's merge."""
        # Git knows of modes and deletions. It may have been told not to look at contents.
        modified = {*self.index.listed("diff", "--name-only", "--no-renames")}
        modified -= self.plain.conflicts.keys()
        return {name for name in names if name in modified or self._has_other_content(name)}

    def edited_during_the_run(self) -> set[str]:
        return {name for name, _ in self._contents(self._seen).items() - self._seen.items()}

    def write(self, files: Changes, conflicts: Mapping[str, Stages]) -> None:
        """Check these entries out, or delete the files. Those with conflicts end up unmerged."""
        index, journal = self.index, Journal(self.index.top)
        present = {name: {0: entry} for name, entry in files.items() if entry}
        conflicts = {name: stages for name, stages in conflicts.items() if name in files}
        with journal.locked(), interrupts_deferred():
            edited = self.edited(files.keys() - self._seen.keys()) | self.edited_during_the_run()
            _refuse((edited & files.keys()) | self.restaged(files))
            journal.forget_last()  # Or `undo` would take back a run from before the merge.
            if gone := files.keys() - present.keys():
                options = ("-fq", "--sparse", "--pathspec-from-file=-", "--pathspec-file-nul")
                index.git("rm", *options, stdin=nul_separated(gone), lock=journal.lock)
            index.replace(present, journal.lock)
            names = nul_separated(present)
            index.git("checkout-index", "-fuz", "--stdin", stdin=names, lock=journal.lock)
            index.replace(conflicts, journal.lock)
            self._seen |= self._contents(files)

    def _contents(self, names: Iterable[str]) -> dict[str, bytes | None]:
        return {name: read_bytes(self.index.place(name)) for name in names}

    def _has_other_content(self, name: str) -> bool:
        place, entry = self.index.place(name), self.plain.tree.entries.get(name)
        has_conflict = name in self.plain.conflicts
        if not (entry and os.path.lexists(place)):  # A sparse checkout lacks files too.
            return bool(_obstacle(place) or (entry and has_conflict))
        if os.path.islink(place) or (content := read_bytes(place)) is None:
            return True
        if not has_conflict:
            return not self.index.is_stored_as(place, content, entry)
        expected = self.index.working_form(place, entry)
        return MARKER.sub(rb"\1", content) != MARKER.sub(rb"\1", expected)  # Labels may differ.


def refuse_to_overwrite_untracked(index: Index, head: Tree, merged: Tree) -> None:
    """Git refuses too, but not for files that it has been told to ignore."""
    added = merged.entries.keys() - head.entries.keys()
    places = (index.place(name) for name in added if not merged.entries[name].startswith("16"))
    names = sorted({index.name(found) for place in places if (found := _obstacle(place))})
    # In parts, since a command line has a limit.
    parts = (names[start : start + 100] for start in range(0, len(names), 100))
    _refuse([name for part in parts for name in index.listed("ls-files", "--others", "--", *part)])


def _refuse(in_the_way: Iterable[str]) -> None:
    if names := [printable(name) for name in sorted(in_the_way)]:
        shown = listed([*names[:5], *([f"{len(names) - 5} more"] if names[5:] else [])])
        raise FixloopError(
            f"the merge would overwrite uncommitted work in {shown}. "
            "Commit it, stash it or move it away, and run again."
        )


def _obstacle(place: str) -> str | None:
    """What would have to go for a new file to be made there."""
    nearest = next(filter(os.path.lexists, lineage(place)))
    is_folder = os.path.isdir(nearest) and not os.path.islink(nearest)
    return nearest if nearest == place or not is_folder else None
