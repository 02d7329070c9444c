"""A plan for the staged contents, and what the working files may take of it."""

import os
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from fixloop.errors import FixloopError
from fixloop.git.baseline import Baseline, parents
from fixloop.git.index import Index
from fixloop.plan import FilePlan, Plan, Problem
from fixloop.project.paths import is_within, outside_git, relative, repository_top
from fixloop.runner.staging.lefthook import needed_as_they_are
from fixloop.runner.staging.staged_view import StagedView

BeforeAndAfter = dict[str, tuple[bytes | None, bytes | None]]
_ONLY_STAGED = (
    "Some fixes are only staged, for the sake of your unstaged work. `git diff` shows them."
)
_UNMERGED = "it has a merge conflict. Resolve that, and `git add` it."


class Staged(NamedTuple):
    plan: Plan
    target: Index
    parents: list[str | None]
    entries: dict[str, str]
    """Those that the changed files have now, by absolute path."""
    working: BeforeAndAfter
    """The working files, before and after."""


def plan_staged(
    base: str,
    within: Sequence[str],
    plan_paths: Callable[[list[str], Baseline, StagedView], Plan],
    follow: Callable[[Plan], tuple[BeforeAndAfter, list[str]]] | None,
) -> Staged:
    """``within`` are folders or files, or none for the whole commit. Both are absolute."""
    if (top := repository_top(base)) is None:
        raise FixloopError(f"--staged: {outside_git(base)}")
    index = Index(top)
    commits = parents(index)
    ours, *theirs = (index.differences("diff-index", "--cached", index.tree(c)) for c in commits)
    # What a merge takes from one side as it is has been committed already.
    own = {
        path: each
        for path, each in ours.items()
        if all(path in side for side in theirs)
        and (not within or any(is_within(path, place) for place in within))
    }
    view = StagedView(index, {path: each.after for path, each in own.items() if each.after})
    paths = [path for path, each in own.items() if each.after and path not in view.only_intended]
    plan = plan_paths(paths, Baseline(index, commits, staged=True), view)
    unmerged = (
        FilePlan(relative(path, plan.base), errors=(Problem(_UNMERGED),))
        for path, each in own.items()
        if each.status == "U"
    )
    files = sorted((*(f for f in plan.files if not f.skipped), *unmerged), key=lambda f: f.path)
    plan = plan._replace(files=tuple(files))
    changed = {plan.place(f) for f in files if f.changed}
    if not (changed and follow):
        return Staged(plan, index, commits, {}, {})
    working, notes = follow(plan)
    if untouched := needed_as_they_are(index, working):
        working = {path: pair for path, pair in working.items() if path not in untouched}
        notes = [_ONLY_STAGED]
    # Those that were read go first, so that a `git add` during the run is noticed.
    entries = {**index.entries(changed - view.entries.keys()), **view.entries}
    entries = {path: entries[path] for path in changed & entries.keys() - view.only_intended}
    return Staged(plan._replace(notes=(*plan.notes, *notes)), index, commits, entries, working)


def is_emptied(staged: Staged) -> bool:
    """Whether the fixes have left the commit nothing to record, where git would mind that."""
    from fixloop.workspace.ancestors import ancestors

    if len(staged.parents) > 1 or not any(file.changed for file in staged.plan.files):
        return False
    command = next((words for _, words in ancestors() if _is_git_commit(words)), [])
    if "--allow-empty" in command:
        return False
    amends = any(re.fullmatch(r"--am(e(nd?)?)?", word) for word in command)
    index = staged.target
    if amends and index.commit("HEAD^2"):
        return False
    parent = index.tree(index.commit("HEAD^") if amends else staged.parents[0])
    return not index.differences("diff-index", "--cached", "--ita-invisible-in-index", parent)


def _is_git_commit(words: Sequence[str]) -> bool:
    return "commit" in words and os.path.basename(words[0]).lower() in ("git", "git.exe")
