"""Replacing the result of a merge that git has stopped at.

fixed_merge.py    the base and both sides are fixed, and merged again
finishing.py      the result is checked as a whole, and fixed
work_tree.py      it is written, wherever no person has been at work
"""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from fixloop.git.operations import Operation, later_additions
from fixloop.git.trees import TreeMerge
from fixloop.merging.finishing import Finisher
from fixloop.merging.fixed_merge import Merger, is_settings_file
from fixloop.merging.versions import PlanOptions, Versions
from fixloop.merging.work_tree import StoppedWorkTree

_SETTINGS = "it may hold the fixers' settings. Resolve it first, then run `fixloop merge` again."
_EDITED = "it is no longer as git left it, so it was left alone."
_MOVED = "the two sides disagree on where it belongs."
_REASONS = {
    frozenset({1, 2, 3}): "both sides have changed the same part of it.",
    frozenset({2, 3}): "both sides have added it, with different contents.",
    frozenset({1, 2}): "one side has changed it, and the other has deleted it.",
    frozenset({1, 3}): "one side has changed it, and the other has deleted it.",
}


class MergeResult(NamedTuple):
    """Files go by their names from the top of the repository."""

    outcome: Literal["up-to-date", "fast-forward", "merged", "resolved", "stopped"]
    """"resolved" is for what git had stopped at: it can now go on. "stopped" needs a person."""
    commit: str | None = None
    """HEAD, once the merge is over."""
    resolved: tuple[str, ...] = ()
    """The files whose conflicts have been ended."""
    fixed: tuple[str, ...] = ()
    """The other files that differ from git's own merge."""
    left: Mapping[str, str] = {}
    """The unmerged files, each with the reason."""
    notes: tuple[str, ...] = ()
    command: str = "merge"
    """The git command that takes `--continue` and `--abort`."""


def resolve(
    work_tree: StoppedWorkTree, operation: Operation, options: PlanOptions, is_fresh: bool = False
) -> MergeResult:
    """Makes no commit. If the merge ``is_fresh``, an edited file is older work, and an error."""
    index, plain, before = work_tree.index, work_tree.plain, left_in(work_tree)
    if settings := [*filter(is_settings_file, before)]:
        waiting = dict.fromkeys(before, f"it waits for the settings in {settings[0]}.")
        left = waiting | dict.fromkeys(settings, _SETTINGS)
        return MergeResult("stopped", left=left, command=operation.command)

    target = operation.theirs if operation.branch_is_ours else operation.ours
    versions = Versions(index, target, options)
    merged = Merger(versions, operation).merge(operation.ours, operation.theirs)
    own = merged.tree.differences(
        merged.sides.theirs if operation.branch_is_ours else merged.sides.ours
    )
    names = own | merged.tree.differences(plain.tree) | before.keys()
    kept = work_tree.restaged(names) | (set() if is_fresh else work_tree.edited(names))
    # A file that is kept under its new name has not got the changes made under its old one.
    kept = merged.with_old_names(kept)

    finisher = Finisher(versions, plain, own, kept)
    merged = finisher.finished(merged, later_additions(index))
    result, files = TreeMerge(merged.tree, merged.conflicts), finisher.changes(merged.tree)
    for name in sorted({*before, *result.conflicts} - kept):
        if result.stages(name) != plain.stages(name):
            files[name] = result.tree.entries.get(name)
    is_whole = files and not (result.conflicts or before.keys() & kept)
    failure = versions.verify_failure(files) if is_whole else None
    if files:
        work_tree.write(files, result.conflicts)

    reasons = dict.fromkeys(kept - result.conflicts.keys(), _EDITED) | merged.reasons
    left = {name: reasons.get(name, usual) for name, usual in left_in(work_tree).items()}
    return MergeResult(
        "stopped" if left or failure else "resolved",
        resolved=tuple(name for name in before if name not in left),
        fixed=tuple(name for name in files if name not in before and name not in left),
        left=left,
        notes=(*finisher.notes, *filter(None, [failure])),
        command=operation.command,
    )


def left_in(work_tree: StoppedWorkTree) -> dict[str, str]:
    """The unmerged files, each with the reason that git's index gives."""
    unmerged = work_tree.unmerged()
    return {name: _REASONS.get(frozenset(stages), _MOVED) for name, stages in unmerged.items()}
