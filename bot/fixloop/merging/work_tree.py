"""Telling a person's work from git's in a stopped merge, and writing over git's alone."""

import os
from collections.abc import Iterable, Mapping

from fixloop.errors import FixloopError
from fixloop.git.index import Index, nul_separated
from fixloop.git.trees import MARKER, Stages, Tree, TreeMerge
from fixloop.project.paths import lineage
from fixloop.project.reading_files import read_bytes
from fixloop.text.words import listed, printable


def stages_in(merge: TreeMerge, name: str) -> Stages:
    """The index's entries for a file of that merge."""
    entry = merge.tree.entries.get(name)
    return merge.conflicts.get(name) or ({0: entry} if entry else {})


def not_as_merged(index: Index, plain: TreeMerge, names: Iterable[str]) -> set[str]:
    """The files for which something else is staged than what git's merge has left."""
    staged = index.stages()
    return {name for name in names if staged.get(name, {}) != stages_in(plain, name)}


def edited(index: Index, plain: TreeMerge, names: Iterable[str]) -> set[str]:
    """The working files that are not as git's merge has left them."""
    # Git is asked for modes and deletions. It can be told not to look at contents.
    modified = {*index.listed("diff", "--name-only", "--no-renames")} - plain.conflicts.keys()

    def is_edited(name: str) -> bool:
        place, entry = index.place(name), plain.tree.entries.get(name)
        if not (entry and os.path.lexists(place)):
            return bool(_obstacle(place) or (entry and name in plain.conflicts))
        if os.path.islink(place) or (content := read_bytes(place)) is None:
            return True
        if name not in plain.conflicts:
            return not index.is_stored_as(place, content, entry)
        return MARKER.sub(rb"\1", content) != MARKER.sub(rb"\1", index.working_form(place, entry))

    return {name for name in names if name in modified or is_edited(name)}


def refuse_to_overwrite_untracked(index: Index, head: Tree, merged: Tree) -> None:
    """Git refuses too, but not for files that it has been told to ignore."""
    added = merged.entries.keys() - head.entries.keys()
    places = (index.place(name) for name in added if not merged.entries[name].startswith("16"))
    names = sorted({index.name(found) for place in places if (found := _obstacle(place))})
    # In parts, since a command line has a limit.
    parts = (names[start : start + 100] for start in range(0, len(names), 100))
    refuse([name for part in parts for name in index.listed("ls-files", "--others", "--", *part)])


def refuse(in_the_way: Iterable[str]) -> None:
    if names := [printable(name) for name in sorted(in_the_way)]:
        shown = listed([*names[:5], *([f"{len(names) - 5} more"] if names[5:] else [])])
        raise FixloopError(
            f"the merge would overwrite uncommitted work in {shown}. "
            "Commit it, stash it or move it away, and run again."
        )


def write(
    index: Index, files: Mapping[str, str | None], conflicts: Mapping[str, Stages], lock: int | None
) -> None:
    """Check these entries out, or delete the files. Those with conflicts end up unmerged."""
    if gone := [name for name, entry in files.items() if not entry]:
        options = ("-fq", "--sparse", "--pathspec-from-file=-", "--pathspec-file-nul")
        index.git("rm", *options, stdin=nul_separated(gone), lock=lock)
    present = {name: {0: entry} for name, entry in files.items() if entry}
    index.replace(present, lock)
    index.git("checkout-index", "-fuz", "--stdin", stdin=nul_separated(present), lock=lock)
    index.replace({name: stages for name, stages in conflicts.items() if name in files}, lock)


def _obstacle(place: str) -> str | None:
    """What would have to go for a new file to be made there."""
    nearest = next(filter(os.path.lexists, lineage(place)))
    is_folder = os.path.isdir(nearest) and not os.path.islink(nearest)
    return nearest if nearest == place or not is_folder else None
