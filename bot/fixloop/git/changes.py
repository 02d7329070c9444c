"""The user's own repository: what changed in it, and committing to it."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fixloop.errors import FixloopError
from fixloop.git.run import GitFailure
from fixloop.plan import FilePlan, Plan, refused

try:
    from git import GitCommandError, InvalidGitRepositoryError, Repo
except ImportError:
    raise FixloopError("this needs git, which was not found. Install git.") from None

from fixloop.git.commits import commit_iterations, path_in

_UNFINISHED = ("MERGE_HEAD", "CHERRY_PICK_HEAD", "REVERT_HEAD")


def fork_point(folder: str, ref: str) -> str:
    """The commit at which the branch left ``ref``."""
    with _repository(folder, "--changed-since") as repo:
        try:
            commit = repo.git.rev_parse("--verify", "--end-of-options", f"{ref}^{{commit}}")
            return str(repo.git.merge_base(commit, "HEAD"))
        except GitCommandError:
            raise FixloopError(
                f"--changed-since: {ref!r} is not a commit that shares history with HEAD. "
                "Check the name, or fetch it (in a shallow clone, with --unshallow)."
            ) from None


def changed_since(folder: str, fork: str) -> tuple[list[str], str, str]:
    """Absolute paths of files changed since a commit, uncommitted ones included.

    With them go the repository's top, and git's warnings.
    """
    with _repository(folder, "--changed-since") as repo:
        names = _names(repo, "diff", "--name-only", "--no-renames", fork, "--")
        # To git, a file that it cannot look at is deleted. It may have changed.
        options = ("-z", "--others", "--deleted", "--exclude-standard")
        _, listed, warnings = repo.git.ls_files(
            *options, stdout_as_string=False, with_extended_output=True
        )
        names.update(os.fsdecode(listed).split("\0")[:-1])
        top = os.path.realpath(repo.working_dir)
        paths = (os.path.normpath(os.path.join(top, name)) for name in sorted(names))
        return [*paths], top, warnings


def uncommittable(folder: str) -> Callable[[str], bool]:
    """Tells of an absolute path whether ``build_commits`` will leave it alone."""
    with _repository(folder, "--commit") as repo:
        top = os.path.realpath(repo.working_dir)
        clean = {os.path.normpath(os.path.join(top, name)) for name in _clean_files(repo)}
    return lambda path: path not in clean and os.path.lexists(path)


def build_commits(plan: Plan, sift: Callable[[Plan], Plan]) -> tuple[Plan, str, list[str]]:
    """What can be committed of the plan, the branch's head, and the commits. Nothing moves."""
    with _repository(plan.base, "--commit") as repo:
        if not repo.git.rev_parse("--verify", "-q", "HEAD", with_exceptions=False):
            raise FixloopError("--commit: the branch has no commit yet. Commit your files first.")
        if any(os.path.exists(os.path.join(repo.git_dir, name)) for name in _UNFINISHED):
            raise FixloopError("--commit: a merge is in progress. Finish or abort it first.")
        if os.path.exists(lock := os.path.join(repo.git_dir, "index.lock")):
            raise FixloopError(f"--commit: {lock} exists. Wait for the other git process to end.")
        repo.git.var("GIT_COMMITTER_IDENT")  # Fail before anything is written.
        head = repo.git.rev_parse("HEAD")
        clean = _clean_files(repo)
        why = (
            "it has uncommitted changes, which --commit would sweep up, so it was left alone. "
            "Commit or stash them, or run without --commit."
        )
        tracked = _names(repo, "ls-files")

        def is_dirty(file: FilePlan) -> bool:
            path = path_in(repo, plan, file)
            return path in tracked if file.created else path not in clean

        files = tuple(refused(f, why) if f.changed and is_dirty(f) else f for f in plan.files)
        plan = sift(plan._replace(files=files))
        return plan, head, commit_iterations(repo, head, plan)


def _clean_files(repo: Repo) -> set[str]:
    # A tag other than H marks a file whose edits git has been told not to look for.
    clean = {entry[2:] for entry in _names(repo, "ls-files", "-v") if entry[0] == "H"}
    clean -= _names(repo, "diff", "--name-only", "--no-renames")
    return clean - _names(repo, "diff", "--name-only", "--no-renames", "--cached")


@contextmanager
def _repository(folder: str, option: str) -> Iterator[Repo]:
    try:
        with Repo(folder, search_parent_directories=True, expand_vars=False) as repo:
            yield repo
    except InvalidGitRepositoryError:
        raise FixloopError(
            f"{option}: {folder} is not in a git repository. Run it in one."
        ) from None
    except (GitCommandError, GitFailure) as error:
        said = getattr(error, "stderr", str(error)).strip().removeprefix("stderr: ").strip("'")
        raise FixloopError(f"{option}: git failed. Mend this and run again:\n{said}") from None


def _names(repo: Repo, command: str, *args: str) -> set[str]:
    run = getattr(repo.git, command.replace("-", "_"))
    return set(os.fsdecode(run("-z", *args, stdout_as_string=False)).split("\0")) - {""}
