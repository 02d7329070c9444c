"""A project folder, driven as a user would drive it."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import warm_start

CHECKOUT = Path(__file__).parent.parent
CASES = CHECKOUT / "tests" / "cases"
WINDOWS = sys.platform == "win32"
PYTHON = Path(sys.executable).as_posix()  # A hook's `entry` would lose its backslashes.


def not_on_windows(reason):
    return pytest.mark.skipif(WINDOWS, reason=reason)


only_on_windows = pytest.mark.skipif(not WINDOWS, reason="needs Windows, or Wine")
needs_shell = pytest.mark.skipif(not shutil.which("sh"), reason="needs sh, which Wine lacks")
needs_links = not_on_windows("needs symbolic links, which Wine and most users cannot make")
needs_modes = not_on_windows("needs file modes, which Windows does not have")
needs_odd_names = not_on_windows("needs a file name that Windows forbids")

# Without a shell, git can still start a hook that is written in Python.
HOOK_WITHOUT_SHELL = """#!/usr/bin/python
{mark}
import sys
from fixloop.cli import main
sys.exit(main(["commit-hook", "--script", sys.argv[0], *{options}]))
"""


class Project:
    def __init__(self, root):
        self.root = root
        root.mkdir(parents=True, exist_ok=True)

    def write(self, name, content):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def read(self, name):
        return (self.root / name).read_bytes().decode()

    def copy_case(self, *names):
        shutil.copytree(CASES.joinpath(*names), self.root, dirs_exist_ok=True)
        self.commit()

    def contents(self):
        """Every file that git would show."""
        names = self.git("ls-files", "-z", "--cached", "--others", "--exclude-standard")
        return {name: (self.root / name).read_bytes() for name in names.split("\0") if name}

    def run(self, *command, **options):
        options = {"cwd": self.root, "text": True, "timeout": 300, **options}
        if options["text"]:
            options |= {"encoding": "utf-8", "errors": "replace"}
        return subprocess.run(command, capture_output=True, **options)

    def fixloop(self, *args, **options):
        if options.keys() <= {"cwd"} and warm_start.is_possible():
            result = warm_start.run(args, options.get("cwd", self.root))
        else:
            result = self.run(sys.executable, "-P", "-m", "fixloop", *args, **options)
        assert "Traceback (most recent call last)" not in str(result.stderr), result.stderr
        return result

    def install_hook(self, *options):
        result = self.fixloop("install", *options)
        assert result.returncode == 0, result.stderr
        if not shutil.which("sh"):
            folder = self.git("rev-parse", "--git-path", "hooks").strip()
            mark = self.read(path := f"{folder}/pre-commit").splitlines()[1]
            self.write(path, HOOK_WITHOUT_SHELL.format(mark=mark, options=options))

    def report(self, *args, **options):
        """The exit status, and the JSON report's entries by path."""
        result = self.fixloop(*args, "--format", "json", **options)
        assert result.stdout, result.stderr
        return result.returncode, {f["path"]: f for f in json.loads(result.stdout)["files"]}

    def git(self, *args):
        result = self.run("git", *args)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def commit(self, message="Work"):
        self.git("add", "-A")
        self.git("commit", "-q", "-m", message)
        return self.git("rev-parse", "HEAD").strip()


MESSY = """\
from typing import Optional, Union
import sys
import os
import abc

x: Union[int, Optional[str]] = sys.maxsize, abc
"""
TIDY = "import abc\nimport sys\n\nx: int | str | None = sys.maxsize, abc\n"


def git_without_shell(*more):
    """Variables with which git can fetch from a folder, for which it would start a shell.

    ``more`` are pairs of the start of an address, and the folder that is to stand for it.
    """
    drive = Path(tempfile.gettempdir()).drive
    settings = [("protocol.ext.allow", "always")]
    settings += [(f"url.ext::git %s {to}.insteadOf", url) for url, to in [(drive, drive), *more]]
    variables = {"GIT_CONFIG_COUNT": str(len(settings))}
    for number, (key, value) in enumerate(settings):
        variables |= {f"GIT_CONFIG_KEY_{number}": key, f"GIT_CONFIG_VALUE_{number}": value}
    return {} if shutil.which("sh") else variables


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def replacer(name, old, new, extra=""):
    """A fixloop.toml table for a stdin fixer that replaces one string with another."""
    replaced = f"sys.stdin.buffer.read().replace({old.encode()}, {new.encode()})"
    script = f"import sys; sys.stdout.buffer.write({replaced})"
    command = json.dumps([sys.executable, "-S", "-c", script])
    return f'[[fixer]]\nname = "{name}"\ncommand = {command}\n{extra}\n'


FIGHT = replacer("up", "low", "HIGH") + replacer("down", "HIGH", "low")
