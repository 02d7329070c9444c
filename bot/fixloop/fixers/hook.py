"""A hook of .pre-commit-config.yaml as a fixer, run by pre-commit in the copy of the project."""

import os
import re
import sys
from collections.abc import Hashable, Iterator, Sequence
from functools import cache, cached_property
from typing import Any

from identify import identify

from fixloop.config.settings import FixerSpec
from fixloop.engine.fixer import Proposal
from fixloop.errors import FixloopError
from fixloop.fixers.external import Attempt, Batch, External, as_argument, failed
from fixloop.fixers.vetting import read_rewrite
from fixloop.project import hooks
from fixloop.project.hooks import CONFIG_NAME, Listing
from fixloop.project.paths import relative
from fixloop.text.document import Document
from fixloop.text.output import excerpt, has_traceback, names_file, with_output
from fixloop.workspace.finished import Finished, Hung
from fixloop.workspace.workspace import Workspace

# pre-commit prints a hook's name and dots once its environment is ready.
_STARTED = re.compile(rb"^fixloop\.{5}", re.MULTILINE)
_REPORT = re.compile(
    r"^fixloop\.{5,}(?P<verdict>.*)\n?"
    r"(?:- (?:exit code: (?P<status>-?\d+)|hook id: .*|duration: .*|files were modified .*)\n?)*",
    re.MULTILINE,
)
_CANNOT_RUN = re.compile(r"^Executable `.*` (not found|is )|: No module named \S+$", re.MULTILINE)
_FINDING = re.compile(r"^([^\s:]+):\d+", re.MULTILINE)


def listed_hooks(spec: FixerSpec, workspace: Workspace) -> list[Listing]:
    """The hooks that a fixer stands for. Raises FixloopError."""
    path = hooks.find_config(workspace.layout)
    if path is None:
        raise FixloopError(f"there is no {CONFIG_NAME}. Add one, or remove this fixer.")
    listings = [listing for listing in hooks.read_listings(path) if not listing.is_fixloop]
    if spec.target == "*":
        return [listing for listing in listings if not listing.is_meta]
    if named := [each for each in listings if spec.target in (each.id, each.hook.get("alias"))]:
        return named
    known = ", ".join(dict.fromkeys(listing.id for listing in listings)) or "none"
    raise FixloopError(
        f"{CONFIG_NAME} has no hook {spec.target!r} that fixloop can run. It has: {known}."
    )


class Hook(External):
    def __init__(self, spec: FixerSpec, workspace: Workspace, listing: Listing) -> None:
        super().__init__(spec, workspace)
        self._listing = listing
        self._unavailable: str | None = None

    @property
    def words(self) -> Sequence[str]:
        return [*hooks.command_of(self._definition), *self.spec.args] if self._runs else []

    def is_given(self, path: str, python: bool) -> bool:
        return super().is_given(path, python=True)

    def handles(self, path: str, python: bool) -> bool:
        if not (self._runs and self.is_given(path, python)):
            return False
        hook, label = self._definition, self.label(path)
        for holder in (self._listing.settings, hook):
            if not re.search(holder.get("files", ""), label):
                return False
            if re.search(holder.get("exclude", "^$"), label):
                return False
        if self._unavailable:
            return python
        tags = _tags(self.workspace.layout.locate(path), python)
        return (
            tags >= {"text", *hook.get("types", ())}
            and not tags.isdisjoint(hook.get("types_or") or tags)
            and tags.isdisjoint(hook.get("exclude_types", ()))
        )

    def label(self, path: str) -> str:
        layout = self.workspace.layout
        return path if layout.root == layout.top else relative(layout.locate(path), layout.top)

    def batch_key(self, document: Document) -> Hashable:
        if not self._takes_files:
            return None
        return super().batch_key(document), self.label(document.path).startswith("-")

    def ask(self, document: Document, args: Sequence[str]) -> str:
        return self._run([document], args, unfiltered=True).stdout.decode(errors="replace")

    def attempt(self, batch: Batch) -> Attempt:
        status, output = self._verdict(self._run(batch))
        if tangled := self.untangle(batch, output):
            return tangled
        if status and (status in (126, 127) or _CANNOT_RUN.search(output)):
            message = "could not be started. Install what it runs, or correct its `entry`."
            raise FixloopError(with_output(message, output))
        # Shells report a signal as 128 and up.
        if status < 0 or 128 < status < 160 or (status and has_traceback(output)):
            message = f"crashed with exit status {status}. Mend the hook, or exclude the file."
            return failed(message, output)
        answers = {
            d.path: read_rewrite(d, self.workspace.read(d), self.name, output, self.trusted)
            for d in batch
        }
        if status and status not in self.spec.ok_exit_codes:
            answers = dict(self._despite_failure(answers, status, output))
        if len(batch) > 1:
            answers = {path: answer for path, answer in answers.items() if not answer.error}
        return Attempt(answers, _complaint(status, output), output)

    def _despite_failure(
        self, answers: dict[str, Proposal], status: int, output: str
    ) -> Iterator[tuple[str, Proposal]]:
        """A hook fails when it fixes, when it complains and when it gives up halfway."""
        about: dict[str, list[str]] = {path: [] for path in answers}
        labels = {path: self.label(path) for path in answers}
        changed = {path for path, answer in answers.items() if answer != Proposal()}
        only_fixed = bool(output)
        for line in filter(str.strip, output.split("\n")):
            named = [path for path, label in labels.items() if names_file(line, label)]
            only_fixed = only_fixed and not changed.isdisjoint(named)
            for path in named:
                about[path].append(line)
        # A type checker also reports on the modules that it follows imports to.
        others = (os.path.join(self.workspace.layout.top, f) for f in _FINDING.findall(output))
        elsewhere = not changed and not any(about.values()) and any(map(os.path.isfile, others))
        blames_a_file = cache(lambda: any(about.values()) or self._blames_a_file(output))
        for path, answer in answers.items():
            if path in changed or only_fixed or elsewhere:
                yield path, answer
            elif about[path] and not changed:
                yield path, _complaint(status, "\n".join(about[path]))
            elif not self._takes_files and not changed:
                yield path, Proposal() if blames_a_file() else _complaint(status, output)

    def _blames_a_file(self, output: str) -> bool:
        """Any of the hook's files, since a hook that takes no names sees beyond its batch."""
        layout = self.workspace.layout
        paths = (relative(file, layout.root) for file in layout.files)
        named = (path for path in paths if names_file(output, self.label(path)))
        return any(self.handles(path, path.endswith((".py", ".pyi"))) for path in named)

    def _run(self, batch: Batch, extra: Sequence[str] = (), unfiltered: bool = False) -> Finished:
        if self._unavailable:
            raise FixloopError(self._unavailable)
        labels = [self.label(document.path) for document in batch]
        args = [*self._definition.get("args", ()), *self.spec.args, *extra]
        if self._takes_files and labels[0].startswith("-") and "--" not in args:
            args.append("--")
        self.workspace.provide(self.words, self.workspace.layout.top)
        self.workspace.stage(batch)
        return self._pre_commit(["--files", *map(as_argument, labels)], unfiltered, args=args)

    def _verdict(self, finished: Finished) -> tuple[int, str]:
        """The hook's own exit status and output."""
        report = _REPORT.search(finished.output)
        if not report or not report["verdict"].endswith(("Passed", "Failed", "Skipped")):
            raise FixloopError(self._give_up(finished))
        return int(report["status"] or 0), finished.output[report.end() :].strip()

    def _pre_commit(self, options: Sequence[str], unfiltered: bool, **changes: object) -> Finished:
        config = os.path.join(self.workspace.scratch, "hook.yaml")
        with open(config, "w", encoding="utf-8") as file:
            own = {"name": "fixloop", "stages": ["pre-commit"], "verbose": True, "log_file": ""}
            listing = self._listing.unfiltered() if unfiltered else self._listing
            file.write(listing.alone(**own, **changes))
        argv = [sys.executable, "-P", "-m", "pre_commit", "run", "--color=never", "-c", config]
        self.workspace.copy.present_to_git(repository=True, index=True)
        cwd = self.workspace.copy.place(self.workspace.layout.top)
        try:
            finished = self.workspace.run(
                [*argv, *options], cwd, self.spec.timeout, setting_up=_is_setting_up
            )
        except Hung as hung:
            # pre-commit keeps a hook's output until the hook ends.
            raise Hung(str(hung), Finished(hung.finished.status, b"", b"")) from None
        return self.workspace.in_project_terms(finished, cwd)

    def _give_up(self, finished: Finished) -> str:
        message = f"pre-commit could not run it. Try `pre-commit run {self._listing.id}`."
        self._unavailable = with_output(message, finished.output)
        return self._unavailable

    @cached_property
    def _definition(self) -> dict[str, Any]:
        if (definition := self._listing.definition()) is None:
            try:
                # Cloning comes first in any run. This one is told to match no file.
                finished = self._pre_commit(["--all-files"], False, files="^$", always_run=False)
                if (definition := self._listing.definition()) is None:
                    self._give_up(finished)
            except (FixloopError, Hung, OSError) as error:
                self._unavailable = str(error)
        return definition or self._listing.hook

    @cached_property
    def _runs(self) -> bool:
        """Named by its id, a hook of any stage runs."""
        if self.spec.target != "*":
            return True
        own = self._listing.hook
        return "pre-commit" in self._listing.stages(own if own.get("stages") else self._definition)

    @property
    def _takes_files(self) -> bool:
        return bool(self._definition.get("pass_filenames", True))


def _is_setting_up(output: bytes) -> bool:
    return not _STARTED.search(output)


def _complaint(status: int, output: str) -> Proposal:
    return Proposal(complaint=excerpt(output) or f"failed with exit status {status}, silently.")


def _tags(path: str, python: bool) -> set[str]:
    try:
        return identify.tags_from_path(path)
    except (ValueError, OSError):  # Not on disk.
        tags = identify.tags_from_filename(path) or ({"python"} if python else set())
        return {"file", "text", "non-executable", *tags}
