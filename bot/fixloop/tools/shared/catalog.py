"""Finding the tools' files, and telling which tool a command runs. A file is read when needed."""

import os
import re
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from fixloop.config.settings import Version

if TYPE_CHECKING:
    from fixloop.tools.shared.description import Tool

NAMES = sorted(
    name[:-3].replace("_", "-")
    for name in os.listdir(os.path.dirname(os.path.dirname(__file__)))
    if name.endswith(".py") and name != "__init__.py"
)
HOOK_CONFIGS = ("prek.toml", ".pre-commit-config.yaml", ".pre-commit-config.yml")
SETTINGS_NAMES = frozenset(
    {"pyproject.toml", "setup.cfg", "tox.ini", ".editorconfig", ".gitattributes", *HOOK_CONFIGS}
    | {form.format(n) for n in NAMES for form in ("{}.toml", ".{}.toml", ".{}.cfg", ".{}")}
)
"""The files that may say how code is treated, as far as names alone can tell."""
_LAUNCHER = (
    r"(python|pypy)[\d.]*|py|env|uvx?|pipx|poetry|pdm|hatch|pipenv|npx|pnpm|yarn|tool|run|exec"
)
_ONLY_LOOKS = {"--check", "--check-only", "--check-diff", "--diff", "-c", "check", "diff"}


class Invocation:
    def __init__(self, tool: "Tool", args: Sequence[str]) -> None:
        self.tool, self.args = tool, args

    @property
    def lints(self) -> bool:
        """Whether it runs a linter, whose enabled rules only the tool itself can list."""
        return bool(self.tool.linter) and self.tool.subcommand in self.args

    def jobs(self, target: Version, checking_counts: bool = False) -> frozenset[str]:
        if callable(replaces := self.tool.replaces):
            return replaces(self.args, target)
        return replaces if checking_counts or _ONLY_LOOKS.isdisjoint(self.args) else frozenset()


def load(name: str) -> "Tool":
    tool: Tool = import_module(f"fixloop.tools.{name.replace('-', '_')}").TOOL
    return tool


@cache
def every_tool() -> list["Tool"]:
    return [*map(load, NAMES)]


def presets() -> dict[str, "Tool"]:
    tools = sorted(every_tool(), key=lambda tool: tool.order)
    return {tool.name: tool for tool in tools if tool.preset is not None}


@cache
def settings_files() -> tuple[str, ...]:
    return tuple({file: None for tool in presets().values() for file, _ in tool.sections})


def recognise(words: Sequence[str]) -> Invocation | None:
    """The file-by-file fixer that a command runs, directly or as in `python -m` and `uv run`."""
    name, args = program_of(words)
    if tools := [t for t in every_tool() if t.command == name and t.fixes and t.by_file]:
        return Invocation(next((t for t in tools if t.subcommand in args), tools[0]), args)
    return None


def tool_run_by(words: Sequence[str]) -> "Tool | None":
    """The known tool that a command runs, whether it fixes or only checks."""
    name = program_of(words)[0]
    own = (t for t in every_tool() if name in (t.command, *t.programs, *t.checking_programs))
    return next(own, None)


def is_checker(words: Sequence[str]) -> bool:
    """Whether a command is known to write to no file of the project."""
    tool, name = tool_run_by(words), program_of(words)[0]
    return bool(tool and (name in tool.checking_programs or not (tool.fixes or tool.generates)))


def program_of(words: Sequence[str]) -> tuple[str, Sequence[str]]:
    """The program's name and arguments, after any launcher such as `uv run`."""
    for index, word in enumerate(words):
        name = re.split(r"@|==|\.exe$", os.path.basename(word))[0].replace("_", "-")
        if not (re.fullmatch(_LAUNCHER, name) or word.startswith("-")):
            return name, words[index + 1 :]
    return "", ()


def plain_tool(words: Sequence[str]) -> "Tool | None":
    """The tool that a command is, if that is known to touch only the files that it is given."""
    if (invocation := recognise(words)) and invocation.tool.preset:
        return invocation.tool if words[0] == invocation.tool.command else None
    return next((tool for tool in every_tool() if words and words[0] in tool.programs), None)
