"""Settings, checked and with their defaults filled in."""

from typing import Literal, NamedTuple

from fixloop.text.globs import matches

Version = tuple[int, int]
FixerKind = Literal["preset", "command", "hook", "codemod", "rule"]

DEFAULT_TARGET: Version = (3, 10)
AS_CONFIGURED = ("",)
"""As an override of ``verify``: the settings must have one."""


class FixerSpec(NamedTuple):
    """One ``[[tool.fixloop.fixer]]`` table."""

    kind: FixerKind
    name: str
    """Defaults to the preset, the hook id, the class's name or the command's program."""
    target: str = ""
    """The preset, the hook id or ``module:Class``."""
    command: tuple[str, ...] = ()
    args: tuple[str, ...] = ()
    include: tuple[str, ...] | None = None
    """None for the kind's default: Python files, or a hook's own filters."""
    exclude: tuple[str, ...] = ()
    ok_exit_codes: tuple[int, ...] = (0,)
    group: str | None = None
    timeout: float = 120
    guard: bool | None = None
    """None for the project's setting."""
    skip: tuple[str, ...] = ()
    """The ids and aliases that ``hook = "*"`` leaves out."""


class RunOptions(NamedTuple):
    """For `fixloop run`, in which every hook of a stage is a fixer."""

    stage: str = "pre-commit"
    hook: str | None = None
    """The id or alias of the only ones to run."""
    config_file: str | None = None
    all_files: bool = False
    fail_fast: bool = False
    verbose: bool = False
    variables: tuple[tuple[str, str], ...] = ()
    with_own_fixers: bool = False
    """Whether the built-in rules and the other fixers of the settings take part too."""
    by_prek: bool = False
    """Whether prek would run them, which also takes the configurations in the folders below."""


class Config(NamedTuple):
    root: str
    """The project's absolute folder. Patterns are relative to it, and tools run in it."""
    source: str | None = None
    """The file that the settings came from, for messages."""
    target_version: Version = DEFAULT_TARGET
    select: tuple[str, ...] | None = None
    """None for every built-in rule."""
    ignore: tuple[str, ...] = ()
    per_path_ignores: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """Pairs of a pattern and the rules that are off where it matches."""
    exclude: tuple[str, ...] = ()
    unsafe_fixes: bool = False
    max_iterations: int = 20
    fixers: tuple[FixerSpec, ...] = ()
    guard: bool = True
    verify: tuple[str, ...] = ()
    verify_timeout: float = 600
    shared_excludes: bool = True
    """Whether the built-in rules leave out vendored and generated files, and other tools'."""
    changed_lines: bool = False
    follow_upgrades: bool = True
    """Whether a change that alters what a fixer does brings all that fixer's files into the run."""
    only: tuple[str, ...] | None = None
    """For a trial: the names of the fixers that take part."""
    single_fixes: bool = False
    """For suggestions: a linter that rewrites files is asked for its fixes one by one."""
    run: RunOptions | None = None
    checkers: bool = True
    """For a merge, this is off: hooks that are known never to write then take no part."""

    @property
    def has_hooks(self) -> bool:
        return any(spec.kind == "hook" for spec in self.fixers)

    def hides_from_hooks(self, path: str) -> bool:
        """In pre-commit's place, hooks get the files that they would get from it."""
        return not self.run and matches(self.exclude, path)


class Overrides(NamedTuple):
    """What the command line says. None leaves the configured value; ``ignore`` adds to it."""

    target_version: Version | None = None
    select: tuple[str, ...] | None = None
    ignore: tuple[str, ...] = ()
    unsafe_fixes: bool | None = None
    max_iterations: int | None = None
    verify: tuple[str, ...] | None = None
    fixers: tuple[FixerSpec, ...] | None = None
    changed_lines: bool | None = None
    guard: bool | None = None
    only: tuple[str, ...] | None = None
    single_fixes: bool | None = None
    run: RunOptions | None = None
    checkers: bool | None = None
    follow_upgrades: bool | None = None
