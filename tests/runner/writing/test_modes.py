"""A change of mode goes wherever a plan goes."""

import json
import os
import struct

import pytest

from fixloop.git.baseline import parents
from fixloop.git.index import Index
from fixloop.github.planfile import store
from fixloop.plan import FilePlan, FixRecord, Iteration, Plan
from fixloop.report.json_report import render_json
from fixloop.report.patch import render_patch
from fixloop.runner.staging.staged import Staged
from fixloop.runner.writing.journal import Journal
from fixloop.runner.writing.undo import undo
from fixloop.runner.writing.write_plan import commit_plan, stage_plan, write_plan
from support import needs_modes

pytestmark = needs_modes


def planned(path, old, *texts, **more):
    iterations = (Iteration(text, (FixRecord("hook", "hook", "Fix", 1),)) for text in texts)
    return FilePlan(path, old, iterations=tuple(iterations), **more)


FILES = (
    planned("both", "a\n", "b\n", "c\n", executable=True),
    planned("empty", "", "", executable=True, created=True),
    planned("loses it", "a\n", "a\n", executable=False),
    planned("new", "", "a\n", executable=True, created=True),
    planned("only", "a\n", "a\n", executable=True),
    planned("text", "a\n", "b\n"),
)
WANTED = {file.path: (file.text, bool(file.executable)) for file in FILES}


@pytest.fixture
def plan(repo):
    for name, mode in {"both": 0o640, "loses it": 0o711, "only": 0o644, "text": 0o644}.items():
        repo.write(f"sub/{name}", "a\n").chmod(mode)
    repo.commit()
    return Plan(str(repo.root / "sub"), FILES)


def on_disk(repo):
    return {p.name: (p.read_text(), p.stat().st_mode) for p in (repo.root / "sub").iterdir()}


def states(repo):
    return {name: (text, bool(mode & 0o100)) for name, (text, mode) in on_disk(repo).items()}


@pytest.mark.parametrize("how", ["write", "commit", "stage"])
def test_it_is_written_and_undone(repo, plan, how):
    before, journal = on_disk(repo), Journal(plan.base)
    with journal.locked():
        if how == "write":
            write_plan(plan, journal)
        elif how == "commit":
            commit_plan(plan, journal)
        else:
            index = Index(str(repo.root))
            entries = index.entries([*map(plan.place, FILES)])
            working = {
                plan.place(f): (None if f.created else f.content(0), f.content())
                for f in FILES
                if f.created or f.text != f.original
            }
            stage_plan(Staged(plan, index, parents(index), entries, working), journal)
        assert states(repo) == WANTED
        assert on_disk(repo)["both"][1] & 0o777 == 0o750
        if how != "write":
            assert repo.git("diff") == repo.git("ls-files", "--others") == ""
        if how == "commit":
            assert repo.git("status", "-s") == ""
        assert not undo(journal).refused
    assert on_disk(repo) == before
    assert how == "commit" or repo.git("status", "-s") == ""


def test_the_patch_applies_in_its_folder(repo, plan):
    patch = render_patch(plan.files, plan.base)
    done = repo.run("git", "apply", input=patch, cwd=plan.base, text=False)
    assert (done.returncode, done.stderr, states(repo)) == (0, b"", WANTED)


def test_the_report_has_it_and_a_plan_file_only_tells_of_it():
    files = json.loads(render_json(Plan("/", FILES)))["files"]
    assert [file.get("executable") for file in files] == [file.executable for file in FILES]
    both, only = store([FILES[0], FILES[4]])
    assert (len(both.iterations), only.iterations) == (2, ())
    assert "mode" in both.complaints[0].message and only.complaints == both.complaints


def test_a_write_keeps_the_owner_and_extended_attributes(repo):
    path = repo.write("text", "a\n")
    # The owner reads and writes, as does user 1234; the group and others read.
    entries = ((1, 6, -1), (2, 6, 1234), (4, 4, -1), (16, 6, -1), (32, 4, -1))
    acl = b"\2\0\0\0" + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    plain = repo.write("plain", "a\n")
    try:
        os.setxattr(path, "user.note", b"mine")
        os.setxattr(path, "system.posix_acl_access", acl)
        os.setxattr(repo.root, "system.posix_acl_default", acl)
    except (OSError, AttributeError):
        pytest.skip("needs extended attributes")
    if os.getuid() == 0:
        os.chown(path, 1234, 4321)

    def metadata(path):
        attributes = {name: os.getxattr(path, name) for name in os.listxattr(path)}
        return attributes, path.stat().st_uid, path.stat().st_gid, path.stat().st_mode

    before = metadata(path), metadata(plain)
    write_plan(Plan(str(repo.root), (planned("plain", "a\n", "b\n"), FILES[-1])))
    assert (path.read_text(), metadata(path), metadata(plain)) == ("b\n", *before)
