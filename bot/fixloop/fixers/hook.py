"""A hook as a fixer: running it in the copy of the project, and taking what it wrote as fixes."""

import re
from collections.abc import Hashable, Iterator, Sequence
from copy import copy
from typing import NamedTuple

from fixloop.activity import doing
from fixloop.config.settings import FixerSpec
from fixloop.engine.fixer import Proposal, Step
from fixloop.errors import FixloopError
from fixloop.fixers.external import Attempt, Batch, failed
from fixloop.fixers.hook_complaints import complaint, messages_about
from fixloop.fixers.hook_files import ConfiguredHook
from fixloop.fixers.planned_tree import UNCHANGED, PlannedTree
from fixloop.project.hooks import Listing
from fixloop.project.paths import relative
from fixloop.text.document import Document
from fixloop.text.encoding import has_bom
from fixloop.text.output import has_traceback, names_file, with_output
from fixloop.tools.shared.catalog import tool_run_by
from fixloop.workspace.copy import Written
from fixloop.workspace.finished import Hung
from fixloop.workspace.workspace import Workspace

_CANNOT_RUN = r"(?m)^Executable `.*` (not found|is )|: No module named \S+$"
# The launcher shares them out as pre-commit would.
_BATCH_FILES = 10_000
_NOTHING = Written({}, {}, {}, set())


class HookRun(NamedTuple):
    status: int = 0
    """0 also for a status that the settings call no failure."""
    output: str = ""
    written: Written = _NOTHING
    error: str | None = None
    """Why it could not do its job. What it wrote is then dropped."""
    crashed: bool = False
    """Whether that may be the fault of one of its files."""

    @property
    def failed(self) -> bool:
        return bool(self.status or self.error)


class Hook(ConfiguredHook):
    def __init__(self, spec: FixerSpec, workspace: Workspace, listing: Listing) -> None:
        super().__init__(spec, workspace, listing)
        self._tree = UNCHANGED
        self._inputs: Sequence[str] | None = None
        self._runs: dict[object, HookRun] = {}
        self._batch_files = _BATCH_FILES

    def batch_key(self, document: Document) -> Hashable:
        return self._inputs is None and self.label(document.path).startswith("-")

    def propose(self, documents: Sequence[Document]) -> Sequence[Proposal]:
        doubtful = [document for document in documents if not self.surely_passes(document)]
        answers = dict(zip(doubtful, super().propose(doubtful), strict=True))
        return [answers.get(document, Proposal()) for document in documents]

    def ask(self, document: Document, args: Sequence[str]) -> str:
        self.workspace.stage([document], whole=not self.plain, real_bytes=True)
        return self.launcher.run([*self.spec.args, *args], [self.label(document.path)]).output

    def seeing(self, tree: PlannedTree, inputs: Sequence[str] | None) -> "Hook":
        """This project hook as a fixer, with ``tree`` around the files that it is asked about.

        It is given ``inputs``, or with None those files themselves.
        """
        twin = copy(self)
        twin._tree, twin._inputs = tree, inputs
        return twin

    def run_on(self, tree: PlannedTree, paths: Sequence[str]) -> HookRun:
        try:
            return self._run(tree, paths)
        except Hung as hung:
            return HookRun(error=with_output(str(hung), hung.finished.output))
        except (FixloopError, OSError) as error:
            return HookRun(error=str(error))

    def has_only_fixed(self, run: HookRun) -> bool:
        """Whether it passed, or failed only to say which files it has rewritten."""
        root = self.workspace.layout.root
        labels = [self.label(relative(place, root)) for place in run.written.files]
        return not run.failed or _names_only(run.output, labels)

    def answer(self, document: Document, data: bytes | None, output: str) -> Proposal:
        """What it has made of a document, as fixes."""
        from fixloop.fixers.vetting import read_rewrite

        if data is None and not document.text and self.is_project_hook:  # Nor was it there before.
            return Proposal()
        is_generated = not (self.launcher.takes_files and self.takes(document.path))
        regenerated = not document.python and (
            is_generated or bool(self.plain and (data or b"").strip())
        )
        answer = read_rewrite(document, data, self.name, output, self.trusted, regenerated)
        changes_bom = data and not document.codec.raw and has_bom(data) != document.codec.bom
        return answer._replace(changes_bom=bool(changes_bom))

    def attempt(self, batch: Batch) -> Attempt:
        locate, view = self.workspace.layout.locate, self.workspace.layout.view
        texts = {locate(d.path): d.codec.encode(d.text) for d in batch}
        tree = self._tree.with_changes(texts)
        if self.is_project_hook:
            # So that a tree that it has seen is recognised. An empty new file is not there yet.
            same = {p for p, data in texts.items() if data == (view.read_bytes(p) or b"")}
            tree = tree._replace(contents={p: d for p, d in tree.contents.items() if p not in same})
        paths = self._anchored([d.path for d in batch]) if self._inputs is None else self._inputs
        run = self._run(tree, paths)
        if tangled := self.untangle(batch, run.output):
            return tangled
        if run.error and self._inputs is None:
            return failed(run.error, "")._replace(output=run.output)
        if self.is_project_hook:
            results = {**texts, **run.written.files}
        else:
            results = {place: self.workspace.copy.read(place) for place in texts}
        answers = {d.path: self.answer(d, results[locate(d.path)], run.output) for d in batch}
        # Its verdict is on the whole tree, and the check stage has it.
        if self._inputs is not None:
            return Attempt(answers)
        if run.status:
            answers = dict(self._despite_failure(answers, paths, run))
        if len(batch) > 1:
            answers = {path: answer for path, answer in answers.items() if not answer.error}
        return Attempt(answers, complaint(run.status, run.output), run.output)

    def _run(self, tree: PlannedTree, paths: Sequence[str]) -> HookRun:
        """Raises Hung, or FixloopError if it cannot work on any file."""
        labels = [*map(self.label, paths)]
        key = tuple(labels), *(frozenset(part.items()) for part in tree)
        if key in self._runs:
            return self._runs[key]
        if self.launcher.unavailable:
            raise FixloopError(self.launcher.unavailable)
        self.workspace.stage(
            (), whole=not self.plain, instead=tree.contents, executable=tree.executable
        )
        with doing(f"Running {self.name}", self.name):
            status, output = self.launcher.run(self.spec.args, labels)
        status = 0 if status in self.spec.ok_exit_codes else status
        self._raise_if_unusable(status, output, labels)
        written = self.workspace.copy.written() if self.is_project_hook else _NOTHING
        run = HookRun(status, output, written)
        # For pre-commit a traceback is a failure like any other, and some checkers print one.
        is_suspect = not self.only_checks and (
            written.files or not self.workspace.config.run or self.trusted
        )
        # Shells report a signal as 128 and up.
        if status < 0 or 128 < status < 160 or (status and is_suspect and has_traceback(output)):
            message = f"crashed with exit status {status}. Mend the hook, or exclude the file."
            run = HookRun(status, output, error=with_output(message, output), crashed=True)
        if self.is_project_hook:
            self._runs[key] = run
        return run

    def _raise_if_unusable(self, status: int, output: str, labels: Sequence[str]) -> None:
        if status and (status in (126, 127) or re.search(_CANNOT_RUN, output)):
            message = "could not be started. Install what it runs, or correct its `entry`."
            raise FixloopError(with_output(message, output))
        tool = tool_run_by(self.words) if status else None
        if not (tool and status in tool.crash_statuses):
            return
        # Many tools use the same status for a file that they cannot parse.
        if not (re.search(r"\.pyi?:\d", output) or any(names_file(output, n) for n in labels)):
            message = f"could not work, and exited with status {status}. Check its settings."
            raise FixloopError(with_output(message, output))

    def _despite_failure(
        self, answers: dict[str, Proposal], given: Sequence[str], run: HookRun
    ) -> Iterator[tuple[str, Proposal]]:
        """The answers that stand. A hook fails when it fixes, complains or gives up halfway."""
        changed = {path for path, answer in answers.items() if answer != Proposal()}
        output = run.output
        if self.plain and self.plain.all_is_well:  # The files are shared among several processes.
            output = re.sub(rf"(?m)^(?:{self.plain.all_is_well})$\n?", "", output).strip("\n")
        about = messages_about(output, {path: self.label(path) for path in given})
        # Complaints from several runs are shown together, where one run's totals would be wrong.
        if self.plain and self.plain.totals and (changed or len(about) > 1):
            totals = re.compile(rf"\n+(?:{self.plain.totals})$", re.MULTILINE)
            about = {path: totals.sub("", message) for path, message in about.items()}
        only_fixed = _names_only(run.output, [self.label(path) for path in changed & about.keys()])
        for path, answer in answers.items():
            if path in changed:
                yield path, answer._replace(failed=not only_fixed)
            elif path in about and not (changed and self.is_project_hook):
                yield path, complaint(run.status, about[path])
            elif only_fixed or (about and not self.is_project_hook):
                yield path, answer  # A known tool goes through all of its files.


def hooks_in(steps: Sequence[Step]) -> list[Hook]:
    return [fixer for step in steps for fixer in step if isinstance(fixer, Hook)]


def _names_only(output: str, labels: Sequence[str]) -> bool:
    """Whether every line of the output names one of these files."""
    named = [label for label in labels if label in output]
    lines = filter(str.strip, output.split("\n"))
    return bool(output) and all(any(names_file(line, n) for n in named) for line in lines)
