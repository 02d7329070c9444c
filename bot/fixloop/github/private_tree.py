"""The private checkout in which a project's tools run, and hiding the token from them."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager, suppress
from pathlib import Path

from fixloop.errors import FixloopError
from fixloop.github.client.repository import Repository
from fixloop.github.event.job import ActionJob
from fixloop.github.wording.console import Console
from fixloop.project.hooks import find_config, read_listings
from fixloop.system import make_link

PYTHON_SUFFIXES = (".py", ".pyi")
_TOOL_FOLDERS = (".venv", "venv", "node_modules")
# Tokens, and the files through which a step gives orders to the runner.
_WITHHELD = (
    *("GITHUB_TOKEN", "GH_TOKEN", "ACTIONS_RUNTIME_TOKEN", "ACTIONS_ID_TOKEN_REQUEST_TOKEN"),
    *("GITHUB_ENV", "GITHUB_OUTPUT", "GITHUB_PATH", "GITHUB_STATE", "GITHUB_STEP_SUMMARY"),
)


def check_out(repo: Repository, head: str, folder: str) -> Path:
    """Returns a checkout of the head, with links to the tools that earlier steps installed."""
    tree = _new_folder(repo)
    repo.remote.check_out(head, tree)
    for place in {"", folder}:
        for name in _TOOL_FOLDERS:
            installed, link = repo.job.workspace / place / name, tree / place / name
            if installed.is_dir() and not os.path.lexists(link):
                make_link(str(installed), str(link))
                with (tree / ".git/info/exclude").open("a") as exclusions:
                    exclusions.write(f"/{place}{name}\n")
    return tree


def check_out_untrusted(repo: Repository, head: str, base: str) -> Path:
    """Returns a checkout of the base, which has every setting, with the head's Python files."""
    tree, remote = _new_folder(repo), repo.remote
    base = repo.fetch_revision(base)
    # The guard must see all the code as the head has it. Mode 0 takes a file out.
    entries = {path: entry._replace(mode="0") for path, entry in remote.entries(base).items()}
    entries |= remote.entries(head)
    remote.check_out(base, tree, [e for e in entries.items() if e[0].endswith(PYTHON_SUFFIXES)])
    return tree


@contextmanager
def running_tools(
    job: ActionJob, console: Console, tree: Path, folder: str, untrusted: bool = False
) -> Iterator[None]:
    """Surrounds all that may run the project's tools: they get no token and give no commands."""
    with (
        _without_secrets(job, console),
        _skipping(_ci_skips(tree, folder)),
        console.commands_stopped(),
        # Messages name files relative to the current folder. A new Python process imports from it.
        chdir(tree.parent if untrusted else tree),
    ):
        yield


def _new_folder(repo: Repository) -> Path:
    return Path(tempfile.mkdtemp(prefix="tree-", dir=repo.remote.folder.parent)).resolve()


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
