"""Adding fixers to the text of a settings file, whose other lines stay as they are."""

import re
import tomllib
from collections.abc import Sequence
from typing import Any

import tomlkit

from fixloop.setup.survey import Table
from fixloop.text.lines import line_ending, split_lines


def with_fixers(text: str, fixers: Sequence[Table], *, pyproject: bool) -> str | None:
    """``fixers`` replace any that it has. None if it is written so that no table can be added."""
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
