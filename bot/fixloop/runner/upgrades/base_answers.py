"""What the base's own fixers would have done to the base's texts, for `changed-lines`."""

import os
import sys
from collections.abc import Collection, Iterator, Sequence

from fixloop.engine.fixer import Fixer, Proposal
from fixloop.engine.loop import vetted
from fixloop.errors import FixloopError
from fixloop.system import SCRIPTS
from fixloop.text.document import Document
from fixloop.workspace.finished import Hung
from fixloop.workspace.workspace import Workspace

_INSTALL_SECONDS = 300


def answers_under(
    name: str, old: Fixer, documents: Sequence[Document]
) -> Iterator[tuple[Document, Proposal]]:
    """The old fixer's answers, worded as those of the fixer that now has its job."""
    for document, answer in zip(documents, old.propose(documents), strict=True):
        fixes = [f._replace(rule=name) if f.rule == old.name else f for f in answer.fixes]
        yield document, vetted(answer._replace(fixes=fixes), document.text)


def install_old_versions(workspace: Workspace, requirements: Collection[str]) -> bool:
    """Put those versions first on the workspace's PATH. Returns whether that has worked."""
    home = os.path.join(workspace.scratch, "base-tools")
    scripts = os.path.join(home, SCRIPTS)
    # virtualenv comes with pre-commit. With wheels only, installing runs none of their code.
    create = [sys.executable, "-P", "-m", "virtualenv", "--no-periodic-update", home]
    pip = [os.path.join(scripts, "python"), "-m", "pip", "--disable-pip-version-check", "install"]
    install = [*pip, "--only-binary=:all:", "--retries=1", *sorted(requirements)]
    try:
        for command in [install] if os.path.isdir(home) else [create, install]:
            if workspace.run(command, workspace.scratch, _INSTALL_SECONDS).status:
                return False
    except (FixloopError, Hung):
        return False
    path = f"{scripts}{os.pathsep}{workspace.environ['PATH']}"
    workspace.environ.update(PATH=path, VIRTUAL_ENV=home)
    workspace.environ.update(UV_PROJECT_ENVIRONMENT=home, UV_NO_SYNC="1")
    return True
