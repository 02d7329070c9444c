"""`fixloop blame-ignore`."""

import os
from collections.abc import Sequence

from fixloop.cli.shared_flags import parser_for
from fixloop.errors import FixloopError
from fixloop.git.commits import Commit, commits_in
from fixloop.git.index import Index
from fixloop.plan import Plan
from fixloop.project.paths import outside_git, repository_top
from fixloop.project.reading_files import read_bytes
from fixloop.runner.writing.journal import Journal
from fixloop.runner.writing.write_plan import write_plan, writing
from fixloop.setup.blame_ignore import (
    BLAME_FILE,
    is_listed,
    marked_commits,
    why_not_only_fixes,
    with_listed,
)
from fixloop.text.words import counted, printable


def main(argv: Sequence[str]) -> int:
    parser = parser_for("blame-ignore", "Run it after the merge: a squash changes the hashes.")
    parser.add_argument(
        "commits", nargs="*", metavar="COMMIT", help="(default: fixloop's own on this branch)"
    )
    names = parser.parse_args(argv).commits
    if (top := repository_top(os.path.realpath(os.curdir))) is None:
        raise FixloopError(outside_git(os.getcwd()))
    if not (index := Index(top)).commit("HEAD"):
        raise FixloopError("the branch has no commit yet, so there is nothing to list.")
    present = read_bytes(index.place(BLAME_FILE))
    named = {commit.id: commit for commit in (_on_the_branch(index, name) for name in names)}

    proved, has_refused = [], False
    for commit in named.values() or marked_commits(index, present):
        title = f"{commit.id[:10]} {commit.subject}"
        if is_listed(commit, present):
            print(f"Listed already: {title}")
        elif why := why_not_only_fixes(index, commit, with_old_settings=True, cache=True):
            print(f"Not listed: {title}\n  It is not proved to hold only fixes: {why}.")
            has_refused = True
        else:
            print(f"Only fixes: {title}")
            proved.append(commit)
    if proved:
        _add(top, present, proved)
    else:
        print(f"There is nothing to add to {BLAME_FILE}.")
    return int(bool(named) and has_refused)


def _on_the_branch(index: Index, name: str) -> Commit:
    if name.startswith("-") or not (commit := index.commit(f"{name}^{{commit}}")):
        raise FixloopError(f"{printable(name)} is no commit of this repository. Check the name.")
    if index.line("rev-list", "-1", commit, "^HEAD", "--"):
        raise FixloopError(
            f"{printable(name)} is not on this branch. If it was squashed or rebased, "
            "name the commit that took its place."
        )
    return commits_in(index.top, "-1", commit)[0]


def _add(top: str, present: bytes | None, commits: Sequence[Commit]) -> None:
    with writing(journal := Journal(top), alone=False) as notes:
        [file] = write_plan(Plan(top, (with_listed(present, commits),)), journal).files
    for note in notes:
        print(note)
    if file.errors:
        raise FixloopError(f"{BLAME_FILE}: {file.errors[0].message}")
    print(f"Added {counted(len(commits), 'commit')} to {BLAME_FILE}. Commit that file.")
    if present is None:
        print(f"GitHub reads it. For git, run `git config blame.ignoreRevsFile {BLAME_FILE}`.")
