"""toml-sort sorts and formats TOML."""

from fixloop.tools.shared.description import Option, Tool


def _option(key: str, *more: object, topic: str = "", default: object = None) -> Option:
    return Option(f"--{key.replace('_', '-')}", key, more or (True,), topic, default)


TOOL = Tool(
    "toml-sort",
    hooks=("toml-sort-fix",),
    order=75,
    settings=(("pyproject.toml", "tool.tomlsort"),),
    formats_toml=("--in-place",),
    reads_shared=False,
    options=(
        _option("spaces_indent_inline_array", 2, 4, topic="indent", default=2),
        _option("spaces_before_inline_comment", 1, 2, default=1),
        *map(_option, ("trailing_comma_inline_array", "no_sort_tables", "ignore_case")),
        *map(_option, ("sort_table_keys", "sort_inline_tables", "sort_inline_arrays")),
    ),
)
