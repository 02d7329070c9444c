"""From the merge of the fixed sides to what is written: the whole is checked, and fixed."""

import re
from collections.abc import Collection, Sequence

from fixloop.git.index import is_regular
from fixloop.git.trees import Tree, TreeMerge
from fixloop.guard.parsed_text import ParsedText, read
from fixloop.merging import imports
from fixloop.merging.sides import FixedMerge
from fixloop.merging.versions import Versions
from fixloop.project.code.modules import name_of
from fixloop.project.reading_files import PYTHON
from fixloop.report.words import attributed


class Finisher:
    def __init__(
        self, versions: Versions, plain: TreeMerge, own: Collection[str], kept: Collection[str]
    ) -> None:
        """Only the branch's ``own`` files may be changed, and never those that are ``kept``."""
        self._versions = versions
        self._plain = plain
        self._own = {name for name in own if name not in kept}
        self._kept = kept
        self.notes: list[str] = []

    def changes(self, tree: Tree) -> dict[str, str | None]:
        """What must be written to get there from git's own merge."""
        names = tree.differences(self._plain.tree)
        return {name: tree.entries.get(name) for name in sorted(names) if name not in self._kept}

    def finished(self, merged: FixedMerge, later: Sequence[str]) -> FixedMerge:
        """``later`` is the code that a rebase has yet to add. The imports that it uses stay."""
        versions = self._versions
        lost = self._lost_names(merged)
        # An import may look unused on one side, while a file of the other side takes it.
        for _, module, name in (each for each in lost if each[1] in self._own):
            entry = merged.tree.entries[module]
            donors = [read(versions.text(module, each)) for each in merged.entries_of(module)[1:]]
            text = imports.with_named_imports(versions.text(module, entry), donors, {name})
            changed = {module: versions.with_text(module, entry, text)}
            merged = merged._replace(tree=merged.tree.with_changes(changed))
        merged = self._fixed(merged, later)
        # Only now, since a fix may have given the name's users its successor.
        for user, module, name in self._lost_names(merged) if lost else ():
            reason = f"it takes `{name}` from {module}, which no longer has it."
            merged = merged.with_conflict(user, reason)
        return merged

    def _lost_names(self, merged: FixedMerge) -> list[tuple[str, str, str]]:
        """Each file, module and name, where one side has begun to take what the other removed."""
        versions, index, (base, *sides) = self._versions, self._versions.index, merged.sides

        def both_sides(name: str) -> list[ParsedText]:
            return [read(versions.text(name, each)) for each in merged.entries_of(name)[1:]]

        # The side that has changed more files is the one with a mass fix, and with few new uses.
        users = self._own | min(map(base.differences, sides), key=len)
        paths = [index.place(name) for name in sorted(users) if name.endswith(PYTHON)]
        uses = imports.broken_uses(index.top, versions.view(self.changes(merged.tree)), paths)
        found = ((index.name(use.path), index.name(use.module), use.name) for use in uses)
        return [
            (user, module, name)
            for user, module, name in dict.fromkeys(found)
            if module in merged.tree.entries
            and module not in merged.conflicts
            and not all(side.words[name] for side in both_sides(user))
            and any(name in side.module.index.top.bindings for side in both_sides(module))
        ]

    def _fixed(self, merged: FixedMerge, later: Sequence[str]) -> FixedMerge:
        versions, entries = self._versions, merged.tree.entries
        names = sorted(self._own - merged.conflicts.keys())
        own = {name: entries[name] for name in names if is_regular(entries.get(name))}
        fixed, plans = versions.fix(own, around=self.changes(merged.tree))
        errors = ((name, error) for name, plan in plans.items() for error in plan.errors)
        self.notes += (f"{name} is not fully fixed: {attributed(error)}" for name, error in errors)
        for name in (name for name in own if later and name.endswith(PYTHON)):
            place = versions.index.place(name)
            words = re.findall(r"\w+", " ".join(each for each in later if name_of(place) in each))
            entry, donor = fixed.get(name, own[name]), merged.entries_of(name).theirs
            if text := versions.text(name, entry):
                donors = [read(versions.text(name, donor))]
                text = imports.with_named_imports(text, donors, {*words})
                fixed[name] = versions.with_text(name, entry, text)
        return merged._replace(tree=merged.tree.with_changes(fixed))
