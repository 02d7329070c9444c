"""What one run's tools share. Nothing is set up until a tool runs."""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from fixloop.config.settings import Config
from fixloop.errors import FixloopError
from fixloop.project.layout import Layout
from fixloop.project.paths import is_within
from fixloop.text.document import Document
from fixloop.tools.shared.catalog import every_tool
from fixloop.workspace.environment import tool_environment
from fixloop.workspace.finished import Finished, Hung

if TYPE_CHECKING:
    from fixloop.workspace.copy import ProjectCopy
    from fixloop.workspace.process import Supervisor

_COPY_VARIABLE = "FIXLOOP_COPY"


class Workspace:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.layout = Layout(config.root)

    def close(self) -> None:
        if "_supervisor" in vars(self):
            self._supervisor.close()

    @property
    def nested(self) -> bool:
        """Whether this run was started by a tool that fixloop runs."""
        copy = os.environ.get(_COPY_VARIABLE)
        return bool(copy and is_within(self.layout.root, copy))

    @property
    def shares_cores(self) -> bool:
        """In a worker process, tools that start workers of their own only lose time."""
        multiprocessing = sys.modules.get("multiprocessing")
        return bool(multiprocessing and multiprocessing.parent_process())

    @cached_property
    def environ(self) -> dict[str, str]:
        return tool_environment(self.layout)

    @property
    def scratch(self) -> str:
        """A temporary folder, outside the copy of the project."""
        return self._supervisor.folder

    @cached_property
    def copy(self) -> "ProjectCopy":
        from fixloop.workspace.copy import ProjectCopy

        return ProjectCopy(self.layout, os.path.join(self.scratch, "copy"), self.environ)

    def provide(self, command: Sequence[str], cwd: str) -> None:
        """Bring what the command needs in order to run."""
        self.copy.bring(self.copy.needed.of_command(command, cwd))

    def stage(self, documents: Sequence[Document]) -> None:
        """Write the documents into the copy of the project."""
        contents = {}
        for document in documents:
            path = self.layout.locate(document.path)
            self.copy.bring(self.copy.needed.of_folder(os.path.dirname(path)))
            self.copy.bring(self.copy.needed.of_imports(document.text))
            contents[path] = document.codec.encode_body(document.text)
        self.copy.stage(contents)

    def read(self, document: Document) -> bytes | None:
        """What a tool left of a staged document."""
        return self.copy.read(self.layout.locate(document.path))

    def run(
        self,
        argv: Sequence[str],
        cwd: str,
        timeout: float,
        stdin: bytes = b"",
        setting_up: Callable[[bytes], bool] | None = None,
        variables: Mapping[str, str] | None = None,
    ) -> Finished:
        """Raises Hung, or FixloopError if the tool cannot start."""
        environ = {
            **self.environ,
            **(variables or {}),
            _COPY_VARIABLE: self.scratch,
            "GIT_CEILING_DIRECTORIES": self.scratch,
        }
        for tool in every_tool():
            for name, value in tool.variables.items():
                environ.pop(name, None)
                environ.update({name: value.format(scratch=self.scratch)} if value else {})
            environ.update(tool.serial_variables if self.shares_cores else {})
        if self.shares_cores:
            environ.update(PRE_COMMIT_NO_CONCURRENCY="1")
        try:
            return self._supervisor.run(argv, cwd, environ, timeout, stdin, setting_up)
        except Hung as hung:
            hung.finished = self.in_project_terms(hung.finished, cwd)
            raise

    def version_of(self, tool: str, timeout: float) -> str:
        """What the tool prints for `--version`, or nothing."""
        try:
            finished = self.run([tool, "--version"], self.layout.root, timeout)
        except (FixloopError, Hung, OSError):
            return ""
        return "" if finished.status else finished.output

    def in_project_terms(self, finished: Finished, cwd: str) -> Finished:
        """With the copy's paths, which differ in each run, as the user knows them."""

        def translate(output: bytes) -> bytes:
            for prefix in (os.path.join(cwd, ""), os.path.join(self.scratch, "copy"), self.scratch):
                output = output.replace(os.fsencode(prefix), b"")
            return output

        return Finished(finished.status, translate(finished.stdout), translate(finished.stderr))

    @cached_property
    def _supervisor(self) -> "Supervisor":
        from fixloop.workspace.process import Supervisor

        return Supervisor()
