"""Whether the command could import the project from somewhere other than the copy."""

import glob
import os
import re
import site
from collections.abc import Collection, Iterator, Sequence

from fixloop.project.paths import is_within, lineage, relative
from fixloop.project.reading_files import list_folder, read_text
from fixloop.workspace.workspace import Workspace

# It fails a command that imports the file, and one that checks it; not one that only runs it.
TRAP = b"\nif __name__ != '__main__':\n    raise SystemExit(fixloop_imports_the_copy)\n"
_OF_TESTS = re.compile(r"(^|/)(tests?|testing|conftest|test_[^/]*|[^/]*_test)(/|\.py$)")


def installed_files(
    workspace: Workspace, command: Sequence[str], changed: Collection[str]
) -> set[str]:
    """Changed files that an environment within reach has installed, and their packages."""
    top, found = workspace.layout.top, set[str]()
    inits = [path for path in workspace.layout.files if path.endswith(f"{os.sep}__init__.py")]
    for folder in _installed_folders(workspace, command, inits):
        own = {path for path in changed if path.endswith(".py") and is_within(path, folder)}
        if own := {path for path in own if not _OF_TESTS.search(relative(path, top))}:
            packages = (p for p in inits if folder in [*lineage(os.path.dirname(p), top)][:2])
            found |= own | {path for path in packages if not _OF_TESTS.search(relative(path, top))}
    return found


def _installed_folders(
    workspace: Workspace, command: Sequence[str], inits: list[str]
) -> Iterator[str]:
    """Those that an editable install names, and packages of which a release is installed."""
    top = workspace.layout.top
    programs = re.findall(r"[^\s'\"=]+[/\\](?:bin|Scripts)(?=[/\\])", " ".join(command))
    scripts = (*workspace.environ["PATH"].split(os.pathsep), *programs)
    sites = {site.getusersitepackages()}
    for folder in scripts:
        prefix = glob.escape(os.path.join(workspace.layout.root, os.path.dirname(folder)))
        sites.update(
            glob.glob(f"{prefix}/lib/python*/*-packages"), glob.glob(f"{prefix}/Lib/site-packages")
        )
    packages = {os.path.dirname(path) for path in inits}
    outermost = {os.path.basename(p): p for p in packages if os.path.dirname(p) not in packages}
    for folder in sites:
        for name in list_folder(folder):
            if name.endswith((".pth", ".egg-link")) or "editable" in name:
                text = read_text(os.path.join(folder, name))
                text = text.replace(2 * os.sep, os.sep)  # As Python's strings have it on Windows.
                below = rf"(?:{re.escape(os.sep)}[^'\"\r\n]*)?"
                yield from re.findall(rf"{re.escape(top)}{below}(?=['\"\r\n]|$)", text)
            elif name in outermost:
                yield outermost[name]
