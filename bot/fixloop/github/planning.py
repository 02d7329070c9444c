"""Planning a commit in a private folder, with the token hidden from the fixers."""

import os
import tempfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import chdir, contextmanager, suppress
from itertools import filterfalse
from pathlib import Path

from fixloop.config.settings import Overrides
from fixloop.errors import FixloopError
from fixloop.git.baseline import Baseline
from fixloop.git.index import Index
from fixloop.git.remote_copy import RemoteCopy
from fixloop.github.client.repository import Repository
from fixloop.github.event.job import ActionJob, Options
from fixloop.github.event.subject import ON_DEMAND, Subject
from fixloop.github.wording.console import Console
from fixloop.plan import FilePlan, Iteration, refused
from fixloop.project.hooks import find_config, read_listings
from fixloop.project.nearest_config import Locator
from fixloop.report.words import unsplit_notes
from fixloop.rules.catalog import BUILTIN
from fixloop.runner.build_plan import build_plan
from fixloop.scopes.units import cut_into_units
from fixloop.system import make_link
from fixloop.text.words import counted

_PYTHON = (".py", ".pyi")
_TOOL_FOLDERS = (".venv", "venv", "node_modules")
_STORED_ELSEWHERE = (b"version https://git-lfs.github.com/spec/", b"\0GITCRYPT")
# Tokens, and the files through which a step gives orders to the runner.
_WITHHELD = (
    *("GITHUB_TOKEN", "GH_TOKEN", "ACTIONS_RUNTIME_TOKEN", "ACTIONS_ID_TOKEN_REQUEST_TOKEN"),
    *("GITHUB_ENV", "GITHUB_OUTPUT", "GITHUB_PATH", "GITHUB_STATE", "GITHUB_STEP_SUMMARY"),
)


def plan_head(
    repo: Repository, subject: Subject, options: Options, console: Console
) -> list[FilePlan]:
    """Plans whose texts are relative to the head's blobs."""
    job, remote, folder = repo.job, repo.remote, options.working_directory
    if folder and not any(path.startswith(folder) for path in remote.entries(subject.head)):
        raise FixloopError(
            f"working-directory: the repository has no folder {folder}. "
            "Name one relative to the repository's root."
        )
    paths = [path for path in repo.changed_files(subject) if path.startswith(folder)]

    def is_ours(path: str) -> bool:
        return zlib.crc32(os.fsencode(path)) % options.shard.total == options.shard.number - 1

    if not any(map(is_ours, paths)):
        return []

    tree = Path(tempfile.mkdtemp(prefix="tree-", dir=remote.folder.parent))
    # In a merge queue, a fork's code gets the job's whole token. A job that only plans or checks
    # is taken to have one that cannot write.
    may_write = job.event_name == "merge_group" and not options.plan_out and options.mode != "check"
    untrusted = job.event_name == "pull_request_target"
    untrusted |= subject.fork and (job.privileged or may_write)
    if untrusted and subject.base:
        # Every setting comes from the base. The pull request supplies only the code to fix.
        paths = [path for path in paths if path.endswith(_PYTHON)]
        base = repo.fetch_revision(subject.base)
        # The guard must see all the code as the head has it. Mode 0 takes a file out.
        entries = {p: entry._replace(mode="0") for p, entry in remote.entries(base).items()}
        entries |= remote.entries(subject.head)
        remote.check_out(
            base, tree, [item for item in entries.items() if item[0].endswith(_PYTHON)]
        )
    else:
        remote.check_out(subject.head, tree)
        _link_tools(job.workspace, tree, folder)

    paths, converted = _compare_with_blobs(remote, subject.head, tree, paths)
    # Messages name files relative to the current folder. A new Python process imports from it.
    current = tree.parent if untrusted else tree
    overrides = Overrides(
        changed_lines=False if subject.is_whole else options.changed_lines,
        single_fixes=options.mode == "suggest",
    )
    with chdir(current):
        baseline = _baseline(repo, subject, tree, paths, overrides)
    with (
        _without_secrets(job, console),
        _skipping(_ci_skips(tree, folder)),
        console.commands_stopped(),
        chdir(current),
    ):
        plan = build_plan(
            filter(is_ours, paths),
            base=str(tree),
            overrides=overrides._replace(fixers=(), verify=()) if untrusted else overrides,
            baseline=baseline,
            cache=False,
            named=False,
            peers=filterfalse(is_ours, paths),
            # `publish` takes only files that the change touches, and shards must not overlap.
            may_widen=not options.plan_out and options.shard.total == 1,
        )
        left_out = _commands(tree, filter(is_ours, paths)) if untrusted else []
    for note in (*plan.notes, *unsplit_notes(plan)):
        console.note("Of this run:", note)
    if left := sum(len(file.left_alone) for file in plan.files):
        console.note_quietly(f"Left alone {counted(left, 'fix')} outside the changed lines.")
    if left_out:
        console.lacks_fixers = True
        console.note(
            f"Under {job.event_name} only the built-in rules run, because other tools read "
            "settings and code from the pull request. To run them, use the workflows for forks "
            "from fixloop's docs. Left out:",
            ", ".join(left_out),
        )
    files = [*map(_with_units, plan.files)] if subject.number else [*plan.files]
    files = [_with_lf(file) if file.path in converted else file for file in files]
    return [file if file.path in paths else _output(file, remote, subject.head) for file in files]


def _with_units(file: FilePlan) -> FilePlan:
    return file._replace(units=cut_into_units(file)) if file.changed else file


def _baseline(
    repo: Repository, subject: Subject, tree: Path, paths: Sequence[str], overrides: Overrides
) -> Baseline | None:
    """Fetched only if some file is kept to its changed lines."""
    locator, wanted = Locator(overrides, BUILTIN), bool(overrides.changed_lines)
    for folder in (
        {(tree / path).parent for path in paths} if overrides.changed_lines is None else ()
    ):
        with suppress(FixloopError):  # Planning reports it, unless that folder is excluded.
            wanted = wanted or locator.config_for(str(folder)).changed_lines
    if not wanted:
        return None
    # A manual or scheduled run is about no change at all.
    start = subject.head if repo.job.event_name in ON_DEMAND else repo.start_of(subject)
    # What a push has merged from the default branch is not its author's either.
    merged = repo.fork_from_default(subject) if start else None
    return Baseline(Index(os.path.realpath(tree)), [*dict.fromkeys((start, merged or start))])


def _ci_skips(tree: Path, folder: str) -> list[str]:
    """The hooks that the configuration keeps from pre-commit.ci."""
    with suppress(FixloopError, LookupError, TypeError):
        if path := find_config(os.path.normpath(tree / folder), str(tree)):
            return [str(name) for name in read_listings(path, str(tree))[0].settings["ci"]["skip"]]
    return []


@contextmanager
def _skipping(hooks: Sequence[str]) -> Iterator[None]:
    before = os.environ.get("SKIP", "")
    os.environ["SKIP"] = ",".join(filter(None, (before, *hooks)))
    try:
        yield
    finally:
        os.environ["SKIP"] = before


def _output(file: FilePlan, remote: RemoteCopy, head: str) -> FilePlan:
    """A file that a hook wrote to, outside the change."""
    if not file.changed or (file.created and file.path not in remote.entries(head)):
        return file
    blob = remote.read(head, file.path) if file.path in remote.entries(head) else None
    if blob == file.content(0):
        return file
    if blob == file.content(0).replace(b"\r\n", b"\n"):
        return _with_lf(file)
    return refused(file, "a hook changes it, but git stores it in another form. Fix it locally.")


def _commands(tree: Path, paths: Iterable[str]) -> list[str]:
    """The names of all that the settings would run."""
    locator = Locator(Overrides(), BUILTIN)
    configs = {locator.config_for(str((tree / path).parent)) for path in paths}
    names = {fixer.name for config in configs for fixer in config.fixers}
    return sorted(names | {"verify" for config in configs if config.verify})


def _link_tools(workspace: Path, tree: Path, folder: str) -> None:
    """Let the fixers find what earlier steps installed in the job's checkout."""
    for place in {"", folder}:
        for name in _TOOL_FOLDERS:
            installed, link = workspace / place / name, tree / place / name
            if installed.is_dir() and not os.path.lexists(link):
                make_link(str(installed), str(link))
                with (tree / ".git/info/exclude").open("a") as exclusions:
                    exclusions.write(f"/{place}{name}\n")


def _compare_with_blobs(
    remote: RemoteCopy, head: str, tree: Path, paths: Sequence[str]
) -> tuple[list[str], set[str]]:
    """The paths worth fixing, and those that .gitattributes turned from LF to CRLF.

    Fixers see those with CRLF, as they would on a developer's machine.
    """
    kept, converted = [], set()
    for path in paths:
        with (tree / path).open("rb") as file:
            if file.read(100).startswith(_STORED_ELSEWHERE):
                continue
        kept.append(path)
        if (tree / path).stat().st_size == remote.entries(head)[path].size:
            continue
        if b"\r" in (stored := remote.read(head, path)):
            (tree / path).write_bytes(stored)  # Mixed endings could not be converted back.
        else:
            converted.add(path)
    return kept, converted


def _with_lf(file: FilePlan) -> FilePlan:
    def stored(text: str) -> str:
        return text.replace("\r\n", "\n")

    original = previous = stored(file.original)
    iterations: list[Iteration] = []
    beyond_text = file.original_codec or file.executable is not None
    for iteration in file.iterations:
        if (text := stored(iteration.text)) != previous or (beyond_text and not iterations):
            iterations.append(iteration._replace(text=text))
        previous = text
    spelling = file.codec.original
    return file._replace(
        original=original,
        codec=file.codec._replace(original=spelling and spelling.replace(b"\r\n", b"\n")),
        iterations=tuple(iterations) if previous != original or beyond_text else (),
        conflicts=tuple(
            c._replace(alternatives=tuple(a._replace(text=stored(a.text)) for a in c.alternatives))
            for c in file.conflicts
        ),
        suggestions=tuple(s._replace(text=stored(s.text)) for s in file.suggestions),
    )


@contextmanager
def _without_secrets(job: ActionJob, console: Console) -> Iterator[None]:
    hidden = {
        name: value
        for name, value in os.environ.items()
        if name in _WITHHELD or value == job.token or console.redact(value) != value
    }
    if any(name.startswith("GIT_CONFIG_VALUE_") for name in hidden):
        hidden["GIT_CONFIG_COUNT"] = os.environ.get("GIT_CONFIG_COUNT", "0")
    for name in hidden:
        os.environ.pop(name, None)
    try:
        yield
    finally:
        os.environ.update(hidden)
