"""The stand-in's state: real bare repositories, pull requests and comments."""

import os
import re
import subprocess
from dataclasses import dataclass, field

# The refusals, in GitHub's words. A rule is on while a file of its name is in the repository.
PRE_RECEIVE = """#!/bin/sh
refuse() { printf '%s\\n' "$@" >&2; exit 1; }
while read -r old new ref; do
  case $ref in refs/pull/*) refuse "deny updating a hidden ref";; esac
  ruleset="error: GH013: Repository rule violations found for $ref."
  [ -e hiccup ] && { said=$(cat hiccup); rm hiccup; refuse "$said"; }
  [ -e protected ] && refuse "error: GH006: Protected branch update failed for $ref." \\
    "- Changes must be made through a pull request."
  [ -e ruleset ] && refuse "$ruleset" "- Cannot update this protected ref."
  [ -e signatures ] && refuse "$ruleset" "- Commits must have verified signatures."
  file=$(git diff --name-only "$old" "$new" -- .github/workflows 2>/dev/null | head -n 1)
  [ -n "$file" ] && refuse "refusing to allow a GitHub App to create or update workflow \\
\\`$file\\` without \\`workflows\\` permission"
done
exit 0
"""
# Fixed, so that the server is not affected by what a test does to the job's environment.
SERVER_ENVIRONMENT = {
    "PATH": os.environ["PATH"],
    "GIT_CONFIG_GLOBAL": os.devnull,
    "GIT_CONFIG_NOSYSTEM": "1",
    "GIT_AUTHOR_NAME": "Test",
    "GIT_AUTHOR_EMAIL": "test@example.com",
    "GIT_COMMITTER_NAME": "Test",
    "GIT_COMMITTER_EMAIL": "test@example.com",
    "GIT_LITERAL_PATHSPECS": "1",
}
CAPABILITIES = {}


@dataclass
class Special:
    """A tree entry that is not a plain file."""

    mode: str
    content: str


class Repository:
    def __init__(self, folder, name, number, object_format="sha1"):
        self.name, self.id, self._format = name, number, object_format
        self.path = folder / f"{name}.git"
        self.path.mkdir(parents=True)
        self.git("init", "-q", "--bare", "--template=", f"--object-format={object_format}")
        with (self.path / "config").open("a") as config:
            config.write("[uploadpack]\nallowAnySHA1InWant = true\n[receive]\nautogc = false\n")
            # Fewer processes for each commit and fetch.
            config.write("[fastimport]\nunpackLimit = 0\n[maintenance]\nauto = false\n")
        (self.path / "hooks").mkdir()
        (self.path / "hooks/pre-receive").write_text(PRE_RECEIVE)
        (self.path / "hooks/pre-receive").chmod(0o755)

    def raw(self, *args, data=b"", **environment):
        environment = {**SERVER_ENVIRONMENT, **environment}
        done = subprocess.run(
            ["git", *args], cwd=self.path, input=data, env=environment, capture_output=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def git(self, *args, **options):
        return os.fsdecode(self.raw(*args, **options)).rstrip("\n")

    def serve(self, service, protocol, *options, data=b""):
        """One answer of `git upload-pack` or `git receive-pack`. It tells of its own failure."""
        environment = {**SERVER_ENVIRONMENT, "GIT_PROTOCOL": protocol or ""}
        command = ["git", service, "--stateless-rpc", *options, self.path]
        return subprocess.run(command, input=data, env=environment, capture_output=True).stdout

    def capabilities(self):
        """How a fetch starts, which is the same for all repositories of one format."""
        if self._format not in CAPABILITIES:
            CAPABILITIES[self._format] = self.serve("upload-pack", "version=2", "--advertise-refs")
        return CAPABILITIES[self._format]

    def enforce(self, rule):
        (self.path / rule).touch()

    def enforces(self, rule):
        return (self.path / rule).exists()

    def tip(self, branch):
        ref = self.path / "refs/heads" / branch
        return ref.read_text().strip() if ref.exists() else None

    def read(self, revision, path):
        return self.raw("cat-file", "blob", f"{revision}:{path}")

    def text(self, revision, path):
        return self.read(revision, path).decode()

    def commits(self, old, new):
        return self.git("rev-list", "--reverse", f"{old}..{new}").split()

    def message(self, commit):
        return self.git("log", "-1", "--format=%B", commit)

    def descends(self, new, old):
        return not self.commits(new, old)

    def commit(self, branch, files, parent=None, message="Work", by="Test"):
        """A push by somebody else. A file's content is text, bytes, Special, or None to delete."""
        parent = parent or self.tip(branch)
        script = [f"commit refs/heads/{branch}\ncommitter {by} <test@example.com> now\n".encode()]
        script.append(_data(message) + (f"from {parent}\n".encode() if parent else b""))
        for path, content in files.items():
            name = '"' + "".join(f"\\{byte:03o}" for byte in os.fsencode(path)) + '"'
            mode = "100644"
            if isinstance(content, Special):
                mode, content = content.mode, content.content
            if content is None:
                script.append(f"D {name}\n".encode())
            elif mode == "160000":
                script.append(f"M {mode} {content} {name}\n".encode())
            else:
                script.append(f"M {mode} inline {name}\n".encode() + _data(content))
        self.git("fast-import", "--quiet", "--force", "--date-format=now", data=b"".join(script))
        return self.tip(branch)


def _data(content):
    content = content if isinstance(content, bytes) else content.encode()
    return b"data %d\n%s\n" % (len(content), content)


@dataclass
class Token:
    login: str = "github-actions[bot]"
    contents: bool = True
    pull_requests: bool = True

    @property
    def app(self):
        return self.login.endswith("[bot]")


@dataclass
class Pull:
    number: int
    base: Repository
    home: Repository
    branch: str
    state: str = "open"
    draft: bool = False
    labels: list = field(default_factory=list)
    maintainer_can_modify: bool = False
    fork_deleted: bool = False
    pending_review: bool = False
    lag: int = 0
    """How many more reads of the pull request miss a push."""
    head: str = ""
    author: str = "author"
    body: str = ""
    conversation: list = field(default_factory=list)
    reviews: list = field(default_factory=list)
    comments: list = field(default_factory=list)
    _diffs: dict = field(default_factory=dict)

    def sync(self):
        tip = self.home.tip(self.branch)
        if tip and tip != self.head and not (self.head and self.lag):
            self.head = tip
            ref = f"refs/pull/{self.number}/head"
            if self.home is self.base:
                self.base.git("update-ref", ref, tip)
            else:
                self.base.git("fetch", "-q", str(self.home.path), f"+{tip}:{ref}")

    def files(self, commit=None):
        """The diff from the merge base, as the files route gives it."""
        span = f"{self.base.tip('main')}...{commit or self.head}"
        if span not in self._diffs:
            self._diffs[span] = list(self._diff(span))
        return self._diffs[span]

    def _diff(self, span):
        words = iter(self.base.git("diff", "-M", "-z", "--name-status", span).split("\0")[:-1])
        whole = self.base.raw("diff", "-M", span).decode(errors="replace")
        diffs = iter(re.split(r"(?m)^diff --git .*\n", whole)[1:])
        statuses = {"A": "added", "D": "removed", "M": "modified", "R": "renamed", "T": "changed"}
        for status in words:
            entry = {"status": statuses[status[0]]}
            if status[0] == "R":
                entry["previous_filename"] = next(words)
            entry["filename"] = os.fsencode(next(words)).decode(errors="replace")
            diff = next(diffs)
            if status == "T":
                next(diffs)
            # Binary files, pure renames and big diffs have no patch.
            if (start := re.search(r"(?m)^@@", diff)) and diff.count("\n") < 2000:
                entry["patch"] = diff[start.start() :].removesuffix("\n")
            yield entry

    def current_range(self, comment):
        """Where a comment's lines are at the head; None once they have changed."""
        start, end = comment["first"], comment["last"]
        if comment["commit_id"] != self.head:
            span = (comment["commit_id"], self.head)
            diff = self.base.git("diff", "-U0", *span, "--", comment["path"])
            shift = 0
            for at, removed, added in re.findall(r"(?m)^@@ -(\d+),?(\d*) \+\d+,?(\d*)", diff):
                at, removed, added = int(at), int(removed or 1), int(added or 1)
                if at + max(removed, 1) <= start:
                    shift += added - removed
                elif at + (not removed) <= end:
                    return None
            start, end = start + shift, end + shift
        return start, end

    def can_apply(self, comment):
        """Not once it is outdated or resolved, nor across a deleted line (isaacs/github#1755)."""
        if not (span := self.current_range(comment)) or "resolved_by" in comment:
            return False
        [patch] = (entry["patch"] for entry in self.files() if entry["filename"] == comment["path"])
        for row in patch.split("\n"):
            if row.startswith("@@"):
                number = int(re.search(r"\+(\d+)", row)[1])
            elif row.startswith("-") and span[0] < number <= span[1]:
                return False
            elif row.startswith((" ", "+")):
                number += 1
        return True

    def accept(self, comments):
        """What "Commit suggestions" makes of a batch: each file's new bytes."""
        assert all(map(self.can_apply, comments))
        files = {}
        for path in {comment["path"] for comment in comments}:
            lines = re.findall(rb"[^\n]*\n|[^\n]+", self.base.read(self.head, path))
            batch = [(self.current_range(c), c["body"]) for c in comments if c["path"] == path]
            ceiling = len(lines)
            for (start, end), body in sorted(batch, reverse=True):
                assert end <= ceiling, "a batch takes one suggestion per line"
                old, new = b"".join(lines[start - 1 : end]), suggestion_in(body).encode()
                if not old.endswith(b"\n"):
                    new = new.removesuffix(b"\n")
                assert new != old, "an unchanged suggestion cannot be applied"
                lines[start - 1 : end] = [new]
                ceiling = start - 1
            files[path] = b"".join(lines)
        return files


def suggestion_in(body):
    """The suggestion block's lines. As in CommonMark, any fence as long as the opener ends it."""
    [(_, text)] = re.findall(r"(?ms)^(`{3,})suggestion\n(.*?)^ {0,3}\1`* *$", body)
    return text
