"""The environment variables that tools get."""

import os
import re
import sys
import sysconfig
from collections.abc import Mapping
from contextlib import suppress

from fixloop import system
from fixloop.project.layout import Layout
from fixloop.project.reading_files import list_folder

_SECRET = re.compile(
    r"TOKEN(?!IZ)|SECRET|PASSW(OR)?D|CREDENTIAL|(API|ACCESS|PRIVATE|SIGNING|DEPLOY)_?KEY|(^|_)PAT$",
    re.IGNORECASE,
)
_GIT_SECRET = re.compile(r"(?i)extraheader=|^credential\.|https?://[^/\s]*@|^[^=]*(token|pass\w*)=")
# Through these a tool would reach the user's repository, or the workflow's later steps.
_WITHHELD = re.compile(
    r"GIT_(?!(EXEC_PATH|SSH.*|SSL_.*|CONFIG_(GLOBAL|SYSTEM|NOSYSTEM)|ALLOW_PROTOCOL)$).*"
    r"|ACTIONS_.*|INPUT_.*|GITHUB_(ENV|OUTPUT|PATH|STATE|STEP_SUMMARY|WORKSPACE)"
    r"|PRE_COMMIT_(FROM_REF|TO_REF|ORIGIN|SOURCE)|OLDPWD|FORCE_COLOR|CLICOLOR_FORCE"
)


def without_secrets(environ: Mapping[str, str]) -> dict[str, str]:
    # A token also travels inside other values, such as a remote's URL.
    tokens = [value for name, value in environ.items() if "TOKEN" in name and len(value) >= 16]
    kept = {
        name: value
        for name, value in environ.items()
        if not (_SECRET.search(name) or _WITHHELD.fullmatch(name))
        and not any(token in value for token in tokens)
    }
    return kept | _git_settings(environ, tokens)


def _git_settings(environ: Mapping[str, str], tokens: list[str]) -> dict[str, str]:
    """GIT_CONFIG_COUNT and its pairs, numbered anew without those that hold a credential."""
    count = environ.get("GIT_CONFIG_COUNT", "")
    found: dict[str, str] = {}
    for number in range(min(int(count), len(environ)) if count.isdecimal() else 0):
        key, value = (environ.get(f"GIT_CONFIG_{part}_{number}", "") for part in ("KEY", "VALUE"))
        line = f"{key}={value}"
        if key and not (_GIT_SECRET.search(line) or any(token in line for token in tokens)):
            new = len(found) // 2
            found |= {f"GIT_CONFIG_KEY_{new}": key, f"GIT_CONFIG_VALUE_{new}": value}
    return found and {**found, "GIT_CONFIG_COUNT": str(len(found) // 2)}


def credentials(environ: Mapping[str, str], *, for_git: bool = False) -> dict[str, str]:
    """What ``without_secrets`` leaves out only for being secret."""
    names = environ.keys() - without_secrets(environ).keys()
    found = {name: environ[name] for name in names if not _WITHHELD.fullmatch(name)}
    pairs = ("GIT_CONFIG_COUNT", "GIT_CONFIG_KEY_", "GIT_CONFIG_VALUE_") if for_git else ()
    return found | {name: value for name, value in environ.items() if name.startswith(pairs)}


def tool_environment(layout: Layout) -> dict[str, str]:
    """The project's own environment leads the PATH, and fixloop's ends it."""
    environ = system.TOOL_VARIABLES | without_secrets(os.environ)
    own = sysconfig.get_path("scripts")
    inherited = [os.path.abspath(f) for f in environ.get("PATH", os.defpath).split(os.pathsep) if f]
    if _installed_as_hook():
        # pre-commit activated this environment, whose tools would hide the project's.
        inherited = [f for f in inherited if os.path.realpath(f) != os.path.realpath(own)]
        environ.pop("VIRTUAL_ENV", None)
    environments = layout.environments()
    if environments:
        # `uv run` in the copy would otherwise build an environment there.
        environ.update(UV_PROJECT_ENVIRONMENT=environments[0], UV_NO_SYNC="1")
    if active := environ.get("VIRTUAL_ENV"):
        environments.append(active)
    folders = [*(os.path.join(prefix, system.SCRIPTS) for prefix in environments), *inherited, own]
    environ.update(PATH=os.pathsep.join(dict.fromkeys(folders)), NO_COLOR="1")
    return environ


def find_program(name: str, environ: Mapping[str, str]) -> str | None:
    """Unlike ``shutil.which``, it is quick to import and never searches the current folder."""
    folders = [""] if os.path.dirname(name) else environ["PATH"].split(os.pathsep)
    paths = (path for f in folders for path in system.program_files(os.path.join(f, name)))
    return next((p for p in paths if os.access(p, os.X_OK) and not os.path.isdir(p)), None)


def interpreter_of(program: str) -> list[str]:
    """The words of its `#!` line, where the system would not follow that as pre-commit does.

    Linux passes all the options as one word, and Windows reads no such line.
    """
    with suppress(OSError), open(program, "rb") as file:
        line = file.readline(1000).split() if file.read(2) == b"#!" else []
        if line and (system.WINDOWS or (len(line) > 2 and line[1] != b"-S")):
            from identify.identify import parse_shebang_from_file

            words = [*parse_shebang_from_file(program)]
            if system.WINDOWS and words and words[0].startswith("/"):
                words[0] = os.path.basename(words[0])  # /bin/sh is then the `sh` on the PATH.
            return words
    return []


def packages_beside(program: str, tool: str) -> list[str]:
    """The names in the site-packages that ``tool`` was installed into. Empty for a shim."""
    folder = site_packages(program, tool)
    return list_folder(folder) if folder else []


def site_packages(program: str, tool: str) -> str | None:
    library = os.path.normpath(os.path.join(os.path.realpath(program), "..", "..", "lib"))
    versions = [name for name in list_folder(library) if name.startswith(("python", "pypy"))]
    folders = (os.path.join(library, version, "site-packages") for version in ("", *versions))
    return next((f for f in folders if any(n.startswith(f"{tool}-") for n in list_folder(f))), None)


def _installed_as_hook() -> bool:
    marks = (".install_state_v1", ".install_state_v2", ".prek-hook.json")
    return any(os.path.exists(os.path.join(sys.prefix, mark)) for mark in marks)
