"""isort sorts imports. The built-in `sort-imports` runs it as a library, with the same settings."""

from collections.abc import Callable, Mapping

from fixloop.tools.shared.description import Call, Option, Table, Tool, ToolExample, option
from fixloop.tools.shared.excludes import excluded_by

# Nearly every .editorconfig sets an indent, which says nothing about how imports are sorted.
OWN_KEYS = ("profile", "multi-line-output", "line-length", "known-", "force-", "sections")
EDITORCONFIG = tuple((".editorconfig", s) for s in ("*", "*.py", "**.py", "*.{py}", "*.{py,pyi}"))
_PROFILE = 'Set `profile = "black"` under [tool.isort], with the same line length for both.'


def _compatible_args(own: Table, others: Mapping[str, Table]) -> list[str]:
    """Black's profile, beside a formatter whose wrapping isort's defaults would undo."""
    formatters = [others[name] for name in ("black", "ruff-format") if name in others]
    if not formatters or own.keys() & {"profile", "multi-line-output", "force-single-line"}:
        return []
    length = None if "line-length" in own else formatters[0].get("line-length")
    return ["--profile", "black", *(("--line-length", str(length)) if length else ())]


def _excludes(call: Call) -> Callable[[str], bool]:
    keys = ("skip", "extend-skip", "skip-glob", "extend-skip-glob")
    values = (value for key in keys for value in (call.own.get(key), option(call.args, f"--{key}")))
    return excluded_by(values, call.root)


_WRAPPERS = ("black", "ruff-format", "ruff", "add-trailing-comma", "yapf", "autopep8")

TOOL = Tool(
    "isort",
    preset=("--filter-files",),
    example=ToolExample("import sys\nimport abc\n", "import abc\nimport sys\n"),
    order=40,
    settings=((".isort.cfg", "settings"), (".isort.cfg", "isort"), (".editorconfig", "isort")),
    excludes=_excludes,
    filters_files=True,
    one_settings=True,
    sees_modules=True,
    replaces=frozenset({"sort-imports"}),
    rivals=("ruff",),
    compatible_args=_compatible_args,
    advice=(
        (("isort", "black"), _PROFILE),
        (("isort", "ruff-format"), _PROFILE),
        (
            ("isort", "ruff"),
            "Keep one import sorter: drop isort, or take `I` out of ruff's `select`.",
        ),
        (
            ("sort-imports",),
            "Give isort's settings the other fixer's style and line length, "
            'or set `ignore = ["sort-imports"]` under [tool.fixloop].',
        ),
    ),
    warns_of_failure=b"Unable to parse",
    settings_flags=("--settings-path", "--settings-file", "--settings", "--sp"),
    options=(
        Option("--profile", "profile", ("black",), against=_WRAPPERS, is_profile=True),
        Option("--line-length", "line_length", (88,), "length", rivals=("-l", "-w")),
        Option("--multi-line", "multi_line_output", (3, 5), rivals=("-m",)),
        Option("--trailing-comma", "include_trailing_comma", rivals=("--tc",)),
        Option("--split-on-trailing-comma", "split_on_trailing_comma"),
        Option("--lines-after-imports", "lines_after_imports", (-1, 2), "after-imports", -1),
        *(
            Option("", f"known_{kind}", (), kind.replace("_", "-"), [])
            for kind in ("first_party", "third_party", "local_folder")
        ),
        Option("", "order_by_type", (False,), "by-type", True),
        Option("--combine-as", "combine_as_imports", (True,), "combine-as", False),
        Option("--force-single-line-imports", "force_single_line", (True,), "single-line", False),
        Option(
            "--force-sort-within-sections", "force_sort_within_sections", (True,), "mixed", False
        ),
    ),
)
