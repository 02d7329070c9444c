"""The user's own repository: what changed in it, and committing to it."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fixloop.errors import FixloopError
from fixloop.git.index import Index
from fixloop.git.run import GitFailure, run_git
from fixloop.plan import FilePlan, Plan, refused

_UNFINISHED = ("MERGE_HEAD", "CHERRY_PICK_HEAD", "REVERT_HEAD")
_UNCOMMITTED = (
    "it has uncommitted changes, which --commit would sweep up, so it was left alone. "
    "Commit or stash them, or run without --commit."
)


def fork_point(folder: str, ref: str) -> str:
    """The commit at which the branch left ``ref``."""
    with _repository(folder, "--changed-since") as index:
        try:
            commit = index.line("rev-parse", "--verify", "--end-of-options", f"{ref}^{{commit}}")
            return index.line("merge-base", commit, "HEAD")
        except GitFailure:
            raise FixloopError(
                f"--changed-since: {ref!r} is not a commit that shares history with HEAD. "
                "Check the name, or fetch it (in a shallow clone, with --unshallow)."
            ) from None


def changed_since(folder: str, fork: str) -> tuple[list[str], str, str]:
    """The files changed since a commit, committed or not; the repository's top; git's warnings."""
    with _repository(folder, "--changed-since") as index:
        names = index.listed("diff", "--name-only", "--no-renames", fork, "--")
        # To git, a file that it cannot look at is deleted. It may have changed.
        others = run_git(index.top, "ls-files", "-z", "--others", "--deleted", "--exclude-standard")
        names += os.fsdecode(others.stdout).split("\0")[:-1]
        paths = [os.path.normpath(index.place(name)) for name in sorted({*names})]
        return paths, index.top, os.fsdecode(others.stderr)


def uncommittable(folder: str) -> Callable[[str], bool]:
    """A test of an absolute path: whether ``build_commits`` will leave that file alone."""
    with _repository(folder, "--commit") as index:
        clean = _clean_files(index)
    return lambda path: path not in clean and os.path.lexists(path)


def build_commits(plan: Plan, sift: Callable[[Plan], Plan]) -> tuple[Plan, str, list[str]]:
    """What can be committed of the plan, the branch's head, and the commits. No ref moves."""
    from fixloop.git.commits import commit_iterations

    with _repository(plan.base, "--commit") as index:
        if not (head := index.commit("HEAD")):
            raise FixloopError("--commit: the branch has no commit yet. Commit your files first.")
        if any(map(index.commit, _UNFINISHED)):
            raise FixloopError(
                "--commit: a merge, cherry-pick or revert is in progress. Finish or abort it first."
            )
        if os.path.exists(lock := index.git_path("index.lock")):
            raise FixloopError(f"--commit: {lock} exists. Wait for the other git process to end.")
        index.git("var", "GIT_COMMITTER_IDENT")  # Fail before anything is written.
        clean, tracked = _clean_files(index), {*map(index.place, index.names)}

        def is_dirty(file: FilePlan) -> bool:
            return plan.place(file) in tracked if file.created else plan.place(file) not in clean

        files = (refused(f, _UNCOMMITTED) if f.changed and is_dirty(f) else f for f in plan.files)
        kept = sift(plan._replace(files=tuple(files)))
        return kept, head, commit_iterations(index.top, head, kept)


def _clean_files(index: Index) -> set[str]:
    # A tag other than H marks a file whose edits git has been told not to look for.
    clean = {entry[2:] for entry in index.listed("ls-files", "-v") if entry[0] == "H"}
    for options in ((), ("--cached",)):
        clean -= {*index.listed("diff", "--name-only", "--no-renames", *options)}
    return {*map(index.place, clean)}


@contextmanager
def _repository(folder: str, option: str) -> Iterator[Index]:
    """Yields the folder's repository, and words git's failures as those of the ``option``."""
    try:
        yield Index(os.path.realpath(Index(folder).line("rev-parse", "--show-toplevel")))
    except GitFailure as error:
        said = f"git failed. Mend this and run again:\n{error.output}"
        if "not a git repository" in error.output:
            said = f"{folder.replace(os.sep, '/')} is not in a git repository. Run it in one."
        raise FixloopError(f"{option}: {said}") from None


def changed_between(index: Index, start: str, end: str) -> tuple[str, list[str]]:
    """The commit at which ``end`` left ``start``, and the files that it has changed since."""
    for name in (start, end):
        if name.startswith("-") or index.commit(f"{name}^{{commit}}") is None:
            raise FixloopError(f"{name} is no commit of this repository. Check it, or fetch it.")
    try:
        fork = index.line("merge-base", start, end)
    except GitFailure:  # Unrelated histories, or a shallow clone.
        fork = start
    found = index.differences("diff-tree", "-M", fork, end)
    return fork, [place for place, difference in found.items() if difference.after]
