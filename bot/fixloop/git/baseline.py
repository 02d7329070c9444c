"""What each file held before its author's change."""

import os
from collections.abc import Sequence
from functools import cached_property

from fixloop.git.index import Difference, Index, is_regular, nul_separated


def parents(index: Index) -> list[str | None]:
    """The parents of the next commit. None stands for the parent that a first commit lacks."""
    try:
        with open(index.git_path("MERGE_HEAD"), encoding="ascii") as file:
            return [index.commit("HEAD"), *file.read().split()]
    except FileNotFoundError:
        return [index.commit("HEAD")]


class Baseline:
    """Compares the work tree, or else what is ``staged``, with some commits."""

    def __init__(self, index: Index, commits: Sequence[str | None], staged: bool = False) -> None:
        self._index = index
        self._commits = commits
        self._staged = staged

    def versions(self, path: str, data: bytes) -> tuple[bytes, ...]:
        """Its content in each commit that has it, renames followed. It holds ``data``."""
        found = []
        for differences in self._differences:
            if (difference := differences.get(path)) is None:
                found += [data] if self._staged or path in self._tracked else []
            elif is_regular(difference.before):
                found.append(self._index.working_form(path, str(difference.before)))
        return tuple(found)

    @cached_property
    def trees(self) -> list[dict[str, bytes | None]]:
        """For each commit, its versions of the files that differ. None where it lacks one."""
        return [
            {
                path: self._index.working_form(path, each.before) if each.before else None
                for path, each in differences.items()
                if is_regular(each.before or each.after)
            }
            for differences in self._differences
        ]

    @cached_property
    def _tracked(self) -> set[str]:
        return {*map(self._index.place, self._index.names)}

    @cached_property
    def _differences(self) -> list[dict[str, Difference]]:
        return [self._compare(self._index.tree(commit)) for commit in self._commits]

    def _compare(self, tree: str) -> dict[str, Difference]:
        options = ("-M", "-l0", *(["--cached"] if self._staged else []), tree)
        found = self._index.differences("diff-index", *options)
        if self._staged or all(difference.status != "D" for difference in found.values()):
            return found
        import shutil
        import tempfile

        # Git sees a rename only once it knows the new name.
        untracked = self._index.listed("ls-files", "--others", "--exclude-standard")
        names = nul_separated(name for name in untracked if not name.endswith("/"))
        with tempfile.TemporaryDirectory(prefix="fixloop-") as scratch:
            copy = os.path.join(scratch, "index")
            shutil.copy2(self._index.git_path("index"), copy)
            index = Index(self._index.top, copy)
            if names:
                index.git("add", "-N", "--pathspec-from-file=-", "--pathspec-file-nul", stdin=names)
            return index.differences("diff-index", *options)
