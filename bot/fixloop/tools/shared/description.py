"""What a tool's file may say about it. Most need only a few of these fields."""

from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from fixloop.config.settings import Version
from fixloop.engine.fixer import Proposal
from fixloop.text.document import Document

Table = Mapping[str, Any]
"""A tool's part of a settings file, with `-` in its keys."""
Ask = Callable[[str, Sequence[str]], str]
"""Runs a tool on a text, with more options, and returns what it prints."""


class ToolExample(NamedTuple):
    """The tests run the real tool on it."""

    before: str
    after: str
    args: tuple[str, ...] = ()


class Option(NamedTuple):
    """A setting that `doctor` may try. It has a flag, a key, or both."""

    flag: str = ""
    key: str = ""
    """Dotted, within the tool's section. Of several, parted by `|`, the one in use is taken."""
    values: tuple[object, ...] = (True,)
    topic: str = ""
    """What it is about, such as "length". `doctor` copies values between options of one topic."""
    default: object = None
    against: tuple[str, ...] = ()
    """The tools in a fight with which its first value is tried first."""
    is_profile: bool = False
    """Whether it stands for several others, such as a line length."""
    rivals: tuple[str, ...] = ()
    """Other flags that overrule the key."""
    adds: bool = False
    """Whether a value joins those that are there."""
    is_one_list: bool = False
    """Whether its flag then takes them all at once, with commas, and is not repeated."""
    program: str = ""
    """Which of the tool's programs has it, if only one does."""


class Call(NamedTuple):
    """One run of a preset on a batch of files. Folders are absolute."""

    args: Sequence[str]
    root: str
    top: str
    folders: Sequence[str]
    """Upwards from the batch's nearest folder with settings."""
    settings: Callable[[str], Table | None]
    """Reads the tool's own from a file."""
    serial: bool
    """Whether starting workers of its own would only lose it time."""
    own: Table = MappingProxyType({})
    """Its settings in ``root``, if they have been read already."""


class Linter(NamedTuple):
    """How to get a tool's fixes one by one, each under its rule's code."""

    reporting: Callable[[Sequence[str]], list[str]]
    """Turns its command line into one that prints a report and writes nothing."""
    read: Callable[[str, Mapping[str, Document], Sequence[str], bool], dict[str, Proposal]]
    """Takes the report, the documents by place, the command line and ``unsafe-fixes``."""
    gave_up: str
    """What it prints when its own loop does not end."""
    replaces: Callable[[Ask, bool], frozenset[str]]
    """Returns the built-in rules that it stands in for. Also takes whether checking is enough."""


class Tool(NamedTuple):
    """Its name is its file's. That is also its preset, its program and a hook's id by default."""

    name: str
    program: str = ""
    subcommand: str = ""
    distribution: str = ""
    """Its package, if that is not named as its program is. One of npm's starts with `npm:`."""
    preset: tuple[str, ...] | None = None
    """The preset's options. None if it is no preset."""
    example: ToolExample | None = None
    hooks: tuple[str, ...] = ()
    """More ids of hooks that run it."""
    fixes: bool = True
    fixes_with: tuple[str, ...] = ()
    """If it only checks by default: the flags, or keys of its settings, that make it write."""
    by_file: bool = True
    """Whether it looks only at the file in hand. If not, its hook runs on the whole project."""
    generates: bool = False
    """Whether it may write files although it fixes none, such as a lock file."""
    crash_statuses: tuple[int, ...] = (2,)
    """The exit statuses with which it says that it could not work."""
    checking_programs: tuple[str, ...] = ()
    """More programs of its own, which write nothing."""
    checking_hooks: str = ""
    """A pattern for the ids of those of its hooks that only check."""
    builtin_hooks: Mapping[str, Table] = {}
    """By id, the definitions of those of its hooks that prek has built in."""
    programs: tuple[str, ...] = ()
    """More programs of its own, which look only at the files that they are given."""
    order: int = 50
    """Its place among the presets, lowest first. With formatters last, iterations are fewest."""

    settings: tuple[tuple[str, str], ...] = ()
    """Files and their sections, beyond pyproject.toml, setup.cfg and tox.ini. "" is all of one."""
    personal_settings: tuple[str, ...] = ()
    """Files outside any project. `{config}` is the user's folder for those."""
    unread_keys: tuple[str, ...] = ()
    """Keys of those sections that are for another of its programs."""
    reads_requires_python: bool = False
    in_use_with: str = ""
    """If set, `init` takes it as used only where its settings have this key or a script runs it."""
    line_length: tuple[int, str, int] | None = None
    """Its rank (0 wins), key, and default or 0. A formatter's length outranks a linter's limit."""
    import_style: Callable[[Table], dict[str, Any]] | None = None
    """Its settings as options for the built-in sorting."""
    excludes: Callable[[Call], Callable[[str], bool]] | None = None
    """A test for what it leaves out when it walks a folder."""
    filters_files: bool = False
    """Whether its preset applies that test by itself to the files that it is given."""
    one_settings: bool = False
    """Whether it reads one set of settings for all the files of a call."""
    idempotent: bool = False
    """Whether it repeats its work until nothing changes, so that its own output needs no look."""
    by_statement: bool = False
    """Whether its change to one statement needs no other, except to bind a name."""
    reports_bad_syntax: bool = False
    """Whether it parses each file, so that one which it passes need not be compiled as well."""
    quick: bool = False
    """Whether starting it takes longer than its work on most projects."""
    surely_passes: Mapping[str, Callable[[bytes], bool]] = {}
    """By program, a test for files that it passes untouched when it has no options.

    It is not started for those. The test may say no to any file, but never a wrong yes.
    """
    keeps_cache: bool = False
    """Whether it is much quicker where it finds its own cache of an earlier run."""
    sees_modules: bool = False
    """Whether its answer depends on which modules the project has."""

    replaces: frozenset[str] | Callable[[Sequence[str], Version], frozenset[str]] = frozenset()
    """The built-in rules whose job it does, perhaps depending on its arguments and the target."""
    decides: frozenset[str] | Callable[[Table], frozenset[str]] = frozenset()
    """More built-in rules that are off where it is used: it checks them, or is set not to."""
    rivals: tuple[str, ...] = ()
    """`init` leaves it out where one of these is a hook: settings often outlive such a move."""
    gives_way_to: tuple[str, ...] = ()
    """`init` also leaves it out where one of these is used in any way."""
    compatible_args: Callable[[Table, Mapping[str, Table]], list[str]] | None = None
    """The `args` that `init` gives it, from its settings and those of the other tools in use."""
    advice: tuple[tuple[tuple[str, ...], str], ...] = ()
    """Pairs of keywords and advice, for a fight whose fixers and rules have all the keywords."""

    options: tuple[Option, ...] = ()
    rule_off: Option | None = None
    """The option that takes the codes of rules to leave out."""
    rule_keys: tuple[str, ...] = ()
    """Keys that each turn off one rule when they are false. Alternatives are parted by `|`."""
    accepts_word: Option | None = None
    """For a spelling checker, the option that takes words. A key with `{}` is one word's own."""
    starts_in: str = "pyproject.toml"
    """The file in which `doctor` creates its settings, if it has none."""
    reads_shared: bool = True
    """Whether it reads setup.cfg and the like."""
    settings_flags: tuple[str, ...] = ()
    """The flags that name its settings file."""
    without_settings: tuple[str, ...] = ()
    """The flags with which it reads none."""
    inline_setting: str = ""
    """A flag that takes any `key = value`."""

    formats_toml: tuple[str, ...] | None = None
    """For a formatter of TOML, the arguments with which it rewrites a file."""
    lists_files: tuple[str, ...] = ()
    """Arguments that make it print the files it takes in a folder. Its preset gets notebooks."""
    linter: Linter | None = None
    for_target: Callable[[Sequence[str], Version], list[str]] | None = None
    """The options for a target, given the user's own."""
    newest_target: Callable[[int, bytes], Version | None] | None = None
    """The newest target that it knows, from the status and errors of a run that refused ours."""
    for_call: Callable[[Call, str], list[str]] | None = None
    """More options for one run, which may name files that it writes to a scratch folder."""
    totals: str = ""
    """A pattern for the lines in which it sums up a whole run."""
    all_is_well: str = ""
    """A pattern for the lines in which it says that other files are fine."""
    warns_of_failure: bytes = b""
    """What it prints, with exit status 0, for a file that it could not handle."""
    variables: Mapping[str, str | None] = {}
    """Set wherever it may run, or removed. `{kept}` is a folder that lasts as the copy does."""
    plain_variables: Mapping[str, str] = {}
    """Set where it is given files only, so that fixloop's own cache covers it."""
    serial_variables: Mapping[str, str] = {}

    @property
    def command(self) -> str:
        return self.program or self.name

    @property
    def package(self) -> str:
        """Its key among a project's pinned versions."""
        return self.distribution or self.command

    def rules_decided(self, settings: Table) -> frozenset[str]:
        decides = self.decides(settings) if callable(self.decides) else self.decides
        return decides if callable(self.replaces) else decides | self.replaces

    @property
    def sections(self) -> tuple[tuple[str, str], ...]:
        own = self.command
        usual = ((file, s) for file in ("setup.cfg", "tox.ini") for s in (own, f"tool:{own}"))
        return (*self.settings, ("pyproject.toml", f"tool.{own}"), *usual)


def option(args: Sequence[str], name: str) -> str | None:
    """The last value given as `--name value` or `--name=value`."""
    value = None
    for index, arg in enumerate(args):
        if arg == name and index + 1 < len(args):
            value = args[index + 1]
        elif arg.startswith(f"{name}="):
            value = arg.partition("=")[2]
    return value
