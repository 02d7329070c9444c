"""Merging two commits as if the base and both sides had been fixed first.

Git does every merge here, on whole trees, so renames, modes and merge drivers are its business.
Fixes only change which version of a file it is shown.
"""

import os
import posixpath
import re
from collections.abc import Collection, Sequence
from typing import Generic, NamedTuple, TypeVar

from fixloop.git.trees import (
    Stages,
    Tree,
    TreeMerge,
    commits_with_base,
    is_regular,
    merge_bases,
    merge_commits,
    unlisted_commit,
)
from fixloop.guard.parsed_text import ParsedText, read
from fixloop.merging import imports
from fixloop.merging.versions import Versions
from fixloop.plan import FilePlan
from fixloop.project.reading_files import PYTHON
from fixloop.text.diff import diff_edits
from fixloop.text.edits import apply_edits
from fixloop.text.syntax import diagnose
from fixloop.text.words import listed
from fixloop.tools.shared.catalog import SETTINGS_NAMES, settings_files

Each = TypeVar("Each")
_CONFLICT = re.compile(
    r"(?ms)^(<{7,}) .*?\n(?P<ours>.*?)(^\|{7,} .*?)?^={7,}\r?\n(?P<theirs>.*?)^>{7,} .*?(\n|\Z)"
)


class Sides(NamedTuple, Generic[Each]):
    base: Each
    ours: Each
    theirs: Each


class FixedMerge(NamedTuple):
    tree: Tree
    conflicts: dict[str, Stages]
    reasons: dict[str, str]
    """For the conflicts that have another cause than two changes to one thing."""
    sides: Sides[Tree]
    """As they were committed."""
    fixed: Sides[Tree]

    def names_of(self, name: str) -> Sides[str]:
        """What each side calls a file of the result."""
        return Sides(*(side.name_before(name, self.tree) for side in self.fixed))

    def entries_of(self, name: str, fixed: bool = False) -> Sides[str | None]:
        """The versions of that file: as they were committed, or else fixed."""
        pairs = zip(self.fixed if fixed else self.sides, self.names_of(name), strict=True)
        return Sides(*(side.entries.get(own) for side, own in pairs))

    def with_conflict(self, name: str, reason: str) -> "FixedMerge":
        """With that file unmerged, so that git takes no commit until a person has seen to it."""
        stages = {n: entry for n, entry in enumerate(self.entries_of(name), 1) if entry}
        conflicts = {name: stages or {2: self.tree.entries[name]}, **self.conflicts}
        return self._replace(conflicts=conflicts, reasons={name: reason, **self.reasons})


def is_settings_file(name: str) -> bool:
    return posixpath.basename(name) in {*SETTINGS_NAMES, *settings_files(), "fixloop.toml"}


class Merger:
    def __init__(self, versions: Versions, labels: Sequence[str], branch_is_ours: bool) -> None:
        """``labels`` name ours and theirs. The side that is not the branch is the *target*."""
        self._versions = versions
        self._index = versions.index
        self._labels = labels
        self._branch_is_ours = branch_is_ours

    def merge(self, ours: str, theirs: str, plain: TreeMerge) -> FixedMerge:
        """``plain`` is git's own merge. What that merges well never ends up as a conflict."""
        trees = (Tree(self._index, commit) for commit in (ours, theirs))
        sides = Sides(self._base(ours, theirs), *trees)
        fixes, unreadable = self._fixes(sides)
        merged = self._attempt(sides, fixes, unreadable)
        # Fixes can cause a conflict too, as by joining two lines.
        files = ({name, *merged.names_of(name)} for name in merged.conflicts)
        if worse := {
            name for names in files if names.isdisjoint(plain.conflicts) for name in names
        }:
            merged = self._attempt(sides, fixes, {*unreadable, *worse})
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
            merged = self.merge(base, other, merge_commits(index, base, other, self._labels))
            base = unlisted_commit(index, merged.tree.id, base, other)
        return Tree(index, base)

    def _fixes(self, sides: Sides[Tree]) -> tuple[list[dict[str, str]], dict[str, str]]:
        """Each side's fixed versions; and why, for the files with a version that is unreadable."""
        names = [name for name in _changed_by_both(sides) if self._may_fix(name)]
        fixes, plans = [], []
        for side in sides:
            own = {name: entry for name in names if is_regular(entry := side.entries.get(name, ""))}
            fixed, planned = self._versions.fix(own, verify=side is not sides.base)
            fixes.append(fixed)
            plans.append(planned)
        unreadable = {}
        for name in names:
            others = [planned[name] for planned in plans if name in planned]
            for label, side, own_plans in zip(
                ("the base", *self._labels), sides, plans, strict=True
            ):
                text = self._python(name, side.entries.get(name))
                if name in own_plans and (why := _why_unreadable(own_plans[name], text, others)):
                    unreadable[name] = f"its version in {label} cannot be fixed: {why}"
        return fixes, unreadable

    def _may_fix(self, name: str) -> bool:
        """Not settings: in a side's own version, they would decide how that side is fixed."""
        place = self._index.place(name)
        return not (is_settings_file(name) or os.path.isdir(place) or os.path.islink(place))

    def _attempt(
        self, sides: Sides[Tree], fixes: Sequence[dict[str, str]], unfixed: Collection[str]
    ) -> FixedMerge:
        chosen = ({n: entry for n, entry in own.items() if n not in unfixed} for own in fixes)
        fixed = Sides(*map(Tree.with_changes, sides, chosen))
        commits = commits_with_base(self._index, *(side.id for side in fixed))
        merged = FixedMerge(*merge_commits(self._index, *commits, self._labels), {}, sides, fixed)

        # What comes from one side alone is taken as it was committed, the target's first.
        changes: dict[str, str] = {}
        for side in (1, 2) if self._branch_is_ours else (2, 1):
            for name in fixed[side].differences(sides[side]) | changes.keys():
                if merged.tree.entries.get(name) == fixed[side].entries.get(name):
                    changes[name] = sides[side].entries[name]
        changes = {name: entry for name, entry in changes.items() if name not in merged.conflicts}
        mixed = merged.tree.differences(fixed.ours) & merged.tree.differences(fixed.theirs)
        for name in sorted(mixed):
            entry = merged.tree.entries.get(name)
            if entry and (text := self._python(name, entry)):
                text, problem = self._mended(merged, name, text)
                changes[name] = self._versions.with_text(name, entry, text)
                merged = merged.with_conflict(name, problem) if problem else merged
        return merged._replace(tree=merged.tree.with_changes(changes))

    def _mended(self, merged: FixedMerge, name: str, text: str) -> tuple[str, str | None]:
        """The merged Python text with the imports that it needs, and what is still wrong."""
        ours, theirs = (read(self._python(name, e)) for e in merged.entries_of(name, True)[1:])
        if not (ours.parses and theirs.parses):
            return text, None
        if name in merged.conflicts:
            return _with_imports_for_either_side(text, ours, theirs)
        if problem := diagnose(text):
            return text, f"the two sides' changes do not fit together: {problem.message}"
        text = imports.with_needed_imports(text, ours, theirs)
        unfixed = (read(self._python(name, entry)) for entry in merged.entries_of(name))
        text = imports.with_unfixed_imports(text, *unfixed)
        return text, _undefined(text, ours, theirs)

    def _python(self, name: str, entry: str | None) -> str:
        return self._versions.text(name, entry) if name.endswith(PYTHON) else ""


def _changed_by_both(sides: Sides[Tree]) -> list[str]:
    """With the new files of a side that has deleted one: fixed, git may see them as renames."""
    base, ours, theirs = sides
    names = base.differences(ours) & base.differences(theirs)
    names -= {name for name, _ in ours.entries.items() & theirs.entries.items()}
    for side in (ours, theirs):
        gone = {
            posixpath.splitext(name)[1]
            for name in names & base.entries.keys() - side.entries.keys()
        }
        added = side.entries.keys() - base.entries.keys()
        names |= {name for name in added if posixpath.splitext(name)[1] in gone}
    return sorted(names)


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


def _with_imports_for_either_side(
    text: str, ours: ParsedText, theirs: ParsedText
) -> tuple[str, str | None]:
    """Whichever side the person takes must find its imports, and those lie above the markers."""
    problem = None
    for choice in (r"\g<ours>", r"\g<theirs>"):
        resolved = _CONFLICT.sub(choice, text)
        edits = diff_edits(resolved, imports.with_needed_imports(resolved, ours, theirs))
        first = _CONFLICT.search(text)
        edits = tuple(edit for edit in edits if not first or edit.end <= first.start())
        text = apply_edits(text, edits)
        problem = problem or _undefined(apply_edits(resolved, edits), ours, theirs)
    return text, problem and f"both sides have changed the same lines, and {problem}"


def _undefined(text: str, ours: ParsedText, theirs: ParsedText) -> str | None:
    names = [f"`{name}`" for name in imports.undefined_names(read(text), ours, theirs)]
    return f"one side uses {listed(names)}, which the other has removed." if names else None
