"""Reading other tools' settings. A faulty file has none: the tool that owns it will say why."""

import os
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Literal

from fixloop.config.parse import load_toml, value_at
from fixloop.errors import FixloopError
from fixloop.project.view import DISK, View
from fixloop.tools.shared.catalog import NAMES, load
from fixloop.tools.shared.description import Table, Tool

Format = Literal["toml", "ini", "yaml", "script"]
"""JSON is read as YAML."""

_FORMATS: dict[str, Format] = {
    ".toml": "toml",
    **dict.fromkeys((".cfg", ".ini"), "ini"),
    **dict.fromkeys((".json", ".jsonc", ".json5", ".yaml", ".yml"), "yaml"),
    **dict.fromkeys((".js", ".cjs", ".mjs", ".ts", ".cts", ".mts"), "script"),
}
_JSON_EXTRAS = re.compile(r"""("(?:\\.|[^"\\])*"|'[^'\n]*')|(?<!:)//.*|/\*[\s\S]*?\*/|\t""")


def settings_of(tool: Tool, path: str, view: View = DISK) -> Table | None:
    """The tool's settings in a file. An unusual name is read like the usual ones of its format."""
    name, is_toml = os.path.basename(path), path.endswith(".toml")
    sections = [section for file, section in tool.sections if file == name]
    alike = (s for file, s in tool.sections if file.endswith(".toml") == is_toml)
    return sections_in(path, view.read_bytes(path), sections or alike)


def settings_in(tool: Tool, folder: str) -> Table | None:
    paths = (os.path.join(folder, file) for file, _ in tool.sections)
    return next((t for path in paths if (t := settings_of(tool, path)) is not None), None)


def tools_in(path: str, content: bytes) -> Iterator[tuple[Tool, Table]]:
    """The tools that a file has settings for. Only those that it mentions are loaded."""
    name = os.path.basename(path)
    for tool in (load(tool) for tool in NAMES if tool in name or tool.encode() in content):
        sections = (section for own, section in tool.sections if own == name)
        if (table := sections_in(path, content, sections)) is not None:
            yield tool, table


def sections_in(path: str, content: bytes | None, sections: Iterable[str]) -> Table | None:
    """Those sections merged, with `-` in their keys. None if it has none of them."""
    if content is None:
        return None
    found: list[Table] = []
    kind = format_of(path, content)
    for section in sections:
        words = [section] if kind == "ini" else section.split(".")
        if words[-1].encode() in content:
            table = value_at(_parse(kind, content), filter(None, words))
            found += [table] if isinstance(table, dict) else []
    pairs = (pair for table in found for pair in table.items())
    return {str(k).lstrip("-").replace("_", "-"): v for k, v in pairs} if found else None


def format_of(path: str, content: bytes | None) -> Format:
    """By the file's extension. One that has none, such as .prettierrc, goes by its content."""
    if known := _FORMATS.get(os.path.splitext(path)[1]):
        return known
    return "ini" if content is None or re.search(rb"(?m)^(\xef\xbb\xbf)?\[", content) else "yaml"


def as_yaml(text: str) -> str:
    """JSON with spaces for its comments and tabs, which makes it YAML with the same offsets."""
    if not text.lstrip().startswith(("{", "//", "/*")):
        return text
    return _JSON_EXTRAS.sub(lambda found: found[1] or re.sub(r"[^\r\n]", " ", found[0]), text)


@lru_cache(maxsize=64)
def _parse(kind: Format, content: bytes) -> object:
    text = content.decode("utf-8-sig", "replace")
    if kind == "script":  # Only its own tool can read it, but a change to it still shows.
        return {"script": text}
    if kind == "toml":
        try:
            return load_toml(text, "")
        except FixloopError:
            return {}
    if kind == "yaml":
        import yaml

        try:
            return yaml.safe_load(as_yaml(text)) or {}
        except (yaml.YAMLError, ValueError, RecursionError):
            return {}
    import configparser

    parser = configparser.ConfigParser(strict=False, interpolation=None)
    try:
        parser.read_string("[preamble]\n" + text)
    except configparser.Error:
        return {}
    return {name: dict(parser[name]) for name in parser.sections()}
