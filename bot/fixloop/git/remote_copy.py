"""A private, shallow copy of a remote repository, so that nobody's checkout has to be touched."""

import base64
import os
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from git import Git

from fixloop.git.index import nul_separated
from fixloop.git.run import run_git

REGULAR_MODES = ("100644", "100755")
_NO_CONVERSION = "* -filter -ident -working-tree-encoding"
_SETTINGS = f"""\
[core]
autocrlf = false
hooksPath = {os.devnull}
[commit]
gpgSign = false
[gc]
auto = 0
[maintenance]
auto = false
"""


class TreeEntry(NamedTuple):
    mode: str
    blob: str
    size: int


class RemoteCopy:
    """Holds objects only. Fixers work in a separate repository: see ``check_out``."""

    def __init__(self, folder: Path, token: str, like: str) -> None:
        """``like`` is any commit id of the remote, whose length tells the hash function."""
        self._token = token
        self._format = "sha256" if len(like) == 64 else "sha1"
        self._trees: dict[str, dict[str, TreeEntry]] = {}
        self.folder = folder
        # What is committed here is in its stored form already.
        self._create(folder, f"{_NO_CONVERSION} -text")

    def _create(self, folder: Path, attributes: str) -> None:
        folder.mkdir(exist_ok=True)
        # Without a template, it has none of the runner's hooks or excludes.
        Git(folder).init(quiet=True, template="", object_format=self._format)
        with (folder / ".git/config").open("ab") as config:
            config.write(_SETTINGS.encode())
        (folder / ".git/info").mkdir()
        (folder / ".git/info/attributes").write_bytes(f"{attributes}\n".encode())

    def git(self, *args: str, remote: str | None = None) -> str:
        """Run git. With ``remote``, it may authenticate to that address and to no other."""
        environment = self._credentials(remote) if remote else {}
        return os.fsdecode(run_git(self.folder, *args, environ=os.environ | environment).stdout)

    def _credentials(self, url: str) -> dict[str, str]:
        basic = base64.b64encode(f"x-access-token:{self._token}".encode()).decode()
        settings = [
            # The empty value drops inherited headers: GitHub answers a second one with 400.
            (f"http.{url}.extraheader", ""),
            (f"http.{url}.extraheader", f"Authorization: Basic {basic}"),
            ("credential.helper", ""),
            ("http.lowSpeedLimit", "1"),
            ("http.lowSpeedTime", "300"),
        ]
        inherited = int(os.environ.get("GIT_CONFIG_COUNT") or 0)
        environment = {"GIT_TERMINAL_PROMPT": "0", "GIT_ASKPASS": ""}
        for index, (key, value) in enumerate(settings, inherited):
            environment[f"GIT_CONFIG_KEY_{index}"] = key
            environment[f"GIT_CONFIG_VALUE_{index}"] = value
        return {**environment, "GIT_CONFIG_COUNT": str(inherited + len(settings))}

    def tip(self, url: str, branch: str) -> str | None:
        """Where a remote branch is now; None if it is gone."""
        ref = f"refs/heads/{branch}"
        rows = [row.split("\t") for row in self.git("ls-remote", url, ref, remote=url).split("\n")]
        return next((row[0] for row in rows if row[-1] == ref), None)

    def fetch(self, url: str, revision: str, depth: int | None = 1) -> str:
        """Fetch a commit or a full ref, and return the commit's id. No depth: all its history."""
        # This is git's own number for "no limit"; --unshallow fails if nothing is shallow.
        options = [
            "--quiet",
            "--no-tags",
            "--no-recurse-submodules",
            f"--depth={depth or 2**31 - 1}",
        ]
        self.git("fetch", *options, "--", url, revision, remote=url)
        return self.git("rev-parse", "FETCH_HEAD^{commit}").strip()

    def entries(self, commit: str) -> dict[str, TreeEntry]:
        """The commit's regular files: no symlink and no submodule."""
        if commit not in self._trees:
            entries = self._trees[commit] = {}
            for row in self.git("ls-tree", "-r", "-z", "--long", commit).split("\0")[:-1]:
                details, path = row.split("\t", 1)
                mode, _, blob, size = details.split()
                if mode in REGULAR_MODES:
                    entries[path] = TreeEntry(mode, blob, int(size))
        return self._trees[commit]

    def read(self, commit: str, path: str) -> bytes:
        return run_git(self.folder, "cat-file", "blob", self.entries(commit)[path].blob).stdout

    def tree(self, commit: str) -> str:
        return self.git("rev-parse", f"{commit}^{{tree}}").strip()

    def changed(self, old: str, new: str) -> list[str]:
        """The paths that ``new`` adds, alters or removes."""
        options = ["-r", "-z", "--name-only", "--no-renames"]
        return self.git("diff-tree", *options, old, new).split("\0")[:-1]

    def check_out(
        self, commit: str, folder: Path, overlay: Iterable[tuple[str, TreeEntry]] = ()
    ) -> None:
        """Make ``folder`` a repository of its own, with no remote and no credentials.

        Whatever a fixer does to that repository's settings, no authenticated command reads them.
        """
        self._create(folder, _NO_CONVERSION)
        source, target = self.folder / ".git", folder / ".git"
        (target / "objects/info/alternates").write_bytes(os.fsencode(source / "objects") + b"\n")
        if (source / "shallow").exists():
            shutil.copy(source / "shallow", target)
        run_git(folder, "update-ref", "--no-deref", "HEAD", commit)
        run_git(folder, "read-tree", commit)
        rows = nul_separated(f"{mode} {blob}\t{path}" for path, (mode, blob, _) in overlay)
        run_git(folder, "update-index", "-z", "--index-info", stdin=rows)
        run_git(folder, "checkout-index", "--all", "--force", "--index")
