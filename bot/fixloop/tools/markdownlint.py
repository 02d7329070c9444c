"""markdownlint-cli checks Markdown, and with `--fix` corrects some of what it finds."""

from fixloop.tools.shared.description import Option, Tool

# The rules with a fix that a formatter may undo. Settings name each in either way.
_RULES = {
    "MD004": "ul-style",
    "MD005": "list-indent",
    "MD007": "ul-indent",
    "MD009": "no-trailing-spaces",
    "MD010": "no-hard-tabs",
    "MD012": "no-multiple-blanks",
    "MD022": "blanks-around-headings",
    "MD027": "no-multiple-space-blockquote",
    "MD029": "ol-prefix",
    "MD030": "list-marker-space",
    "MD031": "blanks-around-fences",
    "MD032": "blanks-around-lists",
    "MD034": "no-bare-urls",
    "MD038": "no-space-in-code",
    "MD049": "emphasis-style",
    "MD050": "strong-style",
    "MD058": "blanks-around-tables",
}


def _option(rule: str, key: str, *values: object, topic: str = "", default: object) -> Option:
    return Option("", f"{rule}.{key}|{_RULES[rule]}.{key}", values, topic, default)


TOOL = Tool(
    "markdownlint",
    distribution="npm:markdownlint-cli",
    hooks=("markdownlint-fix",),
    fixes_with=("--fix", "-f"),
    by_file=False,
    crash_statuses=(2, 3, 4),
    order=75,
    settings=(
        *((f".markdownlint.{extension}", "") for extension in ("jsonc", "json", "yaml", "yml")),
        (".markdownlintrc", ""),
    ),
    starts_in=".markdownlint.yaml",
    reads_shared=False,
    settings_flags=("--config", "-c"),
    options=(
        _option("MD004", "style", "dash", "consistent", default="consistent"),
        _option("MD007", "indent", 2, 4, topic="indent", default=2),
        _option("MD010", "code_blocks", False, default=True),
        _option("MD029", "style", "one_or_ordered", default="one_or_ordered"),
        _option("MD031", "list_items", False, default=True),
        _option("MD049", "style", "underscore", "consistent", default="consistent"),
        _option("MD050", "style", "asterisk", "consistent", default="consistent"),
    ),
    rule_keys=tuple(f"{code}|{name}" for code, name in _RULES.items()),
)
