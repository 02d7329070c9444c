"""Well-known tools, called so that they honour the project's settings and excludes."""

import contextlib
import fnmatch
import os
import re
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from fixloop.engine.fixer import Proposal
from fixloop.fixers.command import Command
from fixloop.fixers.jobs import pyupgrade_level
from fixloop.fixers.layout import lineage
from fixloop.fixers.outcome import Finished
from fixloop.fixers.settings import option, relative_to, tool_section
from fixloop.fixers.tool import Attempt, Batch

if TYPE_CHECKING:
    from fixloop.fixers.fingerprint import Fingerprints


class Preset(Command):
    command: tuple[str, ...]
    sees_modules = False
    """Whether its answer depends on which modules the project has."""

    @property
    def words(self) -> Sequence[str]:
        # ruff refuses an option that is given twice.
        own = (word for word in self.command[1:] if word not in self.spec.args)
        return (self.command[0], *own, *self.spec.args, "{files}")

    def fingerprint(self, path: str, data: bytes) -> str | None:
        return self._fingerprints.of(path)

    def attempt(self, batch: Batch) -> Attempt:
        excluded = {document.path: Proposal() for document in self.excluded(batch)}
        return Attempt(excluded) if excluded else super().attempt(batch)

    def excluded(self, batch: Batch) -> Batch:
        """What the tool leaves out when it walks a folder, but not when it is given the file."""
        return ()

    def folder_of(self, batch: Batch) -> str:
        return self.workshop.layout.settings_folder(batch[0].path)

    @cached_property
    def _fingerprints(self) -> "Fingerprints":
        from fixloop.fixers.fingerprint import Fingerprints

        return Fingerprints(self.workshop, self.words, self.spec.timeout, self.sees_modules)


class RuffFormat(Preset):
    command = ("ruff", "format", "--force-exclude", "--no-cache")


class Isort(Preset):
    command = ("isort", "--filter-files")
    sees_modules = True

    def run(self, words: Sequence[str], batch: Batch, stdin: bytes = b"") -> Finished:
        finished = super().run(words, batch, stdin)
        # isort only warns of a file that it cannot parse.
        return finished._replace(status=1) if b"Unable to parse" in finished.stderr else finished


class Black(Preset):
    command = ("black", "--quiet")

    def excluded(self, batch: Batch) -> Batch:
        root, settings = self._project(self.folder_of(batch))
        include, *excludes = (
            _black_pattern(option(self.spec.args, f"--{key}") or settings.get(key))
            for key in ("include", "exclude", "extend-exclude")
        )
        left_out = []
        for document in batch:
            path = "/" + relative_to(root, self.workshop.layout.locate(document.path))
            trail = [path, *(path[: slash.end()] for slash in re.finditer(r"(?<=.)/", path))]
            found = (pattern.search(part) for pattern in excludes if pattern for part in trail)
            if any(match and match[0] for match in found) or (include and not include.search(path)):
                left_out.append(document)
        return left_out

    def _project(self, start: str) -> tuple[str, dict[str, Any]]:
        """Black's idea of the project's root, and its settings."""
        root, settings = self.workshop.layout.top, None
        for folder in lineage(start):
            settings = tool_section(os.path.join(folder, "pyproject.toml"), "black")
            if settings is not None or os.path.exists(os.path.join(folder, ".git")):
                root = folder
                break
        if named := option(self.spec.args, "--config"):
            settings = tool_section(self.workshop.layout.locate(named), "black")
        return root, settings or {}


def _black_pattern(pattern: object) -> re.Pattern[str] | None:
    # Black itself reports a faulty one.
    with contextlib.suppress(re.error):
        if pattern and isinstance(pattern, str):
            return re.compile(pattern, re.VERBOSE if "\n" in pattern else 0)
    return None


class Pyupgrade(Preset):
    # Otherwise status 1 means either "changed" or "failed".
    command = ("pyupgrade", "--exit-zero-even-if-changed")
    _newest: int | None = None

    @property
    def words(self) -> Sequence[str]:
        program, *args = super().words
        if pyupgrade_level(args):
            return (program, *args)
        minor = min(self.workshop.config.target_version[1], self._newest or 99)
        return (program, f"--py3{minor if minor >= 6 else ''}-plus", *args)

    def run(self, words: Sequence[str], batch: Batch, stdin: bytes = b"") -> Finished:
        finished = super().run(words, batch, stdin)
        known = re.findall(rb"\[--py3(\d+)-plus\]", finished.stderr)
        if finished.status == 2 and known and self._newest is None:
            # Its usage message: the project's target may be newer than its pyupgrade.
            self._newest = max(map(int, known))
            return super().run(self.words, batch, stdin)
        return finished


class Autoflake(Preset):
    command = ("autoflake", "--in-place")

    def excluded(self, batch: Batch) -> Batch:
        patterns: list[str] = []
        for value in (self._settings(batch).get("exclude"), option(self.spec.args, "--exclude")):
            listed = value if isinstance(value, list) else str(value or "").split(",")
            patterns += filter(None, (str(pattern).strip() for pattern in listed))

        def is_excluded(path: str) -> bool:
            parts = path.split("/")
            trail = ["/".join(parts[: end + 1]) for end in range(len(parts))]
            names = [*parts, *trail, *(f"./{part}" for part in trail)]
            return any(fnmatch.filter(names, pattern) for pattern in patterns)

        return [document for document in batch if is_excluded(document.path)]

    def run(self, words: Sequence[str], batch: Batch, stdin: bytes = b"") -> Finished:
        program, *args = words
        if self.workshop.shares_cores or len(batch) < 8:
            args = ["--jobs", "1", *args]
        settings = self._settings(batch)
        modes = {"check", "check-diff", "write-to-stdout"}
        if modes & settings.keys():
            # No option turns these off, so it gets its settings without them.
            import tomlkit

            kept = {key: value for key, value in settings.items() if key not in modes}
            path = os.path.join(self.workshop.scratch, "autoflake.toml")
            with open(path, "w", encoding="utf-8") as file:
                tomlkit.dump({"tool": {"autoflake": {**kept, "in-place": True}}}, file)
            args += ("--config", path)
        return super().run([program, *args], batch, stdin)

    def _settings(self, batch: Batch) -> dict[str, Any]:
        if named := option(self.spec.args, "--config"):
            return tool_section(self.workshop.layout.locate(named), "autoflake") or {}
        sections = (
            tool_section(os.path.join(folder, name), "autoflake")
            for folder in lineage(self.folder_of(batch))
            for name in ("pyproject.toml", "setup.cfg")
        )
        return next((section for section in sections if section is not None), {})
