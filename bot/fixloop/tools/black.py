"""Black formats."""

import contextlib
import os
import re
from collections.abc import Callable

from fixloop.tools.shared.description import Call, Option, Tool, ToolExample, option


def _excludes(call: Call) -> Callable[[str], bool]:
    found = ((f, call.settings(os.path.join(f, "pyproject.toml"))) for f in call.folders)
    root, settings = next((each for each in found if each[1] is not None), (call.top, None))
    if named := option(call.args, "--config"):
        settings = call.settings(os.path.join(call.root, named))
    include, *excludes = (
        _pattern(option(call.args, f"--{key}") or (settings or {}).get(key))
        for key in ("include", "exclude", "extend-exclude", "force-exclude")
    )

    def is_excluded(place: str) -> bool:
        path = "/" + os.path.relpath(place, root).replace(os.sep, "/")
        trail = [path, *(path[: slash.end()] for slash in re.finditer(r"(?<=.)/", path))]
        matches = (pattern.search(part) for pattern in excludes if pattern for part in trail)
        return any(m and m[0] for m in matches) or bool(include and not include.search(path))

    return is_excluded


def _pattern(pattern: object) -> re.Pattern[str] | None:
    # Black itself reports a faulty one.
    with contextlib.suppress(re.error):
        if pattern and isinstance(pattern, str):
            return re.compile(pattern, re.VERBOSE if "\n" in pattern else 0)
    return None


TOOL = Tool(
    "black",
    preset=("--quiet",),
    example=ToolExample("x = {'a':1}\n", 'x = {"a": 1}\n'),
    hooks=("black-jupyter",),
    order=90,
    crash_statuses=(2, 123),
    keeps_cache=True,
    by_statement=True,
    personal_settings=("{config}/black", "~/.black"),
    reads_requires_python=True,
    line_length=(0, "line-length", 88),
    excludes=_excludes,
    one_settings=True,
    rivals=("ruff-format",),
    # In its usual place it would remember every temporary path for ever.
    variables={"BLACK_CACHE_DIR": "{kept}/black"},
    serial_variables={"BLACK_NUM_WORKERS": "1"},
    reads_shared=False,
    settings_flags=("--config",),
    options=(
        Option("--line-length", "line-length", (88,), "length", 88, rivals=("-l",)),
        Option(
            "--skip-string-normalization",
            "skip-string-normalization",
            against=("pre-commit-hooks", "ruff"),
            rivals=("-S",),
        ),
        Option("--skip-magic-trailing-comma", "skip-magic-trailing-comma", rivals=("-C",)),
    ),
)
