"""Files, paths and consoles where systems differ."""

import os
import shlex
import stat
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from fixloop import fix_paths, system
from fixloop.config.settings import Config
from fixloop.workspace import contents
from fixloop.workspace.kept_folder import KeptFolder
from fixloop.workspace.workspace import Workspace
from support import CHECKOUT, MESSY, PYTHON, TIDY, Project, only_on_windows


@only_on_windows
def test_a_file_that_stays_open_gets_a_clear_error_and_nothing_is_lost(repo):
    held = repo.write("a.py", MESSY)
    repo.write("b.py", MESSY)
    repo.git("add", "-A")
    with held.open():
        result = repo.fixloop("fix", "--staged")
        assert "a.py: another program has it open" in result.stderr
        assert (repo.read("b.py"), repo.git("show", ":b.py")) == (MESSY, MESSY)
        status, files = repo.report("fix")
    assert (status, "Close it" in files["a.py"]["error"]) == (2, True)
    assert (repo.read("a.py"), repo.read("b.py")) == (MESSY, TIDY)
    assert sorted(os.listdir(repo.root)) == [".git", "a.py", "b.py"]


@only_on_windows
@pytest.mark.parametrize("editor", ["reads", "saves", "lets nobody read"])
def test_a_file_that_is_open_for_a_moment_is_tried_again(editor, repo, monkeypatch):
    import _winapi

    path = repo.write("a.py", MESSY)
    sharing = 0 if editor == "lets nobody read" else 3
    handles = [_winapi.CreateFile(str(path), _winapi.GENERIC_READ, sharing, 0, 3, 0, 0)]

    def close_it(seconds):
        if editor == "saves":
            path.write_bytes(b"mine = 1\n")
        _winapi.CloseHandle(handles.pop())

    monkeypatch.setattr("time.sleep", close_it)
    monkeypatch.chdir(repo.root)
    fix_paths(["a.py"])
    assert (handles, repo.read("a.py")) == ([], "mine = 1\n" if editor == "saves" else TIDY)


@only_on_windows
def test_a_hidden_file_stays_hidden_and_a_read_only_one_unchanged(repo, monkeypatch):
    import ctypes

    hidden = repo.write("a.py", MESSY)
    ctypes.windll.kernel32.SetFileAttributesW(str(hidden), stat.FILE_ATTRIBUTE_HIDDEN)
    repo.write("b.py", MESSY).chmod(0o444)
    monkeypatch.chdir(repo.root)
    assert [file.status for file in fix_paths(["."]).files] == ["fixed", "error"]
    assert hidden.stat().st_file_attributes & stat.FILE_ATTRIBUTE_HIDDEN


@only_on_windows
def test_a_hook_leaves_a_file_executable_in_git(repo, hooks, script):
    tool = script("rewrite(sys.argv[1], 'old', 'new')")
    hooks({"id": "a", "entry": shlex.join(tool.command), "files": "sh$"})
    repo.write("a.sh", "old\n")
    repo.git("add", "--chmod=+x", "a.sh")
    repo.fixloop("run")
    assert (repo.git("ls-files", "-s")[:6], repo.git("show", ":a.sh")) == ("100755", "new\n")


@pytest.fixture
def ignoring_case(repo):
    if not (system.IGNORES_CASE and (repo.root / ".GIT").exists()):
        pytest.skip("needs a file system that ignores letter case")
    return repo


def test_a_name_that_is_typed_in_another_case_is_the_same_file(ignoring_case):
    repo = ignoring_case
    repo.write("Pkg/text.py", "from html import escape\nimport os\n")
    repo.write("Pkg/user.py", "from text import escape\n\nprint(escape)\n")
    whole = str(repo.root / "Pkg/text.py").swapcase()
    status, files = repo.report("fix", "pkg/TEXT.PY", whole, cwd=str(repo.root).swapcase())
    assert (status, [*files]) == (0, ["Pkg/text.py"])
    assert sorted(os.listdir(repo.root / "Pkg")) == ["text.py", "user.py"]
    assert repo.read("Pkg/text.py") == "from html import escape\n"
    assert "Pkg/text.py: put back" in repo.fixloop("undo", cwd=str(repo.root).swapcase()).stdout


def test_a_folder_that_git_spells_in_another_case_is_fixed(ignoring_case, hooks, script):
    repo = ignoring_case
    tool = script("rewrite(sys.argv[1], 'old', 'new')")
    hooks({"id": "a", "entry": shlex.join(tool.command), "files": "txt$"})
    repo.write("Docs/a.txt", "old\n")
    repo.git("add", "-A")
    (repo.root / "Docs").rename(repo.root / "moved")
    (repo.root / "moved").rename(repo.root / "docs")
    files = repo.report("run")[1]
    assert [name for name, file in files.items() if file["status"] != "clean"] == ["Docs/a.txt"]
    assert repo.git("show", ":Docs/a.txt") == repo.read("docs/a.txt") == "new\n"


@pytest.fixture
def far(tmp_path):
    """A folder on another drive."""
    if CHECKOUT.drive == tmp_path.drive:
        pytest.skip("needs the checkout and the temporary folder on two drives")
    with tempfile.TemporaryDirectory(dir=CHECKOUT.parent) as folder:
        yield Project(Path(folder))


def test_a_work_tree_on_another_drive(repo, hooks, configure, script, far):
    tool = script(
        "import subprocess\nlog = subprocess.check_output(['git', 'log', '--format=%s'], text=True)"
        "\nrewrite(sys.argv[1], 'subject', log.strip())"
    )
    hooks({"id": "a", "entry": shlex.join(tool.command), "files": "py$"})
    configure({"hook": "*"}, select=None)
    repo.write("a.py", f"{MESSY}# subject\n")
    repo.commit("First")
    repo.git("worktree", "add", "-q", str(far.root))
    status, files = repo.report("fix", str(far.root / "a.py"))
    assert (status, [*files]) == (0, [(far.root / "a.py").as_posix()])
    assert far.read("a.py") == f"{TIDY}# First\n"
    assert f"{far.root.as_posix()}/a.py: put back" in repo.fixloop("undo").stdout


def test_a_console_that_is_not_utf_8_loses_no_name_and_no_byte(repo, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp437")
    repo.write("sub/é名.py", f"{MESSY}# 名\n")
    result = repo.fixloop("check", "--diff", text=False)
    assert "sub/é\\u540d.py" in result.stderr.decode("cp437")
    assert repo.run("git", "apply", input=result.stdout, text=False).returncode == 0
    assert repo.read("sub/é名.py") == f"{TIDY}# 名\n"


def test_a_reader_that_has_gone_is_no_internal_error():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "fixloop", "rules"]
    result = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (result.returncode, result.stderr) == (2, b"")


VANDAL = """
import os, shutil
print(open("big.bin").read(), os.path.exists(".venv/pyvenv.cfg"))
open("locked", "w").close(), os.chmod("locked", 0o444)
shutil.rmtree("pkg"), open("a.py", "w").write("theirs")
"""


@pytest.mark.parametrize("links", ["as allowed", "none", "junctions"])
def test_the_kept_copy_is_restored_and_spares_what_it_links_to(links, repo, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError("no such privilege")

    monkeypatch.setattr(contents, "_FOLDER_LIMIT", (100, 3))
    files = {"a.py": "mine", "pkg/b.py": "", ".venv/pyvenv.cfg": "", "big.bin": "large"}
    for name, text in {**files, ".gitignore": "*.bin\n.venv\n"}.items():
        repo.write(name, text)
    if links == "none":
        monkeypatch.setattr(system, "make_link", lambda *_: False)
    elif links == "junctions":
        monkeypatch.setattr(os, "symlink", refuse)
        if not (system.WINDOWS and system.make_link(str(repo.root), str(tmp_path / "probe"))):
            pytest.skip("needs junctions, which only a real Windows has")
    places = set()
    for _ in range(2):
        with closing(Workspace(Config(str(repo.root)), cache=str(tmp_path / "cache"))) as workspace:
            workspace.stage((), whole=True)
            places.add(cwd := workspace.copy.place(str(repo.root)))
            assert not any(workspace.copy.written())
            said = workspace.run([PYTHON, "-Sc", VANDAL], cwd, 60).output
            assert said == "large True" if links == "junctions" else said.startswith("large")
            written = {os.path.basename(path) for path in workspace.copy.written().files}
            assert written == {"a.py", "b.py", "locked"}
    assert (len(places), {name: repo.read(name) for name in files}) == (1, files)


def test_the_kept_copy_serves_one_run_at_a_time(tmp_path):
    first = KeptFolder(str(tmp_path), "top")
    with pytest.raises(OSError):
        KeptFolder(str(tmp_path), "top")
    first.close(None)
    KeptFolder(str(tmp_path), "top").close(None)
