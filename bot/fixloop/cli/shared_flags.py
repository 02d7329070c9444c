"""The list of subcommands, and the flags that several of them share."""

import os
from argparse import (
    ArgumentParser,
    ArgumentTypeError,
    HelpFormatter,
    Namespace,
    RawDescriptionHelpFormatter,
)
from collections.abc import Callable, Sequence
from functools import partial

from fixloop.config.parse import parse_count, parse_rules, parse_seconds, parse_version
from fixloop.config.settings import AS_CONFIGURED, Overrides
from fixloop.rules.catalog import BUILTIN
from fixloop.system import WINDOWS
from fixloop.version import __version__

COMMANDS = {
    "run": "run pre-commit's hooks, again and again until they rest",
    "fix": "fix files in place, until nothing changes",
    "check": "say what fix would do, writing nothing",
    "explain": "show each iteration on one file: who fixed what, and what waited",
    "rules": "list the built-in rules, or describe some",
    "init": "write a configuration from the tools that the repository uses",
    "doctor": "end fights between tools, with a setting that is proved to work",
    "install": "set up the git hook, so that `git commit` commits fixed code",
    "uninstall": "take the git hook out, and put back what was there",
    "commit-hook": "what the git hook runs",
    "merge": "`git merge`, without the conflicts that only fixes have caused",
    "undo": "put back what the last run wrote",
    "blame-ignore": "list the commits that hold only fixes in .git-blame-ignore-revs",
    "action": "fix what a GitHub event changed, and push or suggest the fixes",
    "publish": "deliver plans from a fork's run or from a matrix",
}


def parser_for(command: str, epilog: str | None = None) -> ArgumentParser:
    return ArgumentParser(
        f"fixloop {command}",
        description=COMMANDS[command],
        epilog=epilog,
        allow_abbrev=False,
        # Asking the terminal for its width would import shutil on every run.
        formatter_class=partial(HelpFormatter, width=78),
    )


def parse_with_settings(parser: ArgumentParser, argv: Sequence[str]) -> tuple[Namespace, Overrides]:
    _add_settings(parser)
    # Intermixed parsing would take the names after `--` for options.
    parse = parser.parse_args if "--" in argv else parser.parse_intermixed_args
    pairs = zip(argv, [*argv[1:], "-"], strict=False)
    given = parse([_as_path(_as_switch(word, following)) for word, following in pairs])
    return given, Overrides(
        given.target_version,
        None if given.select is None else tuple(given.select),
        tuple(given.ignore or ()),
        given.unsafe_fixes,
        given.max_iterations,
        given.verify,
        guard=given.guard,
    )


def _as_switch(word: str, following: str) -> str:
    """Without a command, `--verify` asks for the configured one, and must not swallow a path."""
    is_path = os.path.isdir(following) or (following.endswith(".py") and os.path.isfile(following))
    return "--verify=" if word == "--verify" and (is_path or following.startswith("-")) else word


def _as_path(word: str) -> str:
    """pre-commit passes file names bare, even those that look like options."""
    is_file = word.startswith("-") and word.endswith((".py", ".pyi")) and os.path.isfile(word)
    return f"./{word}" if is_file else word


def overview() -> ArgumentParser:
    parser = ArgumentParser(
        "fixloop",
        description="Apply code fixes until nothing changes.\n\ncommands:\n"
        + "\n".join(f"  {name:14}{purpose}" for name, purpose in COMMANDS.items()),
        epilog="exit status: 0 at a fixpoint; 1 a conflict, or check found fixes; 2 an error",
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"fixloop {__version__}")
    parser.add_argument("command", choices=COMMANDS, metavar="COMMAND", help="one of the above")
    return parser


def _add_settings(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--target-version", type=_version, metavar="3.X", help="the oldest Python to support")
    add("--select", type=_rules, action="extend", metavar="RULES", help="only these built-in rules")
    add("--ignore", type=_rules, action="extend", metavar="RULES", help="not these built-in rules")
    unsafe = "apply doubtful fixes too, and those that the guard would hold"
    verify = "hold back the fixes that it fails with; with none, the configured command"
    add("--unsafe-fixes", action="store_true", default=None, help=unsafe)
    add("--verify", type=_command, metavar="COMMAND", help=verify)
    add_hold_flags(parser)
    add("--max-iterations", type=count, metavar="N", help="when to call it a runaway (20)")


def add_hold_flags(parser: ArgumentParser) -> None:
    add = partial(parser.add_argument, action="store_const")
    add("--no-verify", dest="verify", const=(), help="run no `verify` command")
    add("--no-guard", dest="guard", const=False, help="apply the fixes that the guard would hold")


def _checked(reader: Callable[[str], object]) -> Callable[[str], object]:
    def read(text: str) -> object:
        try:
            return reader(text)
        except ValueError as error:
            raise ArgumentTypeError(str(error)) from None

    return read


def _words(text: str) -> tuple[str, ...]:
    import shlex

    # On Windows a backslash is part of a path, and escapes nothing.
    return (
        tuple(shlex.split(text.replace(os.sep, 2 * os.sep) if WINDOWS else text)) or AS_CONFIGURED
    )


_command = _checked(_words)
_version = _checked(parse_version)
count = _checked(lambda text: parse_count(int(text) if text.isdecimal() else text))
seconds = _checked(lambda text: parse_seconds(float(text)))
_rules = _checked(lambda text: parse_rules(BUILTIN, text.replace(",", " ").split()))


def add_run_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--jobs", type=count, metavar="N", help="the most processes to use")
    add("--no-cache", action="store_true", help="neither read nor write the cache")
