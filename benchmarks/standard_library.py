"""Fixes a copy of this Python's standard library, tests included.

Fails on a crash, a conflict, a new compile error, a new undefined name, or a busy second run.
"""

import ast
import json
import shutil
import sys
import sysconfig
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

from pyflakes.checker import Checker
from pyflakes.messages import UndefinedExport, UndefinedLocal, UndefinedName

import corpus


def faults(path: Path) -> set[str]:
    """The file's undefined names, or the fact that it does not compile."""
    try:
        with warnings.catch_warnings(action="ignore"):
            compile(path.read_bytes(), path, "exec", dont_inherit=True)
            tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError):
        return {"a compile error"}
    undefined = (UndefinedName, UndefinedExport, UndefinedLocal)
    messages = Checker(tree, str(path), withDoctest=True).messages
    return {f"undefined {m.message_args[0]}" for m in messages if isinstance(m, undefined)}


def fix(folder: Path) -> list[dict[str, Any]]:
    version = "{}.{}".format(*sys.version_info)
    options = ("--no-cache", "--target-version", version, "--format=json")
    result = corpus.run_module(folder, "fixloop", "fix", *options)
    if "Traceback (most recent call last)" in result.stderr or not result.stdout:
        sys.exit(f"fixloop crashed:\n{result.stderr}")
    files: list[dict[str, Any]] = json.loads(result.stdout)["files"]
    return files


def main() -> int:
    source, copy = Path(sysconfig.get_path("stdlib")), corpus.work_folder(__doc__) / "stdlib"
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(source, copy, ignore=shutil.ignore_patterns("site-packages", "__pycache__"))
    files = fix(copy)

    failures = []
    for file in files:
        path = file["path"]
        if file["status"] in ("error", "conflict") and "a compile error" not in faults(
            source / path
        ):
            failures.append(f"{path}: {file['error'] or file['status']}")
        if file["fixes"]:
            failures += [
                f"{path}: {fault}" for fault in faults(copy / path) - faults(source / path)
            ]
    failures += [f"{file['path']}: a second run changed it" for file in fix(copy) if file["fixes"]]

    print(f"Python {sys.version.split()[0]}: {len(files)} files")
    print("Files:", dict(Counter(file["status"] for file in files)))
    print("Fixes:", dict(Counter(made["rule"] for file in files for made in file["fixes"])))
    print(*failures, f"Failures: {len(failures)}", sep="\n")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
