"""Running a project's `verify` command on planned files, in a temporary copy."""

import os
import re
import shlex
from collections.abc import Mapping

from fixloop.activity import doing
from fixloop.config.settings import Config
from fixloop.errors import FixloopError
from fixloop.project.view import View
from fixloop.runner.verify.installed import TRAP, installed_files
from fixloop.text.output import with_output
from fixloop.workspace.environment import credentials
from fixloop.workspace.finished import Hung
from fixloop.workspace.workspace import Workspace

_Failure = tuple[str, str]
"""How the command ended, and its output."""


class Rehearsal:
    def __init__(self, config: Config, view: View) -> None:
        self.command = f"`{shlex.join(config.verify)}`"
        self.workspace = Workspace(config, view)
        self._config = config
        self._outcomes: dict[frozenset[tuple[str, bytes]], list[_Failure | None]] = {}

    @property
    def runs(self) -> int:
        return sum(map(len, self._outcomes.values()))

    def failure(
        self, contents: Mapping[str, bytes], situation: str, sure: bool = False
    ) -> str | None:
        """How the command fails with these files replaced, if it does. Raises FixloopError.

        To be ``sure``, it runs until two runs agree.
        """
        outcomes = self._outcomes.setdefault(frozenset(contents.items()), [])
        while len(outcomes) < 1 + sure or 2 * outcomes.count(None) == len(outcomes):
            try:
                with doing(f"Verifying with {self.command}, run {self.runs + 1}", "verify"):
                    outcomes.append(self._run(contents))
            except (FixloopError, OSError) as error:
                cause = str(error).replace("remove this fixer from", "correct `verify` in")
                raise FixloopError(f"verify: {cause} No file was changed.") from None
        if 2 * outcomes.count(None) > len(outcomes):
            return None
        how, output = next(filter(None, outcomes))
        return with_output(f"{self.command} {how} {situation}.", output)

    def untested(self, contents: Mapping[str, bytes]) -> set[str]:
        """The files of an installed project, if the command passes although their copies fail."""
        installed = installed_files(self.workspace, self._config.verify, contents)
        read = self.workspace.layout.view.read_bytes
        traps = {path: contents.get(path, read(path) or b"") + TRAP for path in installed}
        return (
            installed & {*contents}
            if traps and not self.failure({**contents, **traps}, "")
            else set()
        )

    def _run(self, contents: Mapping[str, bytes]) -> _Failure | None:
        workspace, config = self.workspace, self._config
        workspace.stage((), whole=True, instead=contents)
        workspace.copy.remove_leftovers()
        cwd = workspace.copy.place(config.root)
        variables = self._variables()
        # A command's own PYTHONPATH would lose the folder that makes Python import the copy.
        redirect = variables["PYTHONPATH"].partition(os.pathsep)[0] + os.pathsep
        words = [_with_path(word, redirect) for word in config.verify]
        try:
            finished = workspace.run(words, cwd, config.verify_timeout, variables=variables)
        except Hung as hung:
            how = f"does not end in {config.verify_timeout:g} s (see `verify-timeout`)"
            return how, hung.finished.output
        return (
            ("fails", workspace.in_project_terms(finished, cwd).output) if finished.status else None
        )

    def _variables(self) -> dict[str, str]:
        root = self.workspace.layout.root
        sources = filter(os.path.isdir, (os.path.join(root, "src"), root))
        # Unlike a fixer, a test suite may need the user's keys and passwords.
        return {**credentials(os.environ), **self.workspace.importing_the_copy(sources)}


def _with_path(word: str, first: str) -> str:
    """The word is an argument of `env`, or may be a line for a shell."""
    if re.fullmatch(r"PYTHONPATH=\S*", word):
        return word.replace("=", f"={first}", 1)
    return re.sub(
        r"(?:^|(?<=[\s;&(]))PYTHONPATH=", lambda found: found[0] + shlex.quote(first), word
    )
