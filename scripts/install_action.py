"""The Action's first step: put fixloop, and the project's tools, in private environments.

It starts on whatever Python the runner has, so it keeps to the standard library of 3.8.
"""

from __future__ import annotations

import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
OLDEST = (3, 11)
# In these, a requirements file in the checkout could be a stranger's.
RUN_NO_TOOLS = ("pull_request_target", "workflow_run")


class InstallError(Exception):
    pass


def candidates(wanted: str) -> Iterator[str]:
    """The job's own Python first, then those on PATH and in the tool cache, newest first."""
    if wanted and not is_version(wanted):
        yield wanted
        return
    yield sys.executable
    yield from (f"python3.{minor}" for minor in range(20, OLDEST[1] - 1, -1))
    if cache := os.environ.get("RUNNER_TOOL_CACHE"):
        releases = [path for path in Path(cache).glob("Python/*") if is_version(path.name)]
        for release in sorted(releases, key=lambda path: numbers(path.name), reverse=True):
            yield from map(str, [*release.glob("*/bin/python3"), *release.glob("*/python.exe")])


def is_version(text: str) -> bool:
    return bool(re.fullmatch(r"\d+(\.\d+)*", text))


def numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, version.split(".")))


def ask(python: str | Path, code: str) -> str:
    try:
        done = subprocess.run([python, "-I", "-c", code], capture_output=True, text=True)
    except OSError:
        return ""
    return done.stdout.strip()


def find_python(wanted: str) -> str:
    prefix = numbers(wanted) if is_version(wanted) else ()
    for python in candidates(wanted):
        version = ask(python, "import sys, ensurepip; print(*sys.version_info[:3], sep='.')")
        found = numbers(version) if is_version(version) else ()
        if found >= OLDEST and found[: len(prefix)] == prefix:
            return python
    missing = f"`python-version` {wanted!r} is not one" if wanted else "none was found"
    raise InstallError(
        f"fixloop needs Python 3.11 or later with venv, and {missing} on this runner. "
        "Add an actions/setup-python step before it."
    )


def run(command: list[str | Path], failure: str, folder: str | None = None) -> None:
    if subprocess.run(command, cwd=folder).returncode:
        raise InstallError(failure)


def create_environment(python: str, folder: Path) -> Path:
    run([python, "-I", "-m", "venv", folder], "Python could not create a virtual environment.")
    return interpreter(folder)


def interpreter(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def pip_install(python: Path) -> list[str | Path]:
    return [python, "-I", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]


def site_packages(python: Path) -> Path:
    return Path(ask(python, "import sysconfig; print(sysconfig.get_path('purelib'))"))


def own_environment(base: str, home: Path) -> Path:
    """A job that can write for a stranger takes nothing from a cache, nor adds to it."""
    pins = ROOT / "action-requirements.txt"
    folder, temp = home / "fixloop", os.environ.get("RUNNER_TEMP")
    if temp and os.environ.get("GITHUB_EVENT_NAME") not in (*RUN_NO_TOOLS, "issue_comment"):
        identity = ask(base, "import sys; print(sys.version, sys.base_prefix)").encode()
        key = hashlib.sha256(identity + pins.read_bytes()).hexdigest()[:16]
        folder = Path(temp, "fixloop-cache", key)
    python = interpreter(folder)
    if not ((folder / "complete").exists() and ask(python, "print(1)")):
        shutil.rmtree(folder, ignore_errors=True)
        create_environment(base, folder)
        # The pins carry hashes, so pip checks each wheel.
        run(
            [*pip_install(python), "--no-deps", "--no-compile", "--only-binary=:all:", "-r", pins],
            "pip could not install fixloop's dependencies. See its output above.",
        )
        (folder / "complete").touch()
    # It is pure Python. A copy needs no build backend, which would be one more thing to pin.
    shutil.rmtree(site_packages(python) / "fixloop", ignore_errors=True)
    shutil.copytree(ROOT / "bot/fixloop", site_packages(python) / "fixloop")
    (site_packages(python) / "project-tools.pth").unlink(missing_ok=True)
    return python


def install() -> dict[str, str]:
    if not shutil.which("git"):
        raise InstallError("fixloop needs git 2.31 or later. Install it in an earlier step.")
    base = find_python(os.environ.get("FIXLOOP_INPUT_PYTHON_VERSION", "").strip())
    home = Path(tempfile.mkdtemp(prefix="fixloop-env-", dir=os.environ.get("RUNNER_TEMP")))
    python = own_environment(base, home)
    outputs = {"python": python.as_posix(), "tools": ""}

    try:
        wanted = shlex.split(os.environ.get("FIXLOOP_INPUT_INSTALL", ""))
    except ValueError as error:
        raise InstallError(f"`install` is not a list of arguments for pip: {error}.") from None
    if wanted and os.environ.get("GITHUB_EVENT_NAME") not in RUN_NO_TOOLS:
        # Apart from fixloop's own, so that the project can pin any version of a shared package.
        tools = create_environment(base, home / "tools")
        folder = os.environ.get("FIXLOOP_INPUT_WORKING_DIRECTORY", "")
        run(
            [*pip_install(tools), *wanted],
            "pip could not install what `install` names. A requirements file needs a checkout.",
            folder if os.path.isdir(folder) else None,
        )
        # Codemods and rules are imported by fixloop itself.
        link = f"import site; site.addsitedir({str(site_packages(tools))!a})\n"
        (site_packages(python) / "project-tools.pth").write_text(link)
        outputs["tools"] = tools.parent.as_posix()
    return outputs


def main() -> int:
    try:
        outputs = install()
    except InstallError as error:
        print(f"::error::{str(error).replace('%', '%25')}")
        return 2
    with open(os.environ["GITHUB_OUTPUT"], "a", encoding="utf-8") as file:
        file.writelines(f"{name}={value}\n" for name, value in outputs.items())
    return 0


if __name__ == "__main__":
    sys.exit(main())
