"""What one run's tools share. Nothing is set up until a tool runs."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache as memoise
from functools import cached_property
from typing import TYPE_CHECKING

from fixloop import system
from fixloop.config.settings import Config
from fixloop.errors import FixloopError
from fixloop.project.layout import Layout
from fixloop.project.paths import is_within
from fixloop.project.view import DISK, View
from fixloop.text.document import Document
from fixloop.tools.shared.catalog import every_tool
from fixloop.workspace.environment import find_program, tool_environment
from fixloop.workspace.finished import Finished, Hung, Launch

if TYPE_CHECKING:
    from fixloop.workspace.copy import ProjectCopy, WholeCopy
    from fixloop.workspace.kept_folder import KeptFolder
    from fixloop.workspace.process import Supervisor

_COPY_VARIABLE = "FIXLOOP_COPY"


class Workspace:
    def __init__(self, config: Config, view: View = DISK, cache: str | None = None) -> None:
        """With a ``cache`` folder, the copy of the project is kept there for the next run."""
        self.config = config
        self.layout = Layout(config.root, view)
        self.notes: list[str] = []
        self.tags = memoise(_tags)
        self._cache = cache
        self._is_whole = self._has_staged = False

    def close(self) -> None:
        made = vars(self)
        if "_supervisor" in made:
            self._supervisor.close()
        if kept := made.get("_kept"):
            kept.close(self._whole.records if "_whole" in made else None)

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

    @property
    def cores(self) -> int:
        return 1 if self.shares_cores else system.processors()

    @cached_property
    def environ(self) -> dict[str, str]:
        variables = self.config.run.variables if self.config.run else ()
        return {**tool_environment(self.layout), **dict(variables)}

    @property
    def scratch(self) -> str:
        """A temporary folder, outside the copy of the project."""
        return self._supervisor.folder

    @property
    def copy(self) -> "ProjectCopy":
        """The one that was last staged. On Windows, few users may make the other one's links."""
        return self._whole if self._is_whole or system.WINDOWS else self._linked

    def stage(
        self,
        documents: Sequence[Document],
        *,
        whole: bool,
        real_bytes: bool = False,
        again: bool = False,
        instead: Mapping[str, bytes | None] | None = None,
        executable: Mapping[str, bool] | None = None,
    ) -> None:
        """Write the documents into the copy, or ``instead`` those bytes, or no file.

        Only a tool that is known to write to no other files can do without the ``whole`` copy.
        If the same tool runs ``again``, a large copy is not searched for its stray writes yet.
        """
        locate = self.layout.locate
        contents: dict[str, bytes | None] = {}
        for path, text, _, codec in documents:
            contents[locate(path)] = codec.encode(text) if real_bytes else codec.encode_body(text)
        contents.update((locate(path), data) for path, data in (instead or {}).items())
        self._is_whole = whole
        self._has_staged = True
        self.copy.stage(contents, executable or {}, again)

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
        return self.run_all([Launch(argv, cwd, variables, stdin)], timeout, setting_up)[0]

    def run_all(
        self,
        launches: Sequence[Launch],
        timeout: float,
        setting_up: Callable[[bytes], bool] | None = None,
    ) -> list[Finished]:
        """The same, side by side."""
        for launch in launches:
            if self._is_in_copy(launch):
                self.copy.before_run(launch.argv, launch.cwd)
        ready = [
            each._replace(argv=self._argv(each), variables=self._variables(each))
            for each in launches
        ]
        try:
            return self._supervisor.run(ready, timeout, setting_up)
        except Hung as hung:
            hung.finished = self.in_project_terms(hung.finished, launches[0].cwd)
            raise

    def command_limit(
        self, words: Sequence[str], variables: Mapping[str, str] | None = None
    ) -> int:
        """How many characters a command line that starts with these words may have."""
        name = words[0] if words else ""
        name = os.path.join(self.layout.root, name) if os.path.dirname(name) else name
        return system.command_limit(find_program(name, {**self.environ, **(variables or {})}) or "")

    def importing_the_copy(self, first: Iterable[str] = ()) -> dict[str, str]:
        """Variables with which Python imports the copy where an editable install has the project.

        The copies of the folders in ``first`` also come before installed packages.
        """
        place, top = self.copy.place, self.layout.top
        # The Action plans in a checkout of its own, while earlier steps installed the job's.
        originals = filter(None, (top, os.environ.get("GITHUB_WORKSPACE")))
        paths = [[*map(os.path.realpath, originals)], place(top), [*map(place, first)]]
        folders = (os.path.join(os.path.dirname(__file__), "site"), self.environ.get("PYTHONPATH"))
        return {
            "FIXLOOP_REDIRECT": json.dumps(paths),
            "PYTHONPATH": os.pathsep.join(filter(None, folders)),
        }

    def _is_in_copy(self, launch: Launch) -> bool:
        return self._has_staged and is_within(launch.cwd, self.copy.place(self.layout.top))

    def _argv(self, launch: Launch) -> Sequence[str]:
        """If the copy could not get its link to a folder such as `.venv`, the real one serves."""
        name, *rest = launch.argv
        if not (system.WINDOWS and os.path.dirname(name) and self._is_in_copy(launch)):
            return launch.argv
        is_there = find_program(os.path.join(launch.cwd, name), {})
        original = find_program(os.path.join(self.copy.original(launch.cwd), name), {})
        return launch.argv if is_there or not original else [original, *rest]

    def _variables(self, launch: Launch) -> dict[str, str]:
        own = launch.variables or {}
        # A hook's own environment does not have the project installed.
        may_import = self._is_whole and "VIRTUAL_ENV" not in own and self._is_in_copy(launch)
        environ = {
            **self.environ,
            **(self.importing_the_copy() if may_import else {}),
            **own,
            _COPY_VARIABLE: self._home,
            "GIT_CEILING_DIRECTORIES": self._home,
        }
        for tool in every_tool():
            for name, value in tool.variables.items():
                environ.pop(name, None)
                environ.update({name: value.format(kept=self._home)} if value else {})
            environ.update({} if self._is_whole else tool.plain_variables)
            environ.update(tool.serial_variables if self.shares_cores else {})
        if self.shares_cores:
            environ.update(PRE_COMMIT_NO_CONCURRENCY="1")
        return environ

    def version_of(self, tool: str, timeout: float) -> str:
        """What the tool prints for `--version`, or nothing."""
        try:
            finished = self.run([tool, "--version"], self.layout.root, timeout)
        except (FixloopError, Hung, OSError):
            return ""
        return "" if finished.status else finished.output

    def in_project_terms(self, finished: Finished, cwd: str) -> Finished:
        """With the copy's paths, which differ in each run, as the user knows them."""
        top = self.layout.top
        changes = {os.path.join(cwd, ""): ""}
        if self._has_staged and system.WINDOWS:  # There the copy's path spells the drive its way.
            changes[self.copy.place(top)] = top
        copies = (os.path.join(self._home, name) for name in ("whole", "linked"))
        changes |= dict.fromkeys((*copies, self.scratch), "")

        def translate(output: bytes) -> bytes:
            for old, new in changes.items():
                output = output.replace(os.fsencode(old), os.fsencode(new))
            return output

        return Finished(finished.status, translate(finished.stdout), translate(finished.stderr))

    @property
    def _home(self) -> str:
        """The folder of the copies, and of tools' caches that would lie outside the project."""
        return self._kept.path if self._kept else self.scratch

    @cached_property
    def _kept(self) -> "KeptFolder | None":
        from fixloop.workspace.kept_folder import KeptFolder

        # Outside git, the cache may lie in the project, and would be copied into itself.
        if self._cache and not (self.nested or is_within(self._cache, self.layout.top)):
            with suppress(OSError):
                return KeptFolder(self._cache, self.layout.top)
        return None

    @cached_property
    def _whole(self) -> "WholeCopy":
        from fixloop.workspace.copy import WholeCopy

        records = self._kept.take_records() if self._kept else {}
        return WholeCopy(self.layout, os.path.join(self._home, "whole"), records)

    @cached_property
    def _linked(self) -> "ProjectCopy":
        from fixloop.workspace.copy import ProjectCopy

        return ProjectCopy(self.layout, os.path.join(self._home, "linked"))

    @cached_property
    def _supervisor(self) -> "Supervisor":
        from fixloop.workspace.process import Supervisor

        return Supervisor()


def _tags(path: str, python: bool) -> set[str]:
    """The types that hooks filter by."""
    from identify import identify

    try:
        return identify.tags_from_path(path)
    except (ValueError, OSError):  # Not on disk.
        tags = identify.tags_from_filename(path) or ({"python"} if python else set())
        return {"file", "text", "non-executable", *tags}
