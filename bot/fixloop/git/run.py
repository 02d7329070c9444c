"""One git command. Not through GitPython: importing that takes longer than a whole warm run."""

import os
import subprocess
from collections.abc import Collection, Mapping
from typing import Any

from fixloop import system
from fixloop.errors import FixloopError


class GitFailure(FixloopError):
    """A git command failed. ``output`` is all that it printed."""

    def __init__(self, command: str, output: str) -> None:
        super().__init__(f"git {command} failed: {output}")
        self.output = output


def run_git(
    folder: Any,
    *args: str,
    stdin: bytes = b"",
    environ: Mapping[str, str] = os.environ,
    lock: int | None = None,
    ok: Collection[int] = (0,),
) -> "subprocess.CompletedProcess[bytes]":
    """Run git, in English since some of its messages are parsed.

    Raises GitFailure unless its exit status is ``ok``. Given the descriptor of a ``lock``, git
    holds it too, and outlives a killed fixloop so that it can remove its own lock files.
    """
    command = next(word for word in args if not word.startswith("-") and "=" not in word)
    try:
        done = subprocess.run(
            ["git", *args],
            cwd=folder,
            env={**environ, "LC_ALL": "C", "LANGUAGE": "C"},
            input=stdin,
            capture_output=True,
            **system.uninterrupted(lock),
        )
    except OSError as error:
        raise GitFailure(command, f"{error.strerror}. Check that git is installed.") from None
    if done.returncode not in ok:
        output = b"\n".join((done.stderr.strip(), done.stdout)).decode(errors="replace")
        raise GitFailure(command, output.strip())
    return done
