"""yamlfix formats YAML. Its style has no flags, only settings."""

from fixloop.tools.shared.description import Option, Tool

TOOL = Tool(
    "yamlfix",
    by_file=False,
    order=75,
    settings=((".yamlfix.toml", ""), ("yamlfix.toml", "")),
    reads_shared=False,
    settings_flags=("--config-file", "-c"),
    options=(
        Option("", "preserve_quotes", default=False, against=("prettier",)),
        Option("", "comments_min_spaces_from_content", (1, 2), default=2, against=("prettier",)),
        Option("", "quote_representation", ('"', "'"), default="'"),
        Option("", "quote_basic_values", (False,), default=False),
        Option("", "explicit_start", (False,), default=True),
        Option("", "sequence_style", ("keep_style", "block_style"), default="flow_style"),
        Option("", "line_length", (120, 80), "length", 80),
        Option("", "indent_mapping", (2, 4), "indent", 2),
        Option("", "indent_sequence", (4, 2, 6), default=4),
        Option("", "indent_offset", (2, 0, 4), default=2),
        Option("", "none_representation", ("null", "~"), default=""),
        Option("", "whitelines", (1, 0), default=0),
        Option("", "section_whitelines", (1, 0), default=0),
        Option("", "comments_whitelines", (1, 0), default=1),
        Option("", "comments_require_starting_space", (False,), default=True),
    ),
)
