"""Adding fixers to the text of a settings file, whose other lines stay as they are."""

import re
import tomllib
from collections.abc import Sequence
from typing import Any

import tomlkit

from fixloop.text.lines import line_ending, split_lines

FixerTable = dict[str, Any]

# On a line of its own, since TOML formatters differ on the space before a comment.
_NO_RULES = "# No built-in rules: only this project's own tools.\nselect = []\n"


def with_fixers(text: str, fixers: Sequence[FixerTable], *, pyproject: bool) -> str | None:
    """``fixers`` replace any that it has. None if it is written so that no table can be added.

    Beside the project's own tools the built-in rules are off, unless `select` is there already.
    """
    path = ("tool", "fixloop") if pyproject else ()
    header = ".".join((*path, "fixer"))
    expected = settings = _parse(text)
    if expected is None or settings is None:
        return None
    blocks = []
    for key in path:
        if key == "fixloop" and key not in settings:
            blocks.append("[tool.fixloop]\n")
        if not isinstance(settings := settings.setdefault(key, {}), dict):
            return None
    if settings.pop("fixer", None) is not None:
        text = _without_tables(text, header)
    if fixers:
        settings["fixer"] = [*fixers]
        if "select" not in settings:
            settings["select"] = []
            if blocks:
                blocks[0] += _NO_RULES
            else:
                text = _with_line(text, _NO_RULES, pyproject)
    elif blocks or not text:
        blocks = [
            "".join(blocks) + "# No other tools were found, so only the built-in rules run.\n"
        ]
    blocks += (f"[[{header}]]\n{tomlkit.dumps(table)}" for table in fixers)

    ending = line_ending(text)
    for block in blocks:
        while text.strip() and not text.endswith(("\n\n", "\n\r\n")):
            text += ending
        text += block.replace("\n", ending)
    return text if _parse(text) == expected else None


def _with_line(text: str, line: str, pyproject: bool) -> str:
    """The text with the line added at the start of fixloop's own table."""
    line = line.replace("\n", ending := line_ending(text))
    if not pyproject:
        return re.sub(r"^\ufeff?", lambda mark: mark[0] + line, text)
    header = re.search(r"(?m)^\ufeff?[ \t]*\[\s*tool\.fixloop\s*][^\r\n]*(\r?\n)?", text)
    if header is None:
        return f"{text}{ending}[tool.fixloop]{ending}{line}"
    return text[: header.end()] + ("" if header[1] else ending) + line + text[header.end() :]


def _without_tables(text: str, header: str) -> str:
    kept = []
    inside = False
    for line in split_lines(text):
        if found := re.match(r"\s*\[\[?\s*([^]]*?)\s*]]?\s*(#.*)?$", line):
            inside = found[1] == header
        if not inside or line.lstrip().startswith("#"):
            kept.append(line)
        elif comment := re.search(r"""\s(#[^"']*)$""", line):
            kept.append(comment[1])
    return "".join(kept)


def _parse(text: str) -> dict[str, Any] | None:
    try:
        return tomllib.loads(text.removeprefix("\ufeff"))
    except tomllib.TOMLDecodeError:
        return None
