"""Starting one hook: directly where its environment is known, or else through pre-commit."""

import os
import re
import sys
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from fixloop.errors import FixloopError
from fixloop.fixers.external import as_argument
from fixloop.project import prek_forms
from fixloop.project.hooks import Listing, command_of
from fixloop.project.pre_commit_store import clone_of, pygrep_command, python_environment
from fixloop.text.output import with_output
from fixloop.workspace.finished import Finished, Hung, Launch
from fixloop.workspace.workspace import Workspace

# pre-commit prints a hook's name and dots once its environment is ready.
_STARTED = rb"(?m)^fixloop\.{5}"
_REPORT = (
    r"(?m)^fixloop\.{5,}(?P<verdict>.*)\n?"
    r"(?:- (?:exit code: (?P<status>-?\d+)|hook id: .*|duration: .*|files were modified .*)\n?)*"
)
SYSTEM, _SCRIPT = ("system", "unsupported"), ("script", "unsupported_script")
_MAX_CHARACTERS = 24_000 if os.name == "nt" else 120_000
_FILES_PER_PROCESS = 8


class Verdict(NamedTuple):
    """The hook's own exit status and output."""

    status: int
    output: str


class Launcher:
    def __init__(self, listing: Listing, workspace: Workspace, timeout: float) -> None:
        self.unavailable: str | None = None
        self._listing = listing
        self._workspace = workspace
        self._timeout = timeout
        self._variables: dict[str, str] | None = None

    @cached_property
    def definition(self) -> dict[str, Any]:
        """Has pre-commit fetch it, if need be."""
        if (definition := self._listing.definition()) is None:
            try:
                # Cloning comes first in any run. This one is told to match no file.
                finished = self._pre_commit(["--all-files"], files="^$", always_run=False)
                if (definition := self._listing.definition()) is None:
                    self._give_up(finished)
            except (FixloopError, Hung, OSError) as error:
                self.unavailable = str(error)
        return definition or self._listing.hook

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
        if self.variables is None:
            verdicts = [self._through_pre_commit(args, share) for share in self._shares(labels, 1)]
        else:
            lanes = 1 if self.definition.get("require_serial") else self._workspace.cores
            launches = [self.launch(args, share) for share in self._shares(labels, lanes)]
            verdicts = [
                Verdict(done.status, self._workspace.in_project_terms(done, self._cwd).output)
                for start in range(0, len(launches), lanes)
                for done in self._workspace.run_all(launches[start : start + lanes], self._timeout)
            ]
        output = "\n\n".join(verdict.output for verdict in verdicts if verdict.output)
        return Verdict(max((verdict.status for verdict in verdicts), key=abs), output)

    def launch(self, args: Sequence[str], labels: Sequence[str]) -> Launch:
        """Only once it has ``variables``."""
        language = self.definition["language"]
        args = self._arguments(args, labels)
        if language == "pygrep":
            argv = pygrep_command(str(self.definition["entry"]), args)
        else:
            argv = [*command_of({**self.definition, "args": ()}), *args]
        if language in _SCRIPT:
            home = self._cwd if self._listing.repo["repo"] == "local" else self._clone()
            argv[0] = os.path.join(home or "", argv[0])
        return Launch([*argv, *labels] if self.takes_files else argv, self._cwd, self.variables)

    def _shares(self, labels: Sequence[str], lanes: int) -> list[Sequence[str]]:
        limit = self.definition.get("pass_filenames", True)
        if not (labels and (limit or self.variables is None)):
            return [()]
        if not limit:
            return [labels[:1]]
        size = max(_FILES_PER_PROCESS, -(-len(labels) // lanes))
        size = min(size, limit) if type(limit) is int else size
        shares: list[list[str]] = []
        room = 0
        for label in labels:
            if (room := room - len(label) - 10) < 0 or len(shares[-1]) >= size:
                shares.append([])
                room = _MAX_CHARACTERS
            shares[-1].append(label)
        return [*shares]

    def _arguments(self, more: Sequence[str], labels: Sequence[str]) -> list[str]:
        args = [*map(str, self.definition.get("args", ())), *more]
        looks_like_option = self.takes_files and any(label.startswith("-") for label in labels)
        return [*args, "--"] if looks_like_option and "--" not in args else args

    def _activation(self) -> dict[str, str] | None:
        hook, language = self.definition, self.definition.get("language")
        program = command_of({**hook, "args": ()})[:1]
        # On Windows, pre-commit also reads `#!` lines.
        if os.name == "nt" or self.unavailable or program == ["pre-commit"]:
            return None
        if language in (*SYSTEM, *_SCRIPT, "pygrep"):
            is_sound = hook.get("entry") if language == "pygrep" else program
            return {} if is_sound and not hook.get("additional_dependencies") else None
        path = self._workspace.environ["PATH"]
        clone = self._clone() if language == "python" and program else None
        if not (folder := clone and python_environment(clone, self._version(hook))):
            return None
        return {
            "PATH": f"{folder}/bin{os.pathsep}{path}",
            "VIRTUAL_ENV": folder,
            "PIP_DISABLE_PIP_VERSION_CHECK": "1",
            "PYTHONHOME": "",
        }

    def _version(self, hook: dict[str, Any]) -> str:
        version = str(hook.get("language_version", "default"))
        defaults = self._listing.settings.get("default_language_version")
        if version == "default" and isinstance(defaults, dict):
            version = str(defaults.get(hook.get("language"), version))
        return prek_forms.language_version(version, hook.get("language", ""))

    def _clone(self) -> str | None:
        repo, extras = self._listing.repo, self.definition.get("additional_dependencies") or ()
        return clone_of(repo["repo"], str(repo.get("rev")), [*map(str, extras)])

    @property
    def _cwd(self) -> str:
        return self._workspace.copy.place(self._listing.folder)

    def _through_pre_commit(self, args: Sequence[str], labels: Sequence[str]) -> Verdict:
        hook = self.definition
        changes = {"args": self._arguments(args, labels), "pass_filenames": self.takes_files}
        if self._listing.by_prek:
            changes |= {"entry": prek_forms.entry_of(hook), "language_version": self._version(hook)}
        names = [*map(as_argument, labels)] or [os.devnull]
        finished = self._pre_commit(["--files", *names], always_run=not labels, **changes)
        report = re.search(_REPORT, finished.output)
        if not report or not report["verdict"].endswith(("Passed", "Failed", "Skipped")):
            raise FixloopError(self._give_up(finished))
        return Verdict(int(report["status"] or 0), finished.output[report.end() :].strip())

    def _pre_commit(self, options: Sequence[str], **changes: object) -> Finished:
        workspace, listing = self._workspace, self._listing
        config = os.path.join(workspace.scratch, "hook.yaml")
        with open(config, "w", encoding="utf-8") as file:
            own = {"name": "fixloop", "stages": ["pre-commit"], "verbose": True, "log_file": ""}
            file.write(listing.unfiltered().alone(**own, **changes))
        argv = [sys.executable, "-P", "-m", "pre_commit", "run", "--color=never", "-c", config]
        workspace.copy.bring([listing.folder])
        workspace.copy.present_to_git(repository=True, index=True)
        variables = {**prek_forms.variables(listing.settings, listing.hook), "SKIP": ""}
        try:
            finished = workspace.run(
                [*argv, *options], self._cwd, self._timeout, b"", _is_setting_up, variables
            )
        except Hung as hung:
            # pre-commit keeps a hook's output until the hook ends.
            raise Hung(str(hung), Finished(hung.finished.status, b"", b"")) from None
        return workspace.in_project_terms(finished, self._cwd)

    def _give_up(self, finished: Finished) -> str:
        message = f"pre-commit could not run it. Try `pre-commit run {self._listing.id}`."
        self.unavailable = with_output(message, finished.output)
        return self.unavailable


def _is_setting_up(output: bytes) -> bool:
    return not re.search(_STARTED, output)
