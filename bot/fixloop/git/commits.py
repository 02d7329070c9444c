"""A plan as commits, built beside the index and the work tree and touching neither."""

import os
import tempfile
from collections import Counter
from collections.abc import Sequence

from git import Actor, Repo

from fixloop.git.run import run_git
from fixloop.plan import FilePlan, Plan
from fixloop.text.words import counted, printable

_LISTED_FILES = 200


def commit_iterations(
    repo: Repo,
    parent_sha: str,
    plan: Plan,
    *,
    author: Actor | None = None,
    squash: bool = False,
    remark: str = "",
) -> list[str]:
    """One commit per iteration on top of the parent. No ref moves and no hook runs."""
    changed = [file for file in plan.files if file.changed]
    commits: list[str] = []
    if not changed:
        return commits
    with tempfile.TemporaryDirectory(prefix="fixloop-") as scratch:
        environment = {"GIT_INDEX_FILE": os.path.join(scratch, "index")}
        for role in ("AUTHOR", "COMMITTER") if author else ():
            environment[f"GIT_{role}_NAME"] = str(author and author.name)
            environment[f"GIT_{role}_EMAIL"] = str(author and author.email)

        def git(*args: str, feed: bytes = b"") -> str:
            done = run_git(repo.working_dir, *args, stdin=feed, environ=os.environ | environment)
            return os.fsdecode(done.stdout.removesuffix(b"\n"))

        git("read-tree", parent_sha)
        staged = [entry.split("\t", 1) for entry in git("ls-files", "-sz").split("\0") if entry]
        modes = {path: details.split()[0] for details, path in staged}
        tree = git("write-tree")
        for iteration in [None] if squash else range(1, plan.iterations + 1):
            entries = []
            for file in _changed_in(changed, iteration):
                path = path_in(repo, plan, file)
                # --path applies the line-ending and filter attributes, as `git add` would.
                blob = git(
                    "hash-object", "-w", "--stdin", f"--path={path}", feed=file.content(iteration)
                )
                entries.append(f"{modes.get(path, '100644')} {blob}\t{path}\0")
            git("update-index", "-z", "--index-info", feed=os.fsencode("".join(entries)))
            if tree != (tree := git("write-tree")):
                message = commit_message(changed, iteration, remark).encode()
                parent = commits[-1] if commits else parent_sha
                commits.append(git("commit-tree", tree, "-p", parent, feed=message))
    return commits


def commit_message(files: Sequence[FilePlan], iteration: int | None, remark: str = "") -> str:
    """Names the iteration (None for all of them), its rules and its files."""
    total = max(len(file.iterations) for file in files)
    chosen = slice(iteration - 1, iteration) if iteration else slice(None)
    changed = _changed_in(files, iteration)
    fixes = [fix for file in changed for done in file.iterations[chosen] for fix in done.fixes]
    rules = Counter(fix.label for fix in fixes)
    which = f"iteration {iteration}" if iteration else counted(total, "iteration")
    subject = f"fixloop: {which}: {printable(', '.join(sorted(rules)))}"
    if len(subject) > 72:
        subject = f"fixloop: {which}: {counted(len(fixes), 'fix')} by {counted(len(rules), 'rule')}"
    lines = [subject, "", "Rules:"]
    lines += [f"- {printable(rule)} ({count})" for rule, count in sorted(rules.items())]
    lines += ["", "Files:", *(f"- {_inert(file.path)}" for file in changed[:_LISTED_FILES])]
    if len(changed) > _LISTED_FILES:
        lines.append(f"- and {len(changed) - _LISTED_FILES} more")
    lines += ["", remark] if remark else []
    return "\n".join([*lines, "", f"Fixloop-Iteration: {iteration or total}/{total}", ""])


def path_in(repo: Repo, plan: Plan, file: FilePlan) -> str:
    """The file's path from the top of the repository."""
    top = os.path.realpath(repo.working_dir)
    return os.path.relpath(os.path.join(plan.base, file.path), top).replace(os.sep, "/")


def _inert(path: str) -> str:
    """In a message, `@x` mentions a person, `#1` links an issue and `[skip ci]` is obeyed."""
    return printable(path).translate({ord(mark): f"\\x{ord(mark):x}" for mark in "@#["})


def _changed_in(files: Sequence[FilePlan], iteration: int | None) -> list[FilePlan]:
    return [file for file in files if len(file.iterations) >= (iteration or 1)]
