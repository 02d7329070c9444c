"""markdownlint-cli2 has markdownlint's rules, and more places for their settings."""

from fixloop.tools.markdownlint import TOOL as MARKDOWNLINT

TOOL = MARKDOWNLINT._replace(
    name="markdownlint-cli2",
    distribution="npm:markdownlint-cli2",
    hooks=(),
    # Its settings may turn fixing on too, outside the section that holds the rules.
    fixes_with=(),
    crash_statuses=(2,),
    settings=(
        *MARKDOWNLINT.settings[:-1],
        *((f".markdownlint.{extension}", "") for extension in ("cjs", "mjs")),
        *((f".markdownlint-cli2.{extension}", "config") for extension in ("jsonc", "yaml")),
        *((f".markdownlint-cli2.{extension}", "") for extension in ("cjs", "mjs")),
    ),
    settings_flags=("--config",),
)
