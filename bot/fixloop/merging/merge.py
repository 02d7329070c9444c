"""`fixloop merge`. Nothing here prints.

    git merge --no-commit    git refuses what it must, and checks out the merged settings
    resolving.py             git's result is replaced by one without the conflicts of fixes
    git commit               if nothing is left

So at any moment the repository is in a state of git's own, which `git merge --abort` ends.
"""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from fixloop.config.settings import Overrides
from fixloop.errors import FixloopError
from fixloop.git.index import Index, identity
from fixloop.git.operations import Operation, stopped_operation
from fixloop.git.run import GitFailure, run_git
from fixloop.git.trees import Tree, merge_bases, merge_commits
from fixloop.merging.resolving import MergeResult, left_in, resolve
from fixloop.merging.versions import PlanOptions
from fixloop.merging.work_tree import StoppedWorkTree, refuse_to_overwrite_untracked
from fixloop.system import interrupts_deferred

__all__ = ["MergeResult", "merge"]

_OLDEST_GIT = (2, 38)
_NO_OVERRIDES = Overrides()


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
    options = PlanOptions(overrides, jobs, cache)
    operation = stopped_operation(index) if ref is None else _merge_of(index, ref)
    plain = merge_commits(index, operation.ours, operation.theirs, operation.labels)
    if ref is None:
        return resolve(StoppedWorkTree(index, plain), operation, options)

    refuse_to_overwrite_untracked(index, Tree(index, operation.ours), plain.tree)
    action = f"merge {operation.label}"
    environ = {**os.environ, **identity(author), "GIT_EDITOR": ":", "GIT_REFLOG_ACTION": action}
    work_tree = None
    try:
        with interrupts_deferred():
            trouble = _start(index, operation.label, message, environ)
            work_tree = StoppedWorkTree(index, plain)
        if not index.commit("MERGE_HEAD"):
            head = index.commit("HEAD")
            return MergeResult("up-to-date" if head == operation.ours else "fast-forward", head)
        if trouble and not plain.conflicts:  # As over where a renamed folder has gone.
            return MergeResult("stopped", left=left_in(work_tree), notes=(trouble,))
        result = resolve(work_tree, operation, options, is_fresh=True)
        if result.outcome != "stopped":
            return _commit(index, result, message, environ)
        said = run_git(index.top, "-c", "rerere.autoUpdate=false", "rerere").stderr
        reused = re.findall(r"(?m)^Resolved .*", said.decode(errors="replace"))
        return result._replace(notes=(*result.notes, *reused))
    except BaseException:
        with interrupts_deferred():
            # Someone who has begun on a conflict meanwhile keeps that work, and the merge.
            if work_tree and index.commit("MERGE_HEAD") and not work_tree.edited_during_the_run():
                index.git("merge", "--abort")
        raise


def _merge_of(index: Index, ref: str) -> Operation:
    if ref == "-":
        ref = index.line("rev-parse", "--abbrev-ref", "@{-1}") or "@{-1}"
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


def _start(index: Index, ref: str, message: str | None, environ: Mapping[str, str]) -> str | None:
    """Run git's own merge, up to the commit. Returns what it has said, if it met a conflict."""
    options = ["--no-commit", "--no-squash", "--no-autostash", "--no-edit"]
    options += ["-m", message] if message else []
    try:
        # Until the conflicts have been narrowed, rerere would not know them.
        run_git(index.top, "-c", "rerere.enabled=false", "merge", *options, ref, environ=environ)
    except GitFailure as failure:
        if not index.commit("MERGE_HEAD"):
            raise
        return failure.output
    return None


def _commit(
    index: Index, result: MergeResult, message: str | None, environ: Mapping[str, str]
) -> MergeResult:
    """With the hooks that `git merge` runs, which are not those of `git commit`."""

    def run_hook(name: str, *args: str) -> str:
        command = ("hook", "run", "--ignore-missing", name, "--", *args)
        return run_git(index.top, *command, environ=environ).stderr.decode(errors="replace").strip()

    # Git has listed the conflicts in comments. The user's own text may look like a comment too.
    path = Path(index.git_path("MERGE_MSG"))
    comments = () if message else ("--strip-comments",)
    text = os.fsencode(message) if message else path.read_bytes()
    path.write_bytes(index.git("stripspace", *comments, stdin=text))
    try:
        said = [run_hook("pre-merge-commit"), run_hook("prepare-commit-msg", str(path), "merge")]
        said.append(run_hook("commit-msg", str(path)))
        with interrupts_deferred():
            command = ("-c", f"core.hooksPath={os.devnull}", "commit", "-q", "--no-edit")
            run_git(index.top, *command, environ=environ)
    except GitFailure as failure:
        note = f"Git, or one of its hooks, has refused the commit:\n{failure.output}"
        return result._replace(outcome="stopped", notes=(*result.notes, note))
    with suppress(GitFailure):
        said.append(run_hook("post-merge", "0"))
    notes = (*result.notes, *filter(None, said))
    return result._replace(outcome="merged", commit=index.commit("HEAD"), notes=notes)
