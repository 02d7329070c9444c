"""Starting one hook: directly where its environment is known, or else through pre-commit."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from fixloop.activity import doing
from fixloop.errors import FixloopError
from fixloop.fixers.external import as_argument
from fixloop.project import pre_commit_store, prek_forms
from fixloop.project.hooks import Listing, command_of
from fixloop.system import processors
from fixloop.text.output import with_output
from fixloop.tools.shared.catalog import plain_tool
from fixloop.workspace.environment import credentials
from fixloop.workspace.finished import Finished, Hung, Launch
from fixloop.workspace.workspace import Workspace

# pre-commit prints a hook's name and dots once its environment is ready.
_STARTED = rb"(?m)^fixloop\.{5}"
_REPORT = (
    r"(?m)^fixloop\.{5,}(?P<verdict>.*)\n?"
    r"(?:- (?:exit code: (?P<status>-?\d+)|hook id: .*|duration: .*|files were modified .*)\n?)*"
)
SYSTEM, _SCRIPT = ("system", "unsupported"), ("script", "unsupported_script")
_GIT_SECONDS = 60


class Verdict(NamedTuple):
    """The hook's own exit status and output."""

    status: int
    output: str


class Launcher:
    def __init__(self, listing: Listing, workspace: Workspace, timeout: float) -> None:
        only_prek = f"only prek can run it. Set SKIP={listing.id} to go on."
        self.unavailable = only_prek if listing.needs_prek else None
        # In pre-commit's place, a hook that looks for keys or needs one must have them.
        self._credentials = credentials(os.environ, for_git=True) if workspace.config.run else {}
        self._listing = listing
        self._workspace = workspace
        self._timeout = timeout
        self._variables: dict[str, str] | None = None

    @cached_property
    def definition(self) -> dict[str, Any]:
        """Has pre-commit fetch it, if need be."""
        if (definition := self._listing.definition()) is None:
            self.fetch(install=True)
        return definition or self._listing.definition() or self._listing.hook

    def fetch(self, install: bool) -> None:
        """Has pre-commit clone its repository, which is quick, and perhaps install it."""
        name = self._listing.id
        try:
            # Both come first in any run. This one has no file to check.
            folder = self._make_repository(os.path.join(self._workspace.scratch, "fetch"))
            with doing(f"Fetching and installing {name}, once" if install else f"Fetching {name}"):
                skip = "" if install else name
                finished = self._pre_commit(["--all-files"], folder, skip, always_run=False)
            if self._listing.definition() is None:
                self._give_up(finished)
        except (FixloopError, Hung, OSError) as error:
            self.unavailable = str(error)

    @property
    def takes_files(self) -> bool:
        return bool(self.definition.get("pass_filenames", True))

    @property
    def variables(self) -> dict[str, str] | None:
        """Those that it runs with. None while only pre-commit can start it."""
        if self._variables is None and (activation := self._activation()) is not None:
            own = prek_forms.variables(self._listing.settings, self.definition)
            self._variables = {"PRE_COMMIT": "1", **activation, **own}
        return self._variables

    def run(self, args: Sequence[str], labels: Sequence[str]) -> Verdict:
        """``args`` follow the hook's own. Raises Hung, or FixloopError if it cannot start."""
        if self.unavailable:
            raise FixloopError(self.unavailable)
        if self.definition.get("language") == "fail":
            names = labels if self.takes_files else ()
            return Verdict(
                1, "\n".join([str(self.definition.get("entry", "")), "", *names]).strip()
            )
        if self.variables is None:
            verdicts = [self._through_pre_commit(args, s) for s in self._shares(args, labels, 1)]
        else:
            verdicts = [*self._directly(args, labels)]
        output = "\n\n".join(
            dict.fromkeys(verdict.output for verdict in verdicts if verdict.output)
        )
        return Verdict(max((verdict.status for verdict in verdicts), key=abs), output)

    def launch(self, args: Sequence[str], labels: Sequence[str]) -> Launch:
        """Only once it has ``variables``."""
        language = self.definition["language"]
        args = self._arguments(args, labels)
        if language == "pygrep":
            argv = pre_commit_store.pygrep_command(str(self.definition["entry"]), args)
        else:
            argv = [*command_of({**self.definition, "args": ()}), *args]
        if language in _SCRIPT:
            home = self._cwd if self._listing.repo["repo"] == "local" else self._clone()
            argv[0] = os.path.join(home or "", argv[0])
        variables = {**self._credentials, **(self.variables or {})}
        return Launch([*argv, *labels] if self.takes_files else argv, self._cwd, variables)

    def _directly(self, args: Sequence[str], labels: Sequence[str]) -> Iterator[Verdict]:
        workspace, hook = self._workspace, self.definition
        lanes = parts = 1 if hook.get("require_serial") else workspace.cores
        # What an unknown tool says of a file may depend on the others that it is given.
        if not (hook.get("require_serial") or plain_tool(command_of(hook))):
            labels = pre_commit_store.in_pre_commits_order(labels)
            parts = 1 if "PRE_COMMIT_NO_CONCURRENCY" in os.environ else processors()
            lanes = min(lanes, parts)
        launches = [self.launch(args, share) for share in self._shares(args, labels, parts)]
        for start in range(0, len(launches), lanes):
            try:
                finished = workspace.run_all(launches[start : start + lanes], self._timeout)
            except FixloopError as error:
                self.unavailable = str(error)
                raise
            for done in finished:
                yield Verdict(done.status, workspace.in_project_terms(done, self._cwd).output)

    def _shares(
        self, args: Sequence[str], labels: Sequence[str], parts: int
    ) -> list[Sequence[str]]:
        """The files of each process, as pre-commit shares them out."""
        limit = self.definition.get("pass_filenames", True)
        if not (labels and (limit or self.variables is None)):
            return [()]
        if not limit:
            return [labels[:1]]
        size = max(4, -(-len(labels) // parts))
        size = min(size, limit) if type(limit) is int else size
        words = [*command_of(self.definition), *args]
        longest = self._workspace.command_limit(words, self.variables) - len(" ".join(words)) - 1
        shares: list[list[str]] = []
        room = 0
        for label in labels:
            length = len(os.fsencode(label)) + 1
            if length > room or len(shares[-1]) >= size:
                shares.append([])
                room = longest
            shares[-1].append(label)
            room -= length
        return [*shares]

    def _arguments(self, more: Sequence[str], labels: Sequence[str]) -> list[str]:
        args = [*map(str, self.definition.get("args", ())), *more]
        looks_like_option = self.takes_files and any(label.startswith("-") for label in labels)
        return [*args, "--"] if looks_like_option and "--" not in args else args

    def _activation(self) -> dict[str, str] | None:
        hook, language = self.definition, self.definition.get("language")
        program = command_of({**hook, "args": ()})[:1]
        if self.unavailable or program == ["pre-commit"]:
            return None
        if language in (*SYSTEM, *_SCRIPT, "pygrep"):
            is_sound = hook.get("entry") if language == "pygrep" else program
            return {} if is_sound and not hook.get("additional_dependencies") else None
        if not (clone := program and self._clone()):
            return None
        path = self._workspace.environ["PATH"]
        return pre_commit_store.activation(clone, str(language), self._version(hook), path)

    def _version(self, hook: dict[str, Any]) -> str:
        version = str(hook.get("language_version", "default"))
        defaults = self._listing.settings.get("default_language_version")
        if version == "default" and isinstance(defaults, dict):
            version = str(defaults.get(hook.get("language"), version))
        return prek_forms.language_version(version, hook.get("language", ""))

    def _clone(self) -> str | None:
        repo, extras = self._listing.repo, self.definition.get("additional_dependencies") or ()
        return pre_commit_store.clone_of(
            self._listing.address, str(repo.get("rev")), [*map(str, extras)]
        )

    @property
    def _cwd(self) -> str:
        return self._workspace.copy.place(self._listing.folder)

    def _through_pre_commit(self, args: Sequence[str], labels: Sequence[str]) -> Verdict:
        hook = self.definition
        changes = {"args": self._arguments(args, labels), "pass_filenames": self.takes_files}
        if self._listing.by_prek:
            changes |= {"entry": prek_forms.entry_of(hook), "language_version": self._version(hook)}
        names = [*map(as_argument, labels)] or [".git/no such file"]
        cwd = self._cwd if self._workspace.layout.in_git else self._make_repository(self._cwd)
        with doing(f"Installing {self._listing.id} if need be, and running it"):
            finished = self._pre_commit(
                ["--files", *names], cwd, "", always_run=not labels, **changes
            )
        report = re.search(_REPORT, finished.output)
        if not report or not report["verdict"].endswith(("Passed", "Failed", "Skipped")):
            raise FixloopError(self._give_up(finished))
        return Verdict(int(report["status"] or 0), finished.output[report.end() :].strip())

    def _make_repository(self, folder: str) -> str:
        """pre-commit runs nowhere else."""
        os.makedirs(folder, exist_ok=True)
        self._workspace.run(["git", "init", "-q", "--template="], folder, _GIT_SECONDS)
        return folder

    def _pre_commit(
        self, options: Sequence[str], cwd: str, skip: str, **changes: object
    ) -> Finished:
        workspace, listing = self._workspace, self._listing
        config = os.path.join(workspace.scratch, "hook.yaml")
        with open(config, "w", encoding="utf-8") as file:
            own = {"name": "fixloop", "stages": ["pre-commit"], "verbose": True, "log_file": ""}
            file.write(listing.unfiltered().alone(**own, **changes))
        argv = [sys.executable, "-P", "-m", "pre_commit", "run", "--color=never", "-c", config]
        variables = prek_forms.variables(listing.settings, listing.hook)
        variables = {**self._credentials, **variables, "SKIP": skip}
        try:
            finished = workspace.run(
                [*argv, *options], cwd, self._timeout, b"", _is_setting_up, variables
            )
        except Hung as hung:
            # pre-commit keeps a hook's output until the hook ends.
            raise Hung(str(hung), Finished(hung.finished.status, b"", b"")) from None
        return workspace.in_project_terms(finished, cwd)

    def _give_up(self, finished: Finished) -> str:
        message = f"pre-commit could not run it. Try `pre-commit run {self._listing.id}`."
        self.unavailable = with_output(message, finished.output)
        return self.unavailable


def _is_setting_up(output: bytes) -> bool:
    return not re.search(_STARTED, output)
