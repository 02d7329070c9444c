"""Giving a tool its files in batches, and finding the file to blame when a batch fails."""

import contextlib
import os
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from copy import copy
from functools import cached_property
from typing import NamedTuple, Self

from fixloop.activity import doing
from fixloop.config.settings import FixerSpec
from fixloop.engine.fixer import Proposal
from fixloop.errors import FixloopError
from fixloop.project.paths import relative
from fixloop.system import WINDOWS
from fixloop.text.document import Document
from fixloop.text.edits import apply_edits
from fixloop.text.globs import matches
from fixloop.text.output import names_file, with_output
from fixloop.tools.shared.catalog import Invocation, recognise
from fixloop.tools.shared.description import Linter
from fixloop.workspace.finished import Hung
from fixloop.workspace.workspace import Workspace

_BATCH_FILES = 500
_HANGS_ALLOWED = 3
MALFORMED = (ValueError, LookupError, TypeError)

Batch = Sequence[Document]


class Attempt(NamedTuple):
    """One run of a tool."""

    settled: dict[str, Proposal]
    """By path. The other files are tried again in smaller batches."""
    failure: Proposal = Proposal()
    """The answer for a file that is not settled even on its own."""
    output: str = ""


def failed(message: str, output: str) -> Attempt:
    return Attempt({}, Proposal(error=with_output(message, output)), output)


def as_argument(path: str) -> str:
    """A relative path that no tool will take for an option or a file of options."""
    path = path.replace("/", os.sep)
    return os.path.join(os.curdir, path) if path.startswith(("-", "@", "+")) else path


class External(ABC):
    """A fixer that runs in another process."""

    def __init__(self, spec: FixerSpec, workspace: Workspace) -> None:
        self.spec = spec
        self.name = spec.name
        self.workspace = workspace
        self._own_outputs: set[Document] = set()
        """What it is known to leave alone, having just produced it."""
        self._by_rule = workspace.config.changed_lines or workspace.config.single_fixes
        """Whether a linter that rewrites files is also asked for its fixes one by one."""
        self._batch_files = _BATCH_FILES
        self._hung: dict[str, Proposal] = {}
        self._linted: dict[str, frozenset[str]] = {}

    @property
    def words(self) -> Sequence[str]:
        """Its command line, if it has one."""
        return ()

    @cached_property
    def trusted(self) -> bool:
        return recognise(self.words) is not None

    @cached_property
    def is_slow(self) -> bool:
        """Whether its answers are worth the memory that keeping them takes."""
        invocation = recognise(self.words)
        return not (self.spec.kind == "preset" and invocation and invocation.tool.quick)

    @property
    def lumps_its_rules(self) -> bool:
        """Whether it is a linter whose fixes come as one rewrite of the file."""
        invocation = recognise(self.words)
        return bool(invocation and invocation.lints and not self._by_rule)

    def by_rule(self) -> Self:
        """The same linter, asked for its fixes one by one."""
        twin = copy(self)
        twin._by_rule = True
        return twin

    def is_given(self, path: str, python: bool) -> bool:
        """By fixloop's configuration. The tool's own settings may still leave the file out."""
        include = self.spec.include
        wanted = python if include is None else matches(include, path)
        return wanted and not matches(self.spec.exclude, path)

    def handles(self, path: str, python: bool) -> bool:
        return self.is_given(path, python)

    def fingerprint(self, path: str, data: bytes) -> str | None:
        return None

    def dependency_paths(self) -> set[str] | None:
        """Paths of which one changes whenever its answers may. None if that cannot be known."""
        return None

    def label(self, path: str) -> str:
        """What the tool calls a document."""
        return path

    def displaces(self, document: Document) -> frozenset[str]:
        """The built-in rules whose job it does, or has been told to leave undone, in this file."""
        invocation = recognise(self.words)
        if not (invocation and self.is_given(document.path, document.python)):
            return frozenset()
        checking_counts = self.workspace.config.select is None
        if not (invocation.lints and (linter := invocation.tool.linter)):
            return invocation.jobs(self.workspace.config.target_version, checking_counts)
        folder = self.workspace.layout.settings_folder(document.path)
        if folder not in self._linted:
            # This very file may be excluded, or filtered out by pre-commit.
            stand_in = relative(f"{folder}/fixloop.py", self.workspace.layout.root)
            try:
                self._linted[folder] = linter.replaces(
                    lambda text, args: self.ask(Document(stand_in, text), args), checking_counts
                )
            except (FixloopError, Hung, OSError):
                self._linted[folder] = frozenset()
        return self._linted[folder]

    def ask(self, document: Document, args: Sequence[str]) -> str:
        """Its standard output for a file, when given more options."""
        return ""

    def untangle(self, batch: Batch, output: str) -> Attempt | None:
        """Where a linter's own loop gave up, take its fixes singly, to see which rules fight."""
        invocation = recognise(self.words)
        linter = invocation.tool.linter if invocation and invocation.lints else None
        if not (invocation and linter and linter.gave_up in output):
            return None
        if len(batch) == 1 and batch[0].python:
            with contextlib.suppress(*MALFORMED):
                return self.read_report(linter, self.ask(batch[0], linter.reporting(())), batch)
        preset = f'`preset = "{invocation.tool.name}"`'
        return failed(f"never finished. With {preset}, the rules at fault are named.", output)

    def read_report(self, linter: Linter, report: str, batch: Batch) -> Attempt:
        """Raises MALFORMED."""
        workspace = self.workspace
        places = {workspace.copy.place(workspace.layout.locate(d.path)): d for d in batch}
        return Attempt(linter.read(report, places, self.words, workspace.config.unsafe_fixes))

    @abstractmethod
    def attempt(self, batch: Batch) -> Attempt:
        """Run once. Raises Hung, or FixloopError if it cannot run on any of these files."""

    def batch_key(self, document: Document) -> Hashable:
        """Files share a batch only if this is equal.

        Many tools read one set of settings for all the files they are given.
        """
        return self.workspace.layout.settings_folder(document.path)

    def propose(self, documents: Sequence[Document]) -> Sequence[Proposal]:
        answers = {d.path: Proposal() for d in documents if d in self._own_outputs} | self._hung
        self._own_outputs.difference_update(documents)  # The engine remembers them from here on.
        for batch in self._batches([d for d in documents if d.path not in answers]):
            try:
                self._ask_in_halves(batch, answers)
            except (FixloopError, OSError, UnicodeError) as error:
                answer = Proposal(error=_explain(error))
                answers.update({d.path: answer for d in batch if d.path not in answers})
        invocation = recognise(self.words)
        if invocation:
            answers.update((d.path, self._finer(d, answers[d.path], invocation)) for d in documents)
        if invocation and invocation.tool.idempotent:
            for document in documents:
                if edits := [edit for fix in answers[document.path].fixes for edit in fix.edits]:
                    self._own_outputs.add(document._replace(text=apply_edits(document.text, edits)))
        return [answers[document.path] for document in documents]

    def _finer(self, document: Document, answer: Proposal, invocation: Invocation) -> Proposal:
        """A rewrite in the smallest parts that are known to stand by themselves."""
        if not document.python or all(fix.grain == "own" for fix in answer.fixes):
            return answer
        if self._by_rule and invocation.lints and (linter := invocation.tool.linter):
            with contextlib.suppress(*MALFORMED, FixloopError, Hung, OSError):
                report = self.ask(document, linter.reporting(()))
                fixes = self.read_report(linter, report, [document]).settled[document.path].fixes
                return answer._replace(
                    fixes=[fix for fix in fixes if not fix.unsafe] or answer.fixes
                )
        if not invocation.tool.by_statement:
            return answer
        loose = [f._replace(grain="loose") if f.grain == "lump" else f for f in answer.fixes]
        return answer._replace(fixes=loose)

    def _batches(self, documents: Batch) -> Iterator[Batch]:
        groups: dict[Hashable, list[Document]] = {}
        for document in documents:
            groups.setdefault(self.batch_key(document), []).append(document)
        for group in groups.values():
            limit = self.workspace.command_limit(self.words)
            batch: list[Document] = []
            length = 0
            for document in group:
                if len(batch) >= self._batch_files or length > limit:
                    yield batch
                    batch, length = [], 0
                batch.append(document)
                length += len(document.path) + 10
            yield batch

    def _ask_in_halves(self, whole: Batch, answers: dict[str, Proposal]) -> None:
        """Fills in the answers. A batch that fails is split until the file at fault is found."""
        pending, complaint = [whole], None
        while pending:
            batch = pending.pop()
            if len(self._hung) >= _HANGS_ALLOWED:
                raise FixloopError(
                    f"was not run, having timed out on {_HANGS_ALLOWED} other files. "
                    "Mend the tool, or raise `timeout`."
                )
            try:
                # A hook counts its own runs, as most of them are no attempts.
                counted = () if self.spec.kind == "hook" else (self.name,)
                with doing(f"Running {self.name}", *counted):
                    attempt = self.attempt(batch)
            except Hung as hung:
                if len(batch) == 1:
                    answer = Proposal(error=with_output(str(hung), hung.finished.output))
                    answers[batch[0].path] = self._hung[batch[0].path] = answer
                else:
                    # Halving would wait out the same hang at every level.
                    pending += ([document] for document in reversed(batch))
                    self._batch_files = max(1, min(self._batch_files, len(batch) // 2))
                continue
            answers.update(attempt.settled)
            rest = [document for document in batch if document.path not in attempt.settled]
            if len(rest) < len(batch):
                pending += [rest] if rest else []
            elif len(batch) == 1 or (batch is whole and self._fails_on_anything(batch, attempt)):
                answers.update((document.path, attempt.failure) for document in batch)
            else:
                complaint = complaint or attempt.failure.complaint
                pending += self._split(batch, attempt.output)
        # It may have been about several files together, such as a key that two of them define.
        if complaint and all(answers[document.path] == Proposal() for document in whole):
            answers[whole[0].path] = Proposal(complaint=complaint)

    def _fails_on_anything(self, batch: Batch, attempt: Attempt) -> bool:
        """As with a bad option. Searching for the guilty file would take two runs for each."""
        if len(batch) <= 4 or any(names_file(attempt.output, self.label(d.path)) for d in batch):
            return False
        samples = (batch[0], batch[-1], batch[0]._replace(text=""))
        try:
            return all(self.attempt([sample]) == attempt for sample in samples)
        except Hung:
            return False

    def _split(self, batch: Batch, output: str) -> list[Batch]:
        named = {d.path: d for d in batch if names_file(output, self.label(d.path))}
        if 0 < len(named) < len(batch):
            return [[d for d in batch if d.path not in named], [*named.values()]]
        return [batch[len(batch) // 2 :], batch[: len(batch) // 2]]


def _explain(error: Exception) -> str:
    if isinstance(error, FixloopError):
        return str(error)
    return (
        f"its temporary copy of the file could not be made: {error}. "
        "Check that the temporary folder (TMPDIR) is writable and has room"
        + (", and that Windows allows long paths." if WINDOWS else ".")
    )
