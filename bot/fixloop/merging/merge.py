"""The command's course. Nothing here prints.

    git merge --no-commit    git refuses what it must, and checks out the merged settings
    fixed_merge.py           the base and both sides are fixed, and merged again
    result.py                the result is checked as a whole, and fixed
    work_tree.py             it replaces git's result, wherever no person has touched that
    git commit               if nothing is left

So at any moment the repository is in a state of git's own, which `git merge --abort` ends.
"""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Literal, NamedTuple

from fixloop.config.settings import Overrides
from fixloop.errors import FixloopError
from fixloop.git.index import Index, identity
from fixloop.git.operations import Operation, later_additions, stopped_operation
from fixloop.git.run import GitFailure, run_git
from fixloop.git.trees import Tree, TreeMerge, merge_bases, merge_commits
from fixloop.merging import work_tree
from fixloop.merging.fixed_merge import Merger, is_settings_file
from fixloop.merging.result import Finisher
from fixloop.merging.versions import Versions
from fixloop.project.reading_files import read_bytes
from fixloop.runner.writing.journal import Journal
from fixloop.system import interrupts_deferred

_OLDEST_GIT = (2, 38)
_NO_OVERRIDES = Overrides()
_EDITED = "it is no longer as git left it, so it was left alone."
_MOVED = "the two sides disagree on where it belongs."
_REASONS = {
    frozenset({1, 2, 3}): "both sides have changed the same lines.",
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


def merge(
    top: str,
    ref: str | None,
    *,
    overrides: Overrides = _NO_OVERRIDES,
    jobs: int | None = None,
    cache: bool = True,
    message: str | None = None,
    author: tuple[str, str] | None = None,
) -> MergeResult:
    """Merge ``ref`` into the branch that is checked out at ``top``, and commit as ``author``.

    Without ``ref``, resolve what git has stopped at. After a FixloopError, all is as it was.
    """
    index = Index(os.path.realpath(top))
    version = index.line("--no-pager", "version")
    if tuple(map(int, re.findall(r"\d+", version)[:2])) < _OLDEST_GIT:
        raise FixloopError(f"merging needs git 2.38 or later, and this is {version}. Upgrade it.")
    if ref is None:
        return _Merging(index, stopped_operation(index), overrides, jobs, cache).resolve()
    operation = _merge_of(index, ref)
    return _Merging(index, operation, overrides, jobs, cache).merge(message, identity(author))


def _merge_of(index: Index, ref: str) -> Operation:
    ref = "@{-1}" if ref == "-" else ref
    if index.commit("MERGE_HEAD"):
        raise FixloopError(
            "a merge is under way. Run `fixloop merge` with no name to resolve it, "
            "or `git merge --abort`."
        )
    if not (head := index.commit("HEAD")):
        raise FixloopError("the branch has no commit yet. Commit your files first.")
    if ref.startswith("-") or not (other := index.commit(f"{ref}^{{commit}}")):
        raise FixloopError(f"{ref!r} is no commit of this repository. Check it, or fetch it.")
    if not merge_bases(index, head, other):
        raise FixloopError(
            f"{ref!r} shares no history with HEAD. "
            "Check the name. In a shallow clone, run `git fetch --unshallow` first."
        )
    return Operation("merge", head, other, ref)


class _Merging:
    def __init__(
        self,
        index: Index,
        operation: Operation,
        overrides: Overrides,
        jobs: int | None,
        cache: bool,
    ) -> None:
        self._index = index
        self._operation = operation
        self._options = overrides, jobs, cache
        self._labels = "HEAD", operation.label
        self._plain = merge_commits(index, operation.ours, operation.theirs, self._labels)
        self._as_written: dict[str, bytes | None] = {}
        """The unmerged files, as git or this run has left them."""

    def merge(self, message: str | None, author: Mapping[str, str]) -> MergeResult:
        index, (_, head, _, ref) = self._index, self._operation
        work_tree.refuse_to_overwrite_untracked(index, Tree(index, head), self._plain.tree)
        environ = {**os.environ, **author, "GIT_EDITOR": ":", "GIT_REFLOG_ACTION": f"merge {ref}"}
        options = ["--no-commit", "--no-squash", "--no-autostash", "--no-edit"]
        options += ["-m", message] if message else []
        try:
            with interrupts_deferred():
                # What rerere would fill in could not be told from a person's work.
                command = ("-c", "rerere.enabled=false", "merge", *options, ref)
                try:
                    run_git(index.top, *command, environ=environ)
                except GitFailure as failure:
                    if not index.commit("MERGE_HEAD"):
                        raise
                    if not self._plain.conflicts:  # Such as where to put a renamed folder's file.
                        return MergeResult(
                            "stopped", None, left=self._left(), notes=(failure.output,)
                        )
                finally:
                    self._as_written = self._unmerged_contents()
            if not index.commit("MERGE_HEAD"):
                now = index.commit("HEAD")
                return MergeResult("up-to-date" if now == head else "fast-forward", now)
            result = self.resolve(has_started_it=True)
            if result.left:
                index.git("rerere")
            return result if result.outcome == "stopped" else self._commit(result, environ)
        except BaseException:
            with interrupts_deferred():
                # Someone who has begun on a conflict meanwhile keeps that work.
                is_untouched = self._unmerged_contents().items() <= self._as_written.items()
                if is_untouched and index.commit("MERGE_HEAD"):
                    index.git("merge", "--abort")
            raise

    def resolve(self, has_started_it: bool = False) -> MergeResult:
        """Replace git's result in the index and the work tree. No commit is made."""
        index, operation, plain = self._index, self._operation, self._plain
        before = self._left()
        self._as_written = self._as_written or self._unmerged_contents()
        if settings := [*filter(is_settings_file, before)]:
            why = "it may hold the fixers' settings. Once it is added, run `fixloop merge` again."
            left = dict.fromkeys(before, f"it waits for {settings[0]}.") | dict.fromkeys(
                settings, why
            )
            return MergeResult("stopped", left=left, command=operation.command)

        target = operation.theirs if operation.branch_is_ours else operation.ours
        versions = Versions(index, target, *self._options)
        merger = Merger(versions, self._labels, operation.branch_is_ours)
        merged = merger.merge(operation.ours, operation.theirs)
        own = merged.tree.differences(merged.sides[2 if operation.branch_is_ours else 1])
        names = own | merged.tree.differences(plain.tree) | before.keys()
        kept = work_tree.not_as_merged(index, plain, names)
        if not has_started_it:
            kept |= work_tree.edited(index, plain, names)
        # A file that is kept under its new name has not got the changes made under its old one.
        kept |= {old for name in kept for old in merged.names_of(name)}

        finisher = Finisher(versions, plain, own, kept)
        merged = finisher.with_names_that_others_take(merged)
        merged = finisher.fixed(merged, later_additions(index))
        names |= merged.conflicts.keys()
        result = TreeMerge(merged.tree, merged.conflicts)
        files = {
            name: merged.tree.entries.get(name)
            for name in sorted(names - kept)
            if work_tree.stages_in(result, name) != work_tree.stages_in(plain, name)
            or merged.tree.entries.get(name) != plain.tree.entries.get(name)
        }
        is_whole = files and not (merged.conflicts or before.keys() & kept)
        failure = versions.verify_failure(files) if is_whole else None
        self._write(files, result)

        reasons = dict.fromkeys(kept - merged.conflicts.keys(), _EDITED) | merged.reasons
        left = {name: reasons.get(name, why) for name, why in self._left().items()}
        return MergeResult(
            "stopped" if left or failure else "resolved",
            None,
            tuple(name for name in before if name not in left),
            tuple(name for name in files if name not in before and name not in left),
            left,
            (*finisher.notes, *filter(None, [failure])),
            operation.command,
        )

    def _write(self, files: Mapping[str, str | None], result: TreeMerge) -> None:
        index, journal = self._index, Journal(self._index.top)
        with journal.locked(), interrupts_deferred():
            unmerged = self._unmerged_contents().items() - self._as_written.items()
            work_tree.refuse(
                work_tree.not_as_merged(index, self._plain, files)
                | work_tree.edited(index, self._plain, files.keys() - self._as_written.keys())
                | {name for name, _ in unmerged if name in files}
            )
            if files:
                work_tree.write(index, files, result.conflicts, journal.lock)
                self._as_written |= {
                    n: read_bytes(index.place(n)) for n in result.conflicts if n in files
                }
                # `undo` would take this run's files for those of an earlier one.
                journal.forget_last()

    def _commit(self, result: MergeResult, environ: Mapping[str, str]) -> MergeResult:
        """With the hooks that `git merge` runs, which are not those of `git commit`."""
        index, message = self._index, self._index.git_path("MERGE_MSG")

        def run_hook(name: str, *args: str) -> str:
            command = ("hook", "run", "--ignore-missing", name, "--", *args)
            return os.fsdecode(run_git(index.top, *command, environ=environ).stderr).strip()

        try:
            said = [run_hook("pre-merge-commit")]
            said += [run_hook("prepare-commit-msg", message, "merge")]
            said += [run_hook("commit-msg", message)]
            with interrupts_deferred():
                command = ("-c", f"core.hooksPath={os.devnull}", "commit", "-q", "--no-edit")
                run_git(index.top, *command, "--cleanup=strip", environ=environ)
        except GitFailure as failure:
            note = f"git, or one of its hooks, has refused the commit:\n{failure.output}"
            return result._replace(outcome="stopped", notes=(*result.notes, note))
        with suppress(GitFailure):
            said += [run_hook("post-merge", "0")]
        notes = (*result.notes, *filter(None, said))
        return result._replace(outcome="merged", commit=index.commit("HEAD"), notes=notes)

    def _left(self) -> dict[str, str]:
        """The unmerged files, with git's reason."""
        stages = {name: {*own} for name, own in self._index.stages().items() if 0 not in own}
        return {name: _REASONS.get(frozenset(own), _MOVED) for name, own in stages.items()}

    def _unmerged_contents(self) -> dict[str, bytes | None]:
        return {name: read_bytes(self._index.place(name)) for name in self._left()}
