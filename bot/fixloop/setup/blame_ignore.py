"""Listing the commits that hold only fixes in .git-blame-ignore-revs.

A message proves nothing, since an amended or squashed commit keeps it. So every commit is made
again: the fixers run on its parent's files, in memory.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from fixloop.config.settings import Overrides, RunOptions
from fixloop.errors import FixloopError
from fixloop.git.commits import PULL_TITLE, SUBJECT_START, TRAILER, Commit, commits_in, lists_files
from fixloop.git.index import Difference, Index, is_regular, mode_of
from fixloop.plan import FilePlan, FixRecord, Iteration
from fixloop.project.commit_view import CommitView, view_of
from fixloop.project.hooks import find_config
from fixloop.project.view import View
from fixloop.runner.build_plan import build_plan
from fixloop.text.encoding import decode
from fixloop.text.words import counted, listed, printable

BLAME_FILE = ".git-blame-ignore-revs"
_RULE = "blame-ignore"
# A commit may hold fixes that the guard or `verify` would hold back today.
_AS_FIX = Overrides(changed_lines=False, guard=False, verify=(), checkers=False)
_AS_RUN = _AS_FIX._replace(run=RunOptions())


def marked_commits(index: Index, present: bytes | None) -> Iterator[Commit]:
    """The branch's commits that have fixloop's trailer or title, less those that are listed."""
    marks = f"--grep={TRAILER}: [0-9]", f"--grep=^{PULL_TITLE}"
    for commit in commits_in(index.top, "--reverse", *marks, "HEAD"):
        if len(commit.parents) == 1 and not is_listed(commit, present):
            names = map(index.name, _changes(index, commit))
            # A person's pull request, once squashed, is not worth a try if it has other files.
            is_ours = commit.message.startswith((SUBJECT_START, PULL_TITLE))
            if is_ours or lists_files(commit.message, names):
                yield commit


def is_listed(commit: Commit, present: bytes | None) -> bool:
    return bool(re.search(rb"(?mi)^\s*" + commit.id.encode(), present or b""))


def why_not_only_fixes(
    index: Index, commit: Commit, *, with_old_settings: bool, cache: bool
) -> str | None:
    """None if the fixers make the commit again: today's, or else those of its own settings."""
    if len(commit.parents) != 1:
        return "it is a merge" if commit.parents else "it has no parent in this clone"
    if not (changes := _changes(index, commit)):
        return "it changes no file"
    for place, (_, before, after) in changes.items():
        if not (after and all(is_regular(entry) for entry in (before or after, after))):
            return f"it deletes {printable(index.name(place))}, or that is no regular file"

    def views() -> Iterator[tuple[View, View]]:
        yield (
            CommitView(index, {place: each.before for place, each in changes.items()}),
            CommitView(index, {place: each.after for place, each in changes.items()}),
        )
        if with_old_settings:
            yield view_of(index, commit.parents[0]), view_of(index, commit.id)

    fewest = [*changes]
    for old, new in views():
        for overrides in (_AS_FIX, _AS_RUN) if find_config(index.top, index.top) else (_AS_FIX,):
            with suppress(FixloopError):  # Those settings are faulty, and others may not be.
                unmade = _not_made_again(index.top, changes, old, new, overrides, cache)
                if not (fewest := min(fewest, unmade, key=len)):
                    return None
    names = [printable(index.name(place)) for place in fewest[:3]]
    names += [counted(len(fewest) - 3, "more file")] if fewest[3:] else []
    return f"the fixers do not make its changes to {listed(names)}"


def with_listed(present: bytes | None, commits: Sequence[Commit]) -> FilePlan:
    """The plan that adds the commits to the file, which holds ``present`` or is not there."""
    try:
        original, codec = decode(present or b"", python=False)
    except FixloopError:
        raise FixloopError(f"{BLAME_FILE}: it is not UTF-8. Save it as UTF-8.") from None
    added = "".join(f"# {commit.subject}\n{commit.id}\n" for commit in commits)
    added = f"\n{added}" if original and not original.endswith("\n") else added
    text = original + (added.replace("\n", "\r\n") if "\r\n" in original else added)
    fixes = tuple(FixRecord("builtin", _RULE, f"List {each.id}", 1) for each in commits)
    return FilePlan(BLAME_FILE, original, codec, (Iteration(text, fixes),), created=present is None)


def lists_commits(file: FilePlan) -> bool:
    """Whether that is a plan of ``with_listed``."""
    return any(fix.rule == _RULE for fix in file.fixes)


def _changes(index: Index, commit: Commit) -> dict[str, Difference]:
    """Less the list itself, which a pull request of fixloop's own adds to."""
    found = index.differences("diff-tree", "--no-renames", commit.parents[0], commit.id)
    return {place: each for place, each in found.items() if index.name(place) != BLAME_FILE}


def _not_made_again(
    top: str,
    changes: Mapping[str, Difference],
    before: View,
    after: View,
    overrides: Overrides,
    cache: bool,
) -> list[str]:
    """The files whose new versions are neither what the fixers give nor on the way there."""

    def plans(places: Sequence[str], view: View) -> dict[str, FilePlan]:
        present = filter(view.is_file, places)
        plan = build_plan(present, base=top, overrides=overrides, cache=cache, view=view)
        return {plan.place(file): file for file in plan.files if file.changed}

    made, doubtful = plans([*changes], before), {}
    for place, (_, old_entry, entry) in changes.items():
        if not (file := made.get(place)):
            continue
        versions = [file.content(number) for number in range(len(file.iterations) + 1)]
        if str(entry)[:6] in (mode_of(file, old_entry), str(old_entry)[:6]):
            doubtful[place] = versions
    proved = {place for place, own in doubtful.items() if after.read_bytes(place) in own}
    # With `changed-lines`, or with one tool of several, a commit has only some of the fixes.
    partial = [
        place
        for place, own in doubtful.items()
        if place not in proved and _words(after.read_bytes(place) or b"") <= _words(b" ".join(own))
    ]
    rest = plans(partial, after) if partial else {}
    proved.update(p for p in partial if p in rest and rest[p].content() == made[p].content())
    return [place for place in changes if place not in proved]


def _words(content: bytes) -> set[bytes]:
    return set(re.findall(rb"\w+", content))
