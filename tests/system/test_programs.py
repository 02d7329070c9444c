"""Starting and stopping tools, on whichever system the tests run."""

import os
import shlex
import socket
import subprocess
import sys
from contextlib import closing

import pytest

from fixloop.config.settings import Config
from fixloop.workspace.finished import Launch
from fixloop.workspace.process import Supervisor
from fixloop.workspace.workspace import Workspace
from support import MESSY, PYTHON, WINDOWS, only_on_windows, slow

IN_PLACE = "for name in sys.argv[1:]: name[0] == '-' or rewrite(name, 'old', 'new')"
PADDING = "# Enough text to be worth a worker.\n" * 2500


def batch_file(tool):
    return f"@echo off\r\n{subprocess.list2cmdline(map(os.path.normpath, tool.command))} %*\r\n"


@only_on_windows
def test_batch_files_in_the_projects_environment_get_any_name_as_text(repo, configure, script):
    names = ["a b.py", "a&b.py", "a^b!.py", "(a),b;c=d.py", "名.py", "sub/a.py"]
    for name in (*names, "by_path.txt"):
        repo.write(name, "old = 1\n")
    tool = script(f"sys.argv[1] == '--version' and sys.exit()\n{IN_PLACE}")
    repo.write(".venv/pyvenv.cfg", "")
    repo.write(".venv/Scripts/black.cmd", batch_file(tool))
    repo.write(".venv/Scripts/black", "npm puts a script for sh beside its batch files")
    by_path = {"command": [".venv/Scripts/black", "{files}"], "include": ["*.txt"], "name": "path"}
    configure({"preset": "black"}, by_path)
    status, files = repo.report("fix")
    assert (status, sorted(files)) == (0, sorted([*names, "by_path.txt"])), files
    assert {repo.read(name) for name in files} == {"new = 1\n"}
    repo.write("%OS%.txt", "old\n")
    assert "cannot be given '%OS%.txt'" in repo.fixloop("fix", "%OS%.txt").stdout


def test_hooks_are_started_directly_and_by_their_first_line_as_by_pre_commit(repo, hooks):
    show = (
        "#!/usr/bin/env python -S\nimport os, stat, sys\n"
        "output = 'file' if stat.S_ISREG(os.fstat(1).st_mode) else 'pipe'\n"
        "print(output, sys.flags.no_site, *sys.argv[1:])\nsys.exit(1)\n"
    )
    repo.write("tools/show", show).chmod(0o755)
    repo.write("sub/a.txt", "")
    common = {"entry": "tools/show", "files": "txt$"}
    hooks({"id": "one", **common}, {"id": "two", "language": "script", "args": ["2"], **common})
    repo.commit()
    # fixloop gives a hook a file for its output, and pre-commit a pipe.
    ours, theirs = repo.fixloop("run", "-a"), repo.run("pre-commit", "run", "-a")
    for output, said in (("file", ours.stdout), ("pipe", theirs.stdout)):
        assert f"{output} 1 sub/a.txt" in said and f"{output} 1 2 sub/a.txt" in said, said


@only_on_windows
@pytest.mark.parametrize("kind", ["command", "hook"])
@pytest.mark.parametrize(("form", "count"), [("exe", 330), ("cmd", 90)])
def test_a_long_command_line_is_split(kind, form, count, repo, configure, hooks, script):
    tool = script("")
    command = tool.command
    if form == "cmd":
        command = [repo.write("tool.cmd", batch_file(tool)).as_posix()]
    hooks({"id": "a", "entry": shlex.join(command), "files": "txt$", "require_serial": True})
    fixer = {"command": [*command, "{files}"], "include": ["*.txt"]}
    configure(fixer if kind == "command" else {"hook": "*"})
    names = [repo.write(f"{number:03} {'x' * 95}.txt", "").name for number in range(count)]
    result = repo.fixloop("check")
    assert result.returncode == 0, result.stdout
    assert (sorted(name for call in tool.calls for name in call), len(tool.calls)) == (names, 2)


@only_on_windows
def test_what_a_crashed_hook_wrote_is_dropped(repo, hooks, script):
    crash = "import ctypes; ctypes.windll.kernel32.ExitProcess(ctypes.c_uint32(0xC0000005))"
    tool = script(f"{IN_PLACE}\n{crash}")
    hooks({"id": "crash", "entry": shlex.join(tool.command), "files": "txt$"})
    repo.write("a.txt", "old\n")
    repo.commit()
    result = repo.fixloop("run", "-a")
    assert ("crashed" in result.stdout, repo.read("a.txt")) == (True, "old\n")


def test_the_clock_runs_once_the_output_shows_that_the_tool_has_started(tmp_path):
    tool = [PYTHON, "-Sc", "import time; print('started', flush=True); time.sleep(600)"]
    with closing(Supervisor()) as supervisor, pytest.raises(Exception, match="timed out") as hung:
        launch = Launch(tool, str(tmp_path), dict(os.environ))
        supervisor.run([launch], 0.1, lambda output: b"started" not in output)
    assert hung.value.finished.output == "started"


# The connection stays open for as long as the tool's child lives.
LINGERER = """
import socket, subprocess
if sys.argv[1] == 'child':
    connection = socket.create_connection(('127.0.0.1', {port}))
    time.sleep(600)
open(sys.argv[1], 'w').write('half')
subprocess.run([sys.executable, '-S', __file__, 'child'])
"""
# A test has no console to press Ctrl-C in. So a line on standard input stands for that.
INTERRUPTIBLE = """
import os, signal, sys, threading
from fixloop.cli import main
def press(keys):
    os.read(keys, 1)
    os.kill(os.getpid(), 2) if os.name == "posix" else signal.raise_signal(2)
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=press, args=[os.dup(0)], daemon=True).start()
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.parametrize(
    ("end", "jobs"),
    [
        pytest.param(*case) if WINDOWS else slow(*case)
        for case in [("time-out", 1), ("Ctrl-C", 1), ("kill", 1), ("Ctrl-C", 2), ("kill", 2)]
    ],
)
def test_tools_and_their_children_end_with_fixloop(end, jobs, project, configure, script, tmp_path):
    text = MESSY + PADDING * (jobs - 1)
    names = [project.write(f"m{number}.py", text).name for number in range(jobs**2)]
    (temporary := tmp_path / "tmp").mkdir()
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(120)
        tool = script(LINGERER.format(port=server.getsockname()[1]))
        configure({"command": [*tool.command, "{files}"], "timeout": 8 if "time" in end else 600})
        with subprocess.Popen(
            [sys.executable, "-c", INTERRUPTIBLE, "fix", f"--jobs={jobs}"],
            cwd=project.root,
            env={**os.environ, "TMPDIR": str(temporary)},
            stdin=subprocess.PIPE,
            stderr=subprocess.PIPE,
        ) as run:
            connections = [server.accept()[0] for _ in range(jobs)]
            if end == "kill":
                run.kill()
            elif end == "Ctrl-C":
                os.write(run.stdin.fileno(), b"\n")
            for connection in connections:
                connection.settimeout(120)
                with connection, pytest.raises((ConnectionError, EOFError)):
                    raise EOFError(connection.recv(1))
            assert b"Traceback" not in run.stderr.read()
            status = run.wait()
    assert {project.read(name) for name in names} == {text}
    if end != "kill":
        assert (status, os.listdir(temporary)) == (130 if end == "Ctrl-C" else 2, [])


def test_workers_that_are_not_forked_import_nothing_of_the_project(project, configure, script):
    tool = script("sys.exit('PYTHONSAFEPATH' in os.environ)")
    configure({"command": [*tool.command, "{files}"]})
    for name in ("pickle", "signal", "socket", "struct"):
        project.write(f"{name}.py", "raise SystemExit\n" + PADDING)
    caller = script(
        """
        import fixloop, multiprocessing
        if __name__ == "__main__":
            multiprocessing.set_start_method("spawn")
            print(*{file.status for file in fixloop.fix_paths(["."], jobs=2).files})
        """,
        "caller",
    )
    result = project.run(PYTHON, caller.command[-1])
    assert (result.stdout, len(caller.calls)) == ("clean\n", 3), result.stderr


def test_a_verify_command_may_be_given_by_its_path(repo, script):
    tool = script("assert 'import os' in open('a.py').read()")
    repo.write("a.py", MESSY)
    command = subprocess.list2cmdline(map(os.path.normpath, tool.command))
    assert repo.fixloop("fix", "--verify", command).returncode == 0
    assert ("import os" in repo.read("a.py"), "Optional" in repo.read("a.py")) == (True, False)


def test_what_a_tool_prints_arrives_whole_and_names_the_real_project(repo):
    code = "import os; print('名', os.getcwd())"
    with closing(Workspace(Config(str(repo.root)))) as workspace:
        workspace.stage((), whole=True)
        cwd = workspace.copy.place(str(repo.root))
        finished = workspace.run([PYTHON, "-Sc", code], cwd, 60)
        assert workspace.in_project_terms(finished, cwd).output == f"名 {repo.root}"


def test_verify_imports_the_copy_of_a_project_that_is_installed(repo, configure, monkeypatch):
    repo.write("lib/shop.py", "import colorsys\nimport os\n")
    monkeypatch.setenv("PYTHONPATH", str(repo.root / "lib"))
    configure(select=None, verify=[PYTHON, "-Bc", "import shop, sys; sys.modules['colorsys']"])
    repo.fixloop("fix")
    assert repo.read("lib/shop.py") == "import colorsys\n"
