"""Prettier formats YAML, JSON, Markdown and the web's languages."""

from fixloop.tools.shared.description import Option, Tool

_DATA = ("", ".json", ".yml", ".yaml", ".json5", ".toml")
_SCRIPTS = (".js", ".ts", ".mjs", ".mts", ".cjs", ".cts")

TOOL = Tool(
    "prettier",
    distribution="npm:prettier",
    fixes_with=("--write", "-w"),
    by_file=False,
    order=85,
    settings=(
        *((file, "prettier") for file in ("package.json", "package.yaml")),
        *((f".prettierrc{extension}", "") for extension in (*_DATA, *_SCRIPTS)),
        *((f"prettier.config{extension}", "") for extension in _SCRIPTS),
    ),
    starts_in=".prettierrc.yaml",
    reads_shared=False,
    settings_flags=("--config",),
    without_settings=("--no-config",),
    options=(
        Option("--single-quote", "singleQuote", (True, False), default=False, against=("yamlfix",)),
        Option("--tab-width", "tabWidth", (2, 4), "indent", 2),
        Option("--print-width", "printWidth", (80, 88, 100, 120), "length", 80),
        Option("--use-tabs", "useTabs", (True, False), default=False),
        Option("--prose-wrap", "proseWrap", ("preserve",), default="preserve"),
        Option("--no-bracket-spacing", "bracketSpacing", (False,), default=True),
        Option("--trailing-comma", "trailingComma", ("none", "es5"), default="all"),
        Option("--end-of-line", "endOfLine", ("lf", "crlf", "auto"), "ending", "lf"),
        Option("--embedded-language-formatting", "embeddedLanguageFormatting", ("off",)),
    ),
)
