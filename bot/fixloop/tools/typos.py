"""typos corrects misspellings."""

from fixloop.tools.shared.description import Option, Tool, ToolExample

TOOL = Tool(
    "typos",
    hooks=("typos-src",),
    example=ToolExample("# recieve\n", "# receive\n", ("--write-changes",)),
    fixes_with=("--write-changes", "-w"),
    by_file=False,
    # 2 stands for typos that are left.
    crash_statuses=(64, 78),
    order=10,
    settings=(("typos.toml", ""), ("_typos.toml", ""), (".typos.toml", "")),
    starts_in="_typos.toml",
    reads_shared=False,
    settings_flags=("--config", "-c"),
    without_settings=("--isolated",),
    accepts_word=Option("", "default.extend-words.{}"),
)
