"""The command's options, and all that it writes and prints."""

import argparse
import os
import re
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import closing, suppress

from fixloop.config.locate import Locator
from fixloop.config.model import Config, Overrides
from fixloop.errors import FixloopError
from fixloop.fixers.environment import find_program, packages_beside
from fixloop.fixers.layout import Layout
from fixloop.fixers.settings import relative_to
from fixloop.fixers.workshop import Workshop
from fixloop.init import workflow
from fixloop.init.configuration import with_fixers
from fixloop.init.survey import program_of, survey


def main(argv: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="fixloop init",
        description="Write a configuration from the hooks and tools that the project already uses.",
        allow_abbrev=False,
    )
    parser.add_argument("--workflow", action="store_true", help=f"also write {workflow.PATH}")
    parser.add_argument(
        "--force", action="store_true", help="replace existing fixers, and an existing workflow"
    )
    options = parser.parse_args(argv)

    config = _locate()
    if config.source and not options.force:
        print(f"{config.source} already configures fixloop. Use --force to replace its fixers.")
    else:
        _configure(config)
    if options.workflow:
        _add_workflow(_locate(), options.force)
    print("Next: `fixloop check --diff` shows what would change, and `fixloop fix` changes it.")
    return 0


def _locate() -> Config:
    return Locator(Overrides()).config_for(os.getcwd())


def _configure(config: Config) -> None:
    fixers, notes = survey(Layout(config.root))
    path = config.source or os.path.relpath(os.path.join(config.root, "pyproject.toml"))
    text = None
    if os.path.isfile(path):
        with open(path, encoding="utf-8", newline="") as file:
            text = with_fixers(file.read(), fixers, pyproject=path.endswith("pyproject.toml"))
    if text is None and config.source:
        raise FixloopError(
            f"{path}: its fixloop settings are not written as tables, so they cannot be replaced. "
            "Remove them and run again."
        )
    if text is None:
        path = os.path.relpath(os.path.join(config.root, "fixloop.toml"))
        text = with_fixers("", fixers, pyproject=False)
    _write(path, text or "")
    names = [table.get("preset") or f"hook {table['hook']}" for table in fixers]
    print(f"Wrote {path}: {', then '.join(['the built-in rules', *names])}.", *notes, sep="\n")


def _add_workflow(config: Config, force: bool) -> None:
    layout = Layout(config.root)
    path = os.path.relpath(os.path.join(layout.top, workflow.PATH))
    if os.path.lexists(path) and not force:
        print(f"{path} already exists. Use --force to replace it.")
        return
    tools = dict.fromkeys(program_of(s.target) for s in config.fixers if s.kind == "preset")
    with closing(Workshop(config)) as workshop:
        requirements = [_pinned(tool, workshop) for tool in tools]
    _write(path, workflow.workflow(requirements, relative_to(layout.top, layout.root)))
    print(f"Wrote {path}. In it, replace {workflow.ADDRESS} with fixloop's repository.")


def _pinned(tool: str, workshop: Workshop) -> str:
    """At the installed version, so that the Action formats as the developer's machine does."""
    program = find_program(tool, workshop.environ)
    packages = "\n".join(packages_beside(program, tool)) if program else ""
    found = re.search(rf"^{tool}-(.+)\.dist-info$", packages, re.MULTILINE)
    found = found or re.search(r"(\d+\.\d+\.\w+)", workshop.version_of(tool, timeout=30))
    return f"{tool}=={found[1]}" if found else tool


def _write(path: str, text: str) -> None:
    real = os.path.realpath(path)
    try:
        if os.path.exists(real) and not os.access(real, os.W_OK):
            raise FixloopError(f"{path}: it is read-only. Make it writable.")
        os.makedirs(os.path.dirname(real), exist_ok=True)
        # Replaced in one step, so that a full disk cannot leave half a pyproject.toml.
        with tempfile.TemporaryDirectory(prefix=".fixloop-", dir=os.path.dirname(real)) as folder:
            draft = os.path.join(folder, "draft")
            with open(draft, "w", encoding="utf-8", newline="") as file:
                file.write(text)
            with suppress(FileNotFoundError):
                shutil.copymode(real, draft)
            os.replace(draft, real)
    except OSError as error:
        raise FixloopError(
            f"{path}: cannot write it: {error.strerror}. Check the folder's permissions."
        ) from None
