"""Keeping unsafe fixes to the lines that a pull request's author wrote."""

from contextlib import suppress
from itertools import groupby

from fixloop.errors import FixloopError
from fixloop.git.commits import commits_in
from fixloop.github.client.repository import Repository
from fixloop.github.event.subject import Subject
from fixloop.github.wording.console import Console
from fixloop.github.wording.splices import commentable
from fixloop.github.wording.unsafe_fixes import lines_of
from fixloop.plan import FilePlan
from fixloop.scopes.line_map import LineMap
from fixloop.scopes.units import is_python
from fixloop.text.words import counted

History = list[tuple[str, bool]]
"""From the base on, the last commit of each run of commits, and whether fixloop made that run."""


def on_authors_lines(
    repo: Repository, subject: Subject, files: list[FilePlan], console: Console
) -> list[FilePlan]:
    """The files, without the unsafe fixes to other lines."""
    if not (subject.number and any(file.suggestions for file in files)):
        return files
    patches, history = {}, []
    with suppress(FixloopError):  # Then more are shown.
        patches = repo.patches(subject)
        history = _history(repo, subject)
    kept = []
    for file in files:
        if file.suggestions and (patch := patches.get(file.path)) is not None:
            own = {index + 1 for lines in commentable(patch, added_only=True) for index in lines}
            if any(is_ours for _, is_ours in history):
                own &= _written_by_people(repo, history, file)
            shown = (each for each in file.suggestions if own.intersection(lines_of(file, each)))
            file = file._replace(suggestions=tuple(shown))
        kept.append(file)
    if count := sum(len(f.suggestions) for f in files) - sum(len(f.suggestions) for f in kept):
        console.note_quietly(f"Not shown: {counted(count, 'unsafe fix')} to others' lines.")
    return kept


def _history(repo: Repository, subject: Subject) -> History:
    if not (start := repo.start_of(subject)):
        return []
    commits = commits_in(
        repo.remote.folder, "--first-parent", "--reverse", f"{start}..{subject.head}"
    )
    runs = groupby(commits, key=lambda commit: commit.is_ours)
    return [(start, False), *(([*run][-1].id, is_ours) for is_ours, run in runs)]


def _written_by_people(repo: Repository, history: History, file: FilePlan) -> set[int]:
    """The head's line numbers. A line that fixloop rewrote stays whose it was."""

    def text_at(commit: str) -> str:
        exists = file.path in repo.remote.entries(commit)
        return repo.remote.read(commit, file.path).decode(errors="replace") if exists else ""

    old, cells = text_at(history[0][0]), set[int]()
    texts = set[str]()
    for commit, is_ours in history[1:]:
        step = LineMap(old, new := text_at(commit), by_statement=is_python(file))
        added = {cell for cell in step.added if not is_ours or step.lines[cell // 2] in texts}
        cells = {cell for cell in step.carry(cells) if cell % 2} | added
        old, texts = new, {step.lines[cell // 2] for cell in cells}
    return {cell // 2 + 1 for cell in cells}
