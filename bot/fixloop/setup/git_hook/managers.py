"""husky and lefthook, which rewrite git's hooks folder. So fixloop joins their own settings."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from fixloop.errors import FixloopError
from fixloop.project.atomic_write import save_settings
from fixloop.project.paths import shown
from fixloop.project.reading_files import read_text
from fixloop.setup.editing import yaml_file
from fixloop.setup.git_hook.script import HooksFolder, is_ours
from fixloop.text.lines import line_ending, split_lines

PATH_SETTING = "fixloop.path"
"""In git's settings, as the managers' files are shared and the tools' folders are not."""
# An assignment needs no quotes, and lefthook would garble them on Windows.
_COMMAND = f"PATH=$PATH:$(git config --default / {PATH_SETTING}) fixloop commit-hook"
_MARK = "  # fixloop install"
_LEFTHOOK_NAMES = ("lefthook", ".lefthook", ".config/lefthook")


class HookManager(NamedTuple):
    name: str
    files: Sequence[str]
    """Those that may name fixloop, the preferred one first."""
    is_active: bool
    """Whether git runs it in this clone."""

    @property
    def joined_in(self) -> str | None:
        return next((file for file in self.files if "fixloop commit-hook" in read_text(file)), None)

    def join(self, options: Sequence[str]) -> str:
        """Returns the file that now names fixloop."""
        command = " ".join([_COMMAND, *options])
        add = _with_shell_line if self.name == "husky" else _with_lefthook_job
        for file in [self.joined_in] if self.joined_in else self.files:
            with suppress(ValueError):
                _write(file, add(self._without_ours(read_text(file)), command))
                return file
        raise FixloopError(
            f"{shown(self.files[0])}: fixloop cannot add itself there. Have its `pre-commit` hook "
            f"run this first: {command}"
        )

    def leave(self) -> str | None:
        """Returns the file that named fixloop."""
        if file := self.joined_in:
            if "fixloop commit-hook" in (text := self._without_ours(read_text(file))):
                raise FixloopError(f"{shown(file)}: its call of fixloop was edited. Remove it.")
            _write(file, text) if text else os.unlink(file)
        return file

    def _without_ours(self, text: str) -> str:
        """A key that fixloop added stays, if others have put something under it since."""
        kept: list[str] = []
        for line in reversed(split_lines(text)):
            below = next((each for each in kept if each.strip()[:1] not in ("", "#")), "")
            if not line.rstrip().endswith(_MARK):
                kept.insert(0, line)
            elif line.rstrip().endswith(f":{_MARK}") and _indent(below) > _indent(line):
                kept.insert(0, line.replace(_MARK, ""))
        rest = "".join(kept)
        return rest if text.endswith("\n") else rest.rstrip("\r\n")


def hook_managers(top: str, hooks: HooksFolder) -> list[HookManager]:
    """Those that the project has, the one that git runs first."""
    return sorted((*_husky(top, hooks), *_lefthook(top, hooks)), key=lambda m: not m.is_active)


def _husky(top: str, hooks: HooksFolder) -> Iterator[HookManager]:
    # Git's hooks folder is husky's `_`, and up to husky 8 the folder above that.
    for folder in (os.path.dirname(hooks.path), hooks.path):
        helpers = (os.path.join(folder, "_", name) for name in ("h", "husky.sh"))
        if any(map(os.path.isfile, helpers)):
            yield HookManager("husky", [os.path.join(folder, "pre-commit")], True)
            return
    if os.path.isdir(folder := os.path.join(top, ".husky")):
        yield HookManager("husky", [os.path.join(folder, "pre-commit")], False)


def _lefthook(top: str, hooks: HooksFolder) -> Iterator[HookManager]:
    forms = ("yml", "yaml", "toml", "json", "jsonc")
    paths = (os.path.join(top, f"{name}.{form}") for name in _LEFTHOOK_NAMES for form in forms)
    if main := next(filter(os.path.isfile, paths), None):
        # It adds the local file to the main one, whatever the form of that.
        local = (f"{os.path.splitext(main)[0]}-local.{form}" for form in forms)
        files = main, next(filter(os.path.isfile, local), f"{os.path.splitext(main)[0]}-local.yml")
        script = hooks.kept if is_ours(hooks.main) else hooks.main
        editable = [file for file in files if file.endswith((".yml", ".yaml"))]
        yield HookManager("lefthook", editable or files[:1], "call_lefthook" in read_text(script))


def _with_shell_line(text: str, command: str) -> str:
    """As its first command, so that the others see fixed code."""
    start = re.match(r"(#!.*\n?)?(\s*\. .*husky\.sh.*\n?)?", text)
    above = len(split_lines(start[0])) if start else 0
    return _inserted(text, above, [f"{command} || exit"])


def _with_lefthook_job(text: str, command: str) -> str:
    """As the first of its `jobs`, or else among its `commands`. Raises ValueError."""
    expected: Any = yaml_file.load(text) or {}
    try:
        hook = expected["pre-commit"] = expected.get("pre-commit") or {}
        if hook.get("jobs"):
            key, entry = "jobs", f"- {{name: fixloop, run: '{command}'}}"
            hook[key] = [*yaml_file.load(entry), *hook[key]]
        else:
            key, entry = "commands", f"fixloop: {{priority: 1, run: '{command}'}}"
            hook[key] = {**(hook.get(key) or {}), **yaml_file.load(entry)}
    except (AttributeError, TypeError):
        raise ValueError("it is not made of mappings") from None
    lines = split_lines(text)
    missing, at, indent = ["pre-commit:", f"{key}:", entry], len(lines), 0
    for number, line in enumerate(lines):
        if line.strip()[:1] in ("", "#"):
            continue
        if number >= at and _indent(line) < indent:
            break
        if missing[1:] and line.startswith(" " * indent + missing[0]):
            below = next((e for e in lines[number + 1 :] if e.strip()[:1] not in ("", "#")), "")
            is_inside = _indent(below) > indent or below.lstrip().startswith("- ")
            at, indent = number + 1, _indent(below) if is_inside else indent + 2
            del missing[0]
    result = _inserted(text, at, [" " * (indent + 2 * n) + new for n, new in enumerate(missing)])
    if yaml_file.load(result) != expected:
        raise ValueError("it cannot be edited")
    return result


def _inserted(text: str, at: int, new: Sequence[str]) -> str:
    """The text with marked lines before line ``at``. It ends in a line break only if it did."""
    ending, is_cut = line_ending(text), bool(text) and not text.endswith("\n")
    lines = split_lines(text + ending * is_cut)
    lines[at:at] = (line + _MARK + ending for line in new)
    return "".join(lines).removesuffix(ending * is_cut)


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip(" "))


def _write(path: str, text: str) -> None:
    is_new_script = not os.path.lexists(path) and path.endswith("pre-commit")
    save_settings(path, text.encode(errors="surrogateescape"), 0o755 if is_new_script else None)
