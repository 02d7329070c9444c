"""Reading other tools' settings."""

import os
import tomllib
from collections.abc import Sequence
from typing import Any

from fixloop.fixers.layout import read_bytes


def tool_section(path: str, tool: str) -> dict[str, Any] | None:
    """A tool's part of a TOML or INI file, with `-` in its keys. The tool reports any fault."""
    import configparser

    text = (read_bytes(path) or b"").decode("utf-8-sig", errors="replace")
    if tool not in text:
        return None
    try:
        if path.endswith(".toml"):
            section = tomllib.loads(text)["tool"][tool]
        else:
            parser = configparser.ConfigParser(interpolation=None, strict=False)
            parser.read_string(text)
            section = parser[tool if parser.has_section(tool) else f"tool:{tool}"]
        return {key.lstrip("-").replace("_", "-"): value for key, value in section.items()}
    except (tomllib.TOMLDecodeError, configparser.Error, KeyError, TypeError, AttributeError):
        return None


def option(args: Sequence[str], name: str) -> str | None:
    """The last value given as `--name value` or `--name=value`."""
    value = None
    for index, arg in enumerate(args):
        if arg == name and index + 1 < len(args):
            value = args[index + 1]
        elif arg.startswith(f"{name}="):
            value = arg.partition("=")[2]
    return value


def relative_to(folder: str, path: str) -> str:
    return os.path.relpath(path, folder).replace(os.sep, "/")
