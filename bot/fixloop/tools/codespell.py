"""codespell finds common misspellings, and corrects them if it is told to."""

from fixloop.tools.shared.description import Option, Tool, ToolExample

TOOL = Tool(
    "codespell",
    example=ToolExample("# recieve\n", "# receive\n", ("--write-changes",)),
    fixes_with=("--write-changes", "-w", "write-changes"),
    by_file=False,
    crash_statuses=(2, 64, 78),
    order=10,
    settings=((".codespellrc", "codespell"),),
    settings_flags=("--config", "--toml"),
    accepts_word=Option(
        "--ignore-words-list", "ignore-words-list", rivals=("-L",), adds=True, is_one_list=True
    ),
)
