"""fixloop's commits: making them beside the index and the work tree, and finding them in a log."""

import os
import re
import tempfile
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from fixloop.git.index import Index, identity, mode_of
from fixloop.plan import FilePlan, Plan
from fixloop.text.words import counted, printable

SUBJECT_START = "fixloop: "
TRAILER = "Fixloop-Iteration"
PULL_TITLE = "Apply automatic fixes"
"""Of the pull request that `open-pr` keeps, and so of the commit that a squash makes of it."""
_LISTED_FILES = 200
_LAST_LINE = re.compile(rf"^{TRAILER}: (\d+)/(\d+)\s*\Z", re.MULTILINE)


class Commit(NamedTuple):
    id: str
    parents: Sequence[str]
    author: str
    committer: str
    message: str

    @property
    def subject(self) -> str:
        return printable(self.message.partition("\n")[0])

    @property
    def by_bot(self) -> bool:
        # GitHub is the committer of what it signs. A person who amends becomes the committer.
        is_signed = self.committer in ("GitHub", "GitHub Enterprise")
        return (self.author if is_signed else self.committer).endswith("[bot]")

    @property
    def ends_round(self) -> bool:
        trailer = _LAST_LINE.search(self.message)
        return bool(trailer and trailer[1] == trailer[2])

    @property
    def is_ours(self) -> bool:
        return self.by_bot and bool(_LAST_LINE.search(self.message))

    @property
    def automatic(self) -> bool:
        return self.by_bot or bool(_LAST_LINE.search(self.message))


def commits_in(folder: str | Path, *selection: str) -> list[Commit]:
    """Those that `git log` selects, the newest first."""
    options = ("--no-show-signature", "--format=%H%n%P%n%an%n%cn%n%B")
    records = Index(str(folder)).listed("log", *options, *selection, "--")
    fields = (record.split("\n", 4) for record in records)
    return [Commit(name, parents.split(), *rest) for name, parents, *rest in fields]


def commit_iterations(
    top: str,
    parent_sha: str,
    plan: Plan,
    *,
    author: tuple[str, str] | None = None,
    squash: bool = False,
    remark: str = "",
) -> list[str]:
    """One commit per iteration, by ``author`` (name, email). No ref moves and no hook runs."""
    changed = [file for file in plan.files if file.changed]
    commits: list[str] = []
    if not changed:
        return commits
    with tempfile.TemporaryDirectory(prefix="fixloop-") as scratch:
        index = Index(top, os.path.join(scratch, "index"), identity(author))
        index.git("read-tree", parent_sha)
        staged = (entry.split("\t", 1) for entry in index.listed("ls-files", "-s"))
        modes = {path: details.split()[0] for details, path in staged}
        tree = index.line("write-tree")
        for iteration in [None] if squash else range(1, plan.iterations + 1):
            entries = []
            for file in _changed_in(changed, iteration):
                path = index.name(plan.place(file))
                # --path applies the line-ending and filter attributes, as `git add` would.
                blob = index.hash(file.content(iteration), "-w", f"--path={path}")
                # A new mode comes with the file's last iteration.
                is_last = iteration in (None, len(file.iterations))
                mode = mode_of(file, modes.get(path)) if is_last else modes.get(path, "100644")
                entries.append(f"{mode} {blob}\t{path}\0")
            index.git("update-index", "-z", "--index-info", stdin=os.fsencode("".join(entries)))
            if tree != (tree := index.line("write-tree")):
                message = commit_message(changed, iteration, remark).encode()
                parent = commits[-1] if commits else parent_sha
                commits.append(index.line("commit-tree", tree, "-p", parent, stdin=message))
    return commits


def commit_merge(
    top: str,
    tree: str,
    parents: Mapping[str, str],
    author: tuple[str, str],
    remark: str = "",
) -> str:
    """A merge commit of that tree. ``parents`` has the branch's name and head, then the other's."""
    (branch, head), (other, tip) = parents.items()
    blocks = f"Merge {_escaped(other)} into {_escaped(branch)}", remark
    message = "\n\n".join(filter(None, blocks)).encode() + b"\n"
    index = Index(top, environ=identity(author))
    return index.line("commit-tree", tree, "-p", head, "-p", tip, stdin=message)


def commit_message(files: Sequence[FilePlan], iteration: int | None, remark: str = "") -> str:
    """Names the iteration (None for all of them), its rules and its files."""
    total = max(len(file.iterations) for file in files)
    chosen = slice(iteration - 1, iteration) if iteration else slice(None)
    changed = _changed_in(files, iteration)
    fixes = [fix for file in changed for done in file.iterations[chosen] for fix in done.fixes]
    rules = Counter(fix.label for fix in fixes)
    which = f"iteration {iteration}" if iteration else counted(total, "iteration")
    subject = f"{SUBJECT_START}{which}: {printable(', '.join(sorted(rules)))}"
    if len(subject) > 72:
        how_many = f"{counted(len(fixes), 'fix')} by {counted(len(rules), 'rule')}"
        subject = f"{SUBJECT_START}{which}: {how_many}"
    lines = [subject, "", "Rules:"]
    lines += [f"- {printable(rule)} ({count})" for rule, count in sorted(rules.items())]
    lines += ["", "Files:", *(f"- {_escaped(file.path)}" for file in changed[:_LISTED_FILES])]
    if len(changed) > _LISTED_FILES:
        lines.append(f"- and {len(changed) - _LISTED_FILES} more")
    lines += ["", remark] if remark else []
    return "\n".join([*lines, "", f"{TRAILER}: {iteration or total}/{total}", ""])


def lists_files(message: str, paths: Iterable[str]) -> bool:
    """Whether the messages of fixloop's that are in ``message`` name all those files."""
    is_cut_short = re.search(r"(?m)- and \d+ more$", message)
    return bool(is_cut_short) or all(f"- {_escaped(path)}\n" in message for path in paths)


def _escaped(path: str) -> str:
    """In a message, `@x` mentions a person, `#1` links an issue and `[skip ci]` is obeyed."""
    return printable(path).translate({ord(mark): f"\\x{ord(mark):x}" for mark in "@#["})


def _changed_in(files: Sequence[FilePlan], iteration: int | None) -> list[FilePlan]:
    return [file for file in files if len(file.iterations) >= (iteration or 1)]
