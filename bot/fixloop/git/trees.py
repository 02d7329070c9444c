"""Git's trees, and merging them beside the index and the work tree. Needs git 2.38.

A file goes by its name from the top of the repository, and an entry is "mode id".
"""

import os
import re
import tempfile
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from fixloop.git.index import Index, identity, is_regular

Changes = Mapping[str, str | None]
"""New entries by name. None removes the file."""
Stages = dict[int, str]
"""The entries of a conflict: 1 is the base, 2 is ours and 3 is theirs."""
MARKER = re.compile(rb"(?m)^([<|>]{7,} )([^\r\n]*)")
"""A conflict marker, and its label."""


class Tree:
    """The files of a commit or tree, with some changes. It is stored only if git must see it."""

    def __init__(self, index: Index, stored: str) -> None:
        self._index = index
        self._stored = stored
        self._changes: Changes = {}
        self._renames: dict[Tree, dict[str, str]] = {}

    @cached_property
    def entries(self) -> dict[str, str]:
        rows = self._index.listed("ls-tree", "-r", self._stored)
        pairs = (row.split("\t", 1) for row in rows)
        return {name: f"{details[:6]} {details.rpartition(' ')[2]}" for details, name in pairs}

    @cached_property
    def id(self) -> str:
        if not self._changes:
            return self._index.line("rev-parse", f"{self._stored}^{{tree}}")
        with tempfile.TemporaryDirectory(prefix="fixloop-") as scratch:
            index = Index(self._index.top, os.path.join(scratch, "index"))
            index.git("read-tree", self._stored)
            index.replace({name: {0: new} if new else {} for name, new in self._changes.items()})
            return index.line("write-tree")

    def with_changes(self, changes: Changes) -> "Tree":
        changes = {name: new for name, new in changes.items() if new != self.entries.get(name)}
        if not changes:
            return self
        tree = Tree(self._index, self._stored)
        tree._changes = {**self._changes, **changes}
        tree.entries = {name: new for name, new in (self.entries | changes).items() if new}
        return tree

    def differences(self, other: "Tree") -> set[str]:
        return {name for name, _ in self.entries.items() ^ other.entries.items()}

    def name_before(self, name: str, later: "Tree") -> str:
        """What a file of the ``later`` tree is called in this one, if it has been renamed."""
        if name in self.entries:
            return name
        if later not in self._renames:
            options = ("-r", "-M", "--name-status", "--diff-filter=R", self.id, later.id)
            fields = self._index.listed("diff-tree", *options)
            self._renames[later] = dict(zip(fields[2::3], fields[1::3], strict=True))
        return self._renames[later].get(name, name)


class TreeMerge(NamedTuple):
    tree: Tree
    """As git would check it out, with the conflict markers."""
    conflicts: dict[str, Stages]

    def stages(self, name: str) -> Stages:
        """The index's entries for a file. One without a conflict has only stage 0."""
        entry = self.tree.entries.get(name)
        return self.conflicts.get(name) or ({0: entry} if entry else {})


def merge_bases(index: Index, ours: str, theirs: str) -> list[str]:
    """The oldest first. Empty for unrelated histories."""
    return index.git("merge-base", "--all", ours, theirs, ok=(0, 1)).decode().split()[::-1]


def unlisted_commit(index: Index, tree: str, *parents: str, message: str = "") -> str:
    """A commit that no ref leads to. It only tells `git merge-tree` what the base is."""
    options = (word for parent in parents for word in ("-p", parent))
    own = Index(index.top, environ=identity(("fixloop", "fixloop")))
    return own.line("commit-tree", "--no-gpg-sign", *options, tree, stdin=message.encode())


def commits_with_base(index: Index, base: str, ours: str, theirs: str) -> tuple[str, str]:
    """Commits of the trees ``ours`` and ``theirs`` whose merge base has the tree ``base``."""
    parent = unlisted_commit(index, base)
    return (
        unlisted_commit(index, ours, parent, message="ours"),
        unlisted_commit(index, theirs, parent, message="theirs"),
    )


def merge_commits(index: Index, ours: str, theirs: str, labels: Sequence[str]) -> TreeMerge:
    """What `git merge` would make of them. ``labels`` name the two sides in the markers."""
    options = ("--write-tree", "-z", "--no-messages", "--allow-unrelated-histories")
    output = index.git("merge-tree", *options, ours, theirs, ok=(0, 1))
    stored, *rows = filter(None, os.fsdecode(output).split("\0"))
    found: dict[str, Stages] = {}
    for details, name in (row.split("\t", 1) for row in rows):
        found.setdefault(name, {})[int(details[-1])] = details[:-2]

    def labelled(text: str, slash: str = "/") -> str:
        for commit, label in zip((ours, theirs), labels, strict=True):
            text = text.replace(commit, label.replace("/", slash))
        return text

    # Git has no option for the labels: it takes the commits' ids, also for a file that it moves
    # out of a folder's way.
    tree, changes = Tree(index, stored), dict[str, str | None]()
    for name in found:
        if is_regular(entry := tree.entries.get(name, "")):
            old = index.git("cat-file", "blob", entry.split()[1])
            new = MARKER.sub(lambda m: m[1] + os.fsencode(labelled(os.fsdecode(m[2]))), old)
            entry = f"{entry[:6]} {index.hash(new, '-w')}"
        changes[name] = None
        changes[labelled(name, "_")] = entry or None
    conflicts = {labelled(name, "_"): stages for name, stages in found.items()}
    return TreeMerge(tree.with_changes(changes), conflicts)
