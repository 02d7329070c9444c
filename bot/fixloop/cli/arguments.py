"""The command line's grammar."""

import os
from argparse import (
    ArgumentParser,
    ArgumentTypeError,
    HelpFormatter,
    Namespace,
    RawDescriptionHelpFormatter,
)
from collections.abc import Callable
from functools import partial

from fixloop.config.model import AS_CONFIGURED
from fixloop.config.parse import parse_count, parse_rules, parse_version
from fixloop.version import __version__

_COMMANDS = {
    "fix": "fix files in place, until nothing changes",
    "check": "say what fix would do, writing nothing",
    "explain": "show each iteration on one file: who fixed what, and what waited",
    "rules": "list the built-in rules, or describe some",
    "init": "write a configuration from the tools that the repository uses",
    "action": "run as the GitHub Action",
    "publish": "deliver plans from a fork's run or from a matrix",
}


def parse_arguments(argv: list[str]) -> Namespace:
    if not argv or argv[0] not in _COMMANDS:
        _overview().parse_args(argv[:1] or ["--help"])
    command = argv[0]
    parser = ArgumentParser(
        f"fixloop {command}",
        description=_COMMANDS[command],
        allow_abbrev=False,
        # Asking the terminal for its width would import shutil on every run.
        formatter_class=partial(HelpFormatter, width=78),
    )
    if command == "rules":
        parser.add_argument("names", nargs="*", metavar="RULE")
    elif command == "explain":
        parser.add_argument("file", metavar="FILE")
        _add_settings(parser)
    else:
        _add_run_options(parser, command)
        _add_settings(parser)
    # Intermixed parsing would take the names after `--` for options.
    parse = parser.parse_args if "--" in argv else parser.parse_intermixed_args
    pairs = zip(argv[1:], [*argv[2:], "-"], strict=False)
    return parse([_as_path(_as_switch(word, following)) for word, following in pairs])


def _as_switch(word: str, following: str) -> str:
    """Without a command, `--verify` asks for the configured one, and must not swallow a path."""
    is_path = os.path.isdir(following) or (following.endswith(".py") and os.path.isfile(following))
    return "--verify=" if word == "--verify" and (is_path or following.startswith("-")) else word


def _as_path(word: str) -> str:
    """pre-commit passes file names bare, even those that look like options."""
    is_file = word.startswith("-") and word.endswith((".py", ".pyi")) and os.path.isfile(word)
    return f"./{word}" if is_file else word


def _overview() -> ArgumentParser:
    parser = ArgumentParser(
        "fixloop",
        description="Apply code fixes until nothing changes.\n\ncommands:\n"
        + "\n".join(f"  {name:9}{purpose}" for name, purpose in _COMMANDS.items()),
        epilog="exit status: 0 at a fixpoint; 1 a conflict, or check found fixes; 2 an error",
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"fixloop {__version__}")
    parser.add_argument("command", choices=_COMMANDS, metavar="COMMAND", help="one of the above")
    return parser


def _add_run_options(parser: ArgumentParser, command: str) -> None:
    add = parser.add_argument
    add("paths", nargs="*", metavar="PATH", help="files or folders (default: .); - for stdin")
    add("--diff", action="store_true", help="print the changes as a patch")
    if command == "fix":
        add("--commit", action="store_true", help="make one commit per iteration")
    add("--changed-since", metavar="REF", help="only files changed since the branch left REF")
    add("--stdin-filename", metavar="PATH", default="stdin.py", help="the name that - goes by")
    add("--format", choices=("text", "json", "github", "sarif"), default="text")
    add("--jobs", type=_count, metavar="N", help="the most processes to use")
    add("--no-cache", action="store_true", help="neither read nor write the cache")


def _add_settings(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--target-version", type=_version, metavar="3.X", help="the oldest Python to support")
    add("--select", type=_rules, action="extend", metavar="RULES", help="only these built-in rules")
    add("--ignore", type=_rules, action="extend", metavar="RULES", help="not these built-in rules")
    add("--unsafe-fixes", action="store_true", default=None, help="apply doubtful fixes too")
    add("--verify", type=_command, metavar="COMMAND", help="hold back the fixes that it fails with")
    add("--no-verify", dest="verify", action="store_const", const=(), help="run no such command")
    add("--max-iterations", type=_count, metavar="N", help="when to call it a runaway (20)")


def _checked(reader: Callable[[str], object]) -> Callable[[str], object]:
    def read(text: str) -> object:
        try:
            return reader(text)
        except ValueError as error:
            raise ArgumentTypeError(str(error)) from None

    return read


def _words(text: str) -> tuple[str, ...]:
    import shlex

    return tuple(shlex.split(text)) or AS_CONFIGURED


_command = _checked(_words)
_version = _checked(parse_version)
_count = _checked(lambda text: parse_count(int(text) if text.isdecimal() else text))
_rules = _checked(lambda text: parse_rules(text.replace(",", " ").split()))
