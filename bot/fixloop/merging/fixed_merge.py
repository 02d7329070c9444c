"""Merging two commits as if the base and both sides had been fixed first.

Git does every merge here, on whole trees, so renames, modes and merge drivers are its business.
Fixes only change which version of a file it is shown.
"""

import os
import posixpath
from collections.abc import Collection, Iterable, Sequence

from fixloop.git.index import is_regular
from fixloop.git.operations import Operation
from fixloop.git.trees import (
    Tree,
    TreeMerge,
    commits_with_base,
    merge_bases,
    merge_commits,
    unlisted_commit,
)
from fixloop.merging import imports
from fixloop.merging.import_block import ImportBlock, with_one_block
from fixloop.merging.sides import FixedMerge, Sides
from fixloop.merging.strings import misread_line
from fixloop.merging.versions import Versions
from fixloop.plan import FilePlan
from fixloop.project.code.modules import name_of
from fixloop.text.syntax import diagnose
from fixloop.tools.shared.catalog import SETTINGS_NAMES, settings_files


def is_settings_file(name: str) -> bool:
    return posixpath.basename(name) in {*SETTINGS_NAMES, *settings_files(), "fixloop.toml"}


class Merger:
    """The side that is not the user's branch is the *target*."""

    def __init__(self, versions: Versions, operation: Operation) -> None:
        self._versions = versions
        self._index = versions.index
        self._labels = operation.labels
        self._branch_and_target = (1, 2) if operation.branch_is_ours else (2, 1)
        """Their positions in ``Sides``."""

    def merge(self, ours: str, theirs: str) -> FixedMerge:
        """What git merges well without fixes never ends up as a conflict."""
        trees = (Tree(self._index, commit) for commit in (ours, theirs))
        sides = Sides(self._base(ours, theirs), *trees)
        names = {name for name in _changed_by_both(sides) if self._may_fix(name)}
        fixed, unreadable = self._fixed(sides, names)
        merged = self._attempt(sides, fixed)
        # If tools alone have made the mass fix, it has done what the guard holds back in the base.
        if disputed := (names - unreadable.keys()) & merged.with_old_names(merged.conflicts):
            unguarded = self._versions.fix(_files(sides.base, disputed), guard=False, verify=False)
            base = sides.base.with_changes(unguarded[0])
            merged = self._improved(merged, fixed._replace(base=base), merged.conflicts)
        # Fixes can cause a conflict too, as by joining two lines. And a fix that suits one side
        # may not suit the other's new lines, so it is not risked where no mass fix calls for it.
        needless = names - _mass_fixed(sides, fixed)
        merged = self._improved(merged, sides, needless | merged.conflicts.keys())
        reasons = {
            name: unreadable[own]
            for name in merged.conflicts
            for own in merged.names_of(name)
            if own in unreadable
        }
        return merged._replace(reasons=merged.reasons | reasons)

    def _base(self, ours: str, theirs: str) -> Tree:
        """Several merge bases are merged into one, as git does, and across fixes too."""
        index = self._index
        base, *others = merge_bases(index, ours, theirs) or [index.tree(None)]
        for other in others:
            merged = self.merge(base, other)
            base = unlisted_commit(index, merged.tree.id, base, other)
        return Tree(index, base)

    def _fixed(self, sides: Sides[Tree], names: set[str]) -> tuple[Sides[Tree], dict[str, str]]:
        """A file with a version that cannot be read is fixed on no side. Also returns why."""
        results = [self._versions.fix(_files(s, names), verify=s is not sides.base) for s in sides]
        labels, unreadable = ("the base", *self._labels), {}
        for label, side, (_, plans) in zip(labels, sides, results, strict=True):
            for name in names & plans.keys():
                others = [each[name] for _, each in results if name in each]
                text = self._versions.text(name, side.entries.get(name))
                if why := _why_unreadable(plans[name], text, others):
                    unreadable[name] = f"its version in {label} cannot be fixed: {why}"
        fixes = ({n: new for n, new in own.items() if n not in unreadable} for own, _ in results)
        return Sides(*map(Tree.with_changes, sides, fixes)), unreadable

    def _may_fix(self, name: str) -> bool:
        """Not settings: in a side's own version, they would decide how that side is fixed."""
        place = self._index.place(name)
        return not (is_settings_file(name) or os.path.isdir(place) or os.path.islink(place))

    def _improved(
        self, merged: FixedMerge, other: Sides[Tree], names: Collection[str]
    ) -> FixedMerge:
        """The merge with the ``other`` versions of those files, wherever they have no conflict."""

        def with_other(chosen: Iterable[str]) -> FixedMerge:
            own = merged.with_old_names(chosen)
            changes = ({name: side.entries.get(name) for name in own} for side in other)
            fixed = Sides(*map(Tree.with_changes, merged.fixed, changes))
            return merged if fixed == merged.fixed else self._attempt(merged.sides, fixed)

        trial = with_other(names)
        left = trial.with_old_names(trial.conflicts) | merged.with_old_names(trial.conflicts)
        # A rename that git sees only across the fixes needs them under both names.
        renamed = (merged.with_old_names([name]) for name in names)
        left = left.union(*(each for each in renamed if not each.isdisjoint(left)))
        return with_other({*names} - left) if left else trial

    def _attempt(self, sides: Sides[Tree], fixed: Sides[Tree]) -> FixedMerge:
        merged = FixedMerge(*self._merge_trees(fixed), {}, sides, fixed)
        if (agreed := self._with_merged_imports(merged)) != fixed:
            tree, left = self._merge_trees(agreed)
            # In the index, each side must have its own imports: a person may take it whole.
            conflicts = {name: merged.conflicts.get(name, left[name]) for name in left}
            merged = merged._replace(tree=tree, conflicts=conflicts)

        # What comes from one side alone is taken as it was committed, the target's first.
        changes: dict[str, str] = {}
        for side in self._branch_and_target:
            for name in fixed[side].differences(sides[side]) | changes.keys():
                if merged.tree.entries.get(name) == fixed[side].entries.get(name):
                    changes[name] = sides[side].entries[name]
        changes = {name: entry for name, entry in changes.items() if name not in merged.conflicts}
        mixed = merged.tree.differences(fixed.ours) & merged.tree.differences(fixed.theirs)
        deleted = sides.base.entries.keys() - merged.tree.entries.keys()
        gone = {name_of(self._index.place(name)) for name in deleted if name.endswith(".py")}
        for name in sorted(mixed):
            entry = merged.tree.entries.get(name)
            if entry and (text := self._versions.text(name, entry)):
                unfixed, texts = self._texts(merged, name), self._texts(merged, name, fixed=True)
                text, problem = imports.mended(text, unfixed, texts, gone, name in merged.conflicts)
                if line := misread_line(text, texts.ours, texts.theirs):
                    problem = f"one side has changed the kind of string that holds `{line}`."
                changes[name] = self._versions.with_text(name, entry, text)
                merged = merged.with_conflict(name, problem) if problem else merged
        return merged._replace(tree=merged.tree.with_changes(changes))

    def _merge_trees(self, sides: Sides[Tree]) -> TreeMerge:
        commits = commits_with_base(self._index, *(side.id for side in sides))
        return merge_commits(self._index, *commits, self._labels)

    def _with_merged_imports(self, merged: FixedMerge) -> Sides[Tree]:
        """The fixed sides, made to agree on the imports of the files in conflict."""
        sides = [*merged.fixed]
        order = 0, *self._branch_and_target
        for name in merged.conflicts:
            blocks = [*map(ImportBlock, self._texts(merged, name, fixed=True))]
            unfixed = map(ImportBlock, self._texts(merged, name))
            # Where no fix has touched the imports, a conflict in them is a true one.
            if any(new.text != old.text for new, old in zip(blocks, unfixed, strict=True)):
                texts = with_one_block(*(blocks[side] for side in order))
                for side, text in zip(order, texts or (), strict=False):
                    own = merged.names_of(name)[side]
                    entry = self._versions.with_text(own, sides[side].entries[own], text)
                    sides[side] = sides[side].with_changes({own: entry})
        return Sides(*sides)

    def _texts(self, merged: FixedMerge, name: str, fixed: bool = False) -> Sides[str]:
        return Sides(
            *(self._versions.text(name, entry) for entry in merged.entries_of(name, fixed))
        )


def _files(tree: Tree, names: Iterable[str]) -> dict[str, str]:
    return {
        name: tree.entries[name] for name in sorted(names) if is_regular(tree.entries.get(name))
    }


def _changed_by_both(sides: Sides[Tree]) -> set[str]:
    """With the new files of a side that has deleted one: fixed, git may see them as renames."""
    base, ours, theirs = sides
    names = base.differences(ours) & base.differences(theirs)
    names -= {name for name, _ in ours.entries.items() & theirs.entries.items()}
    for side in (ours, theirs):
        deleted = names & (base.entries.keys() - side.entries.keys())
        endings = {posixpath.splitext(name)[1] for name in deleted}
        added = side.entries.keys() - base.entries.keys()
        names |= {name for name in added if posixpath.splitext(name)[1] in endings}
    return names


def _mass_fixed(sides: Sides[Tree], fixed: Sides[Tree]) -> set[str]:
    """The files that needed fixes in the base, and need none on one of the two sides."""
    base, ours, theirs = map(Tree.differences, sides, fixed)
    return base - (ours & theirs)


def _why_unreadable(plan: FilePlan, python: str, others: Sequence[FilePlan]) -> str | None:
    """``others`` are the plans of the file's versions, and ``python`` is its text if it is that."""
    if plan.errors:
        return ": ".join(filter(None, (plan.errors[0].fixer, plan.errors[0].message)))
    if python:
        problem = diagnose(python)
        return problem.message if problem and not problem.newer else None
    # A hook only fails. If it fixes another version and passes, it could not read this one.
    able = {fix.fixer for other in others if not other.complaints for fix in other.fixes}
    able -= {fix.fixer for fix in plan.fixes}
    return next((f"{p.fixer}: {p.message}" for p in plan.complaints if p.fixer in able), None)
