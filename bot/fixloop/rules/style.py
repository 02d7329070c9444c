"""A project's line length and import style, from the settings of the tools it uses."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from fixloop.rules.project import SettingsFile

_BLACK_LINE_LENGTH = 88
_ISORT_SECTIONS = {
    ".isort.cfg": ("settings", "isort"),
    "pyproject.toml": ("tool.isort",),
    "setup.cfg": ("isort", "tool:isort"),
    "tox.ini": ("isort", "tool:isort"),
}
# Nearly every .editorconfig sets an indent, which says nothing about how imports are sorted.
_EDITORCONFIG_SECTIONS = ("*", "*.py", "**.py", "*.{py}", "*.{py,pyi}")
_ISORT_ONLY_KEYS = ("profile", "multi_line_output", "line_length", "known_", "force_", "sections")
# Those of ruff's settings that isort has under the same name.
_SHARED_WITH_RUFF = (
    *("known-first-party", "known-third-party", "known-local-folder", "extra-standard-library"),
    *("combine-as-imports", "force-single-line", "single-line-exclusions", "force-to-top"),
    *("force-sort-within-sections", "order-by-type", "case-sensitive", "from-first"),
    *("lines-after-imports", "lines-between-types", "split-on-trailing-comma", "length-sort"),
    *("length-sort-straight", "no-sections", "classes", "constants", "variables"),
)

Table = Mapping[str, Any]


class Style(NamedTuple):
    root: str
    line_length: int
    isort_file: SettingsFile | None
    """The file with the project's isort settings. Without one, the style is Black's."""
    options: tuple[tuple[str, Any], ...]
    """isort options that stand for the project's ruff settings."""
    source_folders: tuple[str, ...]
    """The folders that the isort settings name as holding packages."""


def read_style(files: Sequence[SettingsFile], root: str) -> Style:
    """``files`` go from the nearest to the farthest."""
    parsed = [(file, os.path.basename(file.path), _parse(file)) for file in files]
    lengths = (length for _, name, tables in parsed for length in _line_lengths(name, tables))
    line_length = min(lengths, key=lambda found: found[0], default=(0, _BLACK_LINE_LENGTH))[1]
    for file, name, tables in parsed:
        if settings := _isort_settings(name, tables):
            folders = _source_folders(os.path.dirname(file.path), settings)
            return Style(root, line_length, file, (), tuple(folders))
    ruff = next(filter(None, (_ruff_settings(name, tables) for _, name, tables in parsed)), {})
    sorting = _table(ruff, "lint.isort") or _table(ruff, "isort")
    options = tuple(
        (key.replace("-", "_"), tuple(map(str, value)) if isinstance(value, list) else value)
        for key, value in sorting.items()
        if key in _SHARED_WITH_RUFF and isinstance(value, list | int)
    )
    return Style(root, line_length, None, options, ())


def _parse(file: SettingsFile) -> Table:
    """Empty for a file that cannot be read: the tool that owns it will say why."""
    text = file.content.decode("utf-8-sig", "replace")
    if file.path.endswith(".toml"):
        import tomllib

        try:
            return tomllib.loads(text)
        except (ValueError, RecursionError):
            return {}
    import configparser

    parser = configparser.ConfigParser(strict=False, interpolation=None)
    try:
        parser.read_string("[preamble]\n" + text)
    except configparser.Error:
        return {}
    return {name: dict(parser[name]) for name in parser.sections()}


def _table(tables: Table, name: str) -> Table:
    found: Any = tables.get(name)
    if found is None and "." in name:
        first, _, rest = name.partition(".")
        found = _table(_table(tables, first), rest)
    return found if isinstance(found, dict) else {}


def _merged(tables: Table, names: Sequence[str]) -> Table:
    return {key: value for name in names for key, value in _table(tables, name).items()}


def _isort_settings(name: str, tables: Table) -> Table:
    if name != ".editorconfig":
        return _merged(tables, _ISORT_SECTIONS.get(name, ()))
    settings = _merged(tables, _EDITORCONFIG_SECTIONS)
    return settings if any(key.startswith(_ISORT_ONLY_KEYS) for key in settings) else {}


def _ruff_settings(name: str, tables: Table) -> Table:
    return tables if name.endswith("ruff.toml") else _table(tables, "tool.ruff")


def _line_lengths(name: str, tables: Table) -> Iterator[tuple[int, int]]:
    """With a rank: a formatter decides where lines break, and a linter only sets a limit."""
    black = _table(tables, "tool.black")
    linter = _merged(tables, ("pycodestyle", "flake8", "tool.flake8"))
    ranked = (
        black and black.get("line-length", black.get("line_length", _BLACK_LINE_LENGTH)),
        _ruff_settings(name, tables).get("line-length"),
        linter.get("max-line-length", linter.get("max_line_length")),
        _merged(tables, _EDITORCONFIG_SECTIONS).get("max_line_length"),
    )
    for rank, value in enumerate(ranked):
        if str(value).isdecimal() and int(str(value)):
            yield rank, int(str(value))


def _source_folders(home: str, settings: Table) -> Iterator[str]:
    for key, value in settings.items():
        if key != "src_paths" and not key.startswith("known_"):
            continue
        items = value if isinstance(value, list) else str(value).replace("\n", ",").split(",")
        for item in (str(item).strip() for item in items):
            if key == "src_paths" and "*" in item:
                from glob import glob

                yield from sorted(glob(os.path.join(home, item)))
            elif key == "src_paths" or item.endswith("/"):
                yield os.path.normpath(os.path.join(home, item))
