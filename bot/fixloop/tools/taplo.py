"""Taplo formats TOML."""

from fixloop.tools.shared.description import Option, Tool

_OFF = ("array_auto_collapse", "array_auto_expand", "array_trailing_comma", "compact_arrays")

TOOL = Tool(
    "taplo",
    hooks=("taplo-format",),
    checking_hooks="taplo-lint",
    order=75,
    settings=((".taplo.toml", ""), ("taplo.toml", "")),
    formats_toml=("format",),
    starts_in="taplo.toml",
    reads_shared=False,
    settings_flags=("--config",),
    options=(
        Option("", "formatting.indent_string", ("    ", "  "), default="  "),
        Option("", "formatting.column_width", (120, 80), "length", 80),
        *(Option("", f"formatting.{key}", (False,)) for key in (*_OFF, "align_comments")),
        Option("", "formatting.compact_inline_tables"),
        Option("", "formatting.reorder_keys", (True, False), default=False),
        Option("", "formatting.crlf"),
    ),
)
