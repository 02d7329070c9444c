"""A merge, rebase, cherry-pick or revert that has stopped: its two sides, and what is to come."""

import os
import re
from contextlib import suppress
from typing import NamedTuple

from fixloop.errors import FixloopError
from fixloop.git.index import Index
from fixloop.git.trees import commits_with_base

_HEADS = {
    "merge": "MERGE_HEAD",
    "rebase": "REBASE_HEAD",
    "cherry-pick": "CHERRY_PICK_HEAD",
    "revert": "REVERT_HEAD",
}
_LATER_COMMIT = r"(?m)^(?:p|pick|r|reword|e|edit|s|squash|f|fixup)(?: -[cC])? ([0-9a-f]{4,})\b"


class Operation(NamedTuple):
    command: str
    """Git's own, which takes `--continue` and `--abort`."""
    ours: str
    theirs: str
    """Two commits whose merge is what git is doing."""
    label: str
    """What conflict markers call ``theirs``."""

    @property
    def labels(self) -> tuple[str, str]:
        return "HEAD", self.label

    @property
    def branch_is_ours(self) -> bool:
        """In all but a merge, the user's work is the commit that is being applied: "theirs"."""
        return self.command == "merge"


def stopped_command(index: Index) -> str | None:
    """Such as "merge". None if git is in the middle of nothing."""
    # REBASE_HEAD may outlast its rebase.
    is_rebasing = any(os.path.isdir(index.git_path(f"rebase-{way}")) for way in ("merge", "apply"))
    commands = (command for command in _HEADS if command != "rebase" or is_rebasing)
    return next((command for command in commands if index.commit(_HEADS[command])), None)


def stopped_operation(index: Index) -> Operation:
    if (command := stopped_command(index)) is None:
        raise FixloopError(
            "no merge, rebase or cherry-pick has stopped here. "
            "Name what to merge, as in `fixloop merge main`."
        )
    head, other = (index.line("rev-parse", f"{n}^{{commit}}") for n in ("HEAD", _HEADS[command]))
    label = index.line("show", "-s", "--no-show-signature", "--format=%h (%s)", other, "--")
    if command == "merge":
        if len(_text(index, "MERGE_HEAD").split()) > 1:
            raise FixloopError("git is merging several branches at once. Merge them one by one.")
        return Operation(command, head, other, label)
    if index.commit(f"{other}^2"):
        raise FixloopError(
            f"{label} is a merge, and git keeps no record of the parent that this {command} "
            "compares it with. Resolve the conflicts by hand."
        )
    trees = [index.tree(index.commit(f"{other}^^{{tree}}")), f"{other}^{{tree}}"]
    base, theirs = reversed(trees) if command == "revert" else trees
    return Operation(command, *commits_with_base(index, base, f"{head}^{{tree}}", theirs), label)


def later_additions(index: Index) -> list[str]:
    """For each file of each commit that git has yet to apply: its name, and the added lines."""
    # A cherry-pick's list starts with the commit at hand.
    todo = _text(index, "rebase-merge/git-rebase-todo")
    todo += _text(index, "sequencer/todo").partition("\n")[2]
    commits = re.findall(_LATER_COMMIT, todo)
    if last := _text(index, "rebase-apply/orig-head").strip():
        commits += index.line("rev-list", f"REBASE_HEAD..{last}").split()
    if not commits:
        return []
    listing = "".join(f"{index.commit(each)}\n" for each in commits).encode()
    patches = index.git("diff-tree", "--stdin", "-p", "-U0", stdin=listing).decode(errors="replace")
    return ["\n".join(re.findall(r"(?m)^\+.*", each)) for each in patches.split("\ndiff --git ")]


def _text(index: Index, name: str) -> str:
    with suppress(OSError), open(index.git_path(name), "rb") as file:
        return file.read().decode(errors="replace")
    return ""
