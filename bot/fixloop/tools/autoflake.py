"""autoflake removes unused imports and variables."""

import fnmatch
import os
from collections.abc import Callable

from fixloop.tools.shared.description import Call, Example, Table, Tool, option

_MODES = {"check", "check-diff", "write-to-stdout"}


def _settings(call: Call) -> Table:
    paths = [
        os.path.join(f, name) for f in call.folders for name in ("pyproject.toml", "setup.cfg")
    ]
    if named := option(call.args, "--config"):
        paths = [os.path.join(call.root, named)]
    return next((table for table in map(call.settings, paths) if table is not None), {})


def _excludes(call: Call) -> Callable[[str], bool]:
    patterns: list[str] = []
    for value in (_settings(call).get("exclude"), option(call.args, "--exclude")):
        listed = value if isinstance(value, list) else str(value or "").split(",")
        patterns += filter(None, (str(pattern).strip() for pattern in listed))

    def is_excluded(place: str) -> bool:
        parts = os.path.relpath(place, call.root).split(os.sep)
        trail = ["/".join(parts[: end + 1]) for end in range(len(parts))]
        names = [*parts, *trail, *(f"./{part}" for part in trail)]
        return any(fnmatch.filter(names, pattern) for pattern in patterns)

    return is_excluded


def _for_call(call: Call, scratch: str) -> list[str]:
    options = ["--jobs", "1"] if call.serial and not option(call.args, "--jobs") else []
    if _MODES.isdisjoint(settings := _settings(call)):
        return options
    # No option turns these off, so it gets its settings without them.
    import tomlkit

    kept = {key: value for key, value in settings.items() if key not in _MODES}
    with open(path := os.path.join(scratch, "autoflake.toml"), "w", encoding="utf-8") as file:
        tomlkit.dump({"tool": {"autoflake": {**kept, "in-place": True}}}, file)
    return [*options, "--config", path]


TOOL = Tool(
    "autoflake",
    preset=("--in-place",),
    example=Example("import os\n\nx = 1\n", "\nx = 1\n"),
    turn=20,
    excludes=_excludes,
    replaces=frozenset({"unused-imports"}),
    for_call=_for_call,
)
