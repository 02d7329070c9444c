"""Six real packages for the benchmarks to fix, and the way to run a tool on them."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PACKAGES = {
    "rich": "13.7.1",
    "httpx": "0.24.1",
    "fastapi": "0.100.0",
    "werkzeug": "2.2.3",
    "jinja2": "3.1.2",
    "click": "8.1.3",
}


def work_folder(description: str | None) -> Path:
    """The folder named on the command line, which keeps downloads between runs, or a new one."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("work", nargs="?", type=Path, help="default: a new temporary folder")
    work: Path = parser.parse_args().work or Path(tempfile.mkdtemp(prefix="fixloop-"))
    work.mkdir(parents=True, exist_ok=True)
    return work.resolve()


def install(work: Path) -> Path:
    """The folder in ``work`` that holds the packages as released. pip fills it the first time."""
    folder = work / "corpus"
    if not all((folder / name).is_dir() for name in PACKAGES):
        pins = [f"{name}=={version}" for name, version in PACKAGES.items()]
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile"]
        subprocess.run([*pip, "--upgrade", "--target", folder, *pins], check=True)
    return folder


def fresh_copy(work: Path, name: str) -> Path:
    """``work / name`` made anew, with just the six packages in it."""
    source, copy = install(work), work / name
    shutil.rmtree(copy, ignore_errors=True)
    for package in PACKAGES:
        shutil.copytree(source / package, copy / package)
    return copy


def run_module(folder: Path, module: str, *args: str) -> subprocess.CompletedProcess[str]:
    """``python -m module`` in ``folder``, whose own modules must not shadow the tool's."""
    command = [sys.executable, "-P", "-m", module, *args]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
