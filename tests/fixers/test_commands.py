"""Command fixers: how they are called, and what happens when they fail."""

import os
import random
import select
import signal
import subprocess
import sys
import time

import pytest

from fixloop.config.settings import Config, FixerSpec
from fixloop.fixers.steps import open_steps
from fixloop.fixers.vetting import read_rewrite
from fixloop.text.document import Document
from fixloop.text.edits import apply_edits

FILTER = "sys.stdout.buffer.write(sys.stdin.buffer.read().replace(b'old', b'new'))"
IN_PLACE = "for name in sys.argv[1:]: rewrite(name, 'old', 'new')"
ODD_NAMES = ["-x.py", "@y.py", "a b.py", 'it\'s "q".py', "line\nbreak.py", "$(touch z).py", "é.py"]


def propose(project, command, documents, **spec):
    fixers = (FixerSpec("command", "tool", command=tuple(command), **spec),)
    with open_steps(Config(str(project.root), select=(), fixers=fixers)) as ((fixer,),):
        return fixer.propose(documents)


def test_steps_follow_the_list_and_a_group_shares_its_first_members_place(project):
    groups = {"a": "g", "b": None, "c": "g", "d": None}
    fixers = tuple(FixerSpec("command", n, command=("cat",), group=g) for n, g in groups.items())
    with open_steps(Config(str(project.root), fixers=fixers)) as steps:
        names = [[fixer.name for fixer in step] for step in steps]
    assert names == [["builtin"], ["a", "c"], ["b"], ["d"]]


@pytest.mark.parametrize(("body", "tail"), [(FILTER, []), (IN_PLACE, ["{files}"])])
def test_bytes_outside_the_change_survive(body, tail, project, configure, script):
    configure({"command": script(body).command + tail})
    project.write("a.py", b"\xef\xbb\xbfold = 1\r\nx = '\xc3\xa9'")
    assert project.fixloop("fix").returncode == 0
    assert (project.root / "a.py").read_bytes() == b"\xef\xbb\xbfnew = 1\r\nx = '\xc3\xa9'"


def test_a_filter_is_told_the_path_and_gets_the_files_own_encoding(project, configure, script):
    tool = script(
        "data = sys.stdin.buffer.read(); assert b'\\xe9' in data; sys.stdout.buffer.write(data)"
    )
    configure({"command": [*tool.command, "--name={path}"], "args": ["-q"]})
    project.write("pkg/a.py", b"# coding: latin-1\nx = '\xe9'\n")
    assert project.fixloop("fix").returncode == 0
    assert tool.calls == [["--name=pkg/a.py", "-q"]]


def test_odd_names_share_a_batch_and_passed_texts_are_not_sent_again(repo, configure, script):
    tool = script("assert all(name[0] not in '-@' for name in sys.argv[1:])\n" + IN_PLACE)
    configure({"command": [*tool.command, "{files}"]})
    for name in ODD_NAMES:
        repo.write(name, "old = 1\n")
    repo.write("clean.py", "x = 1\n")
    assert repo.fixloop("fix").returncode == 0
    assert {repo.read(name) for name in ODD_NAMES} == {"new = 1\n"}
    assert [len(call) for call in tool.calls] == [len(ODD_NAMES) + 1, len(ODD_NAMES)]


@pytest.mark.parametrize(
    "line", ["sed s/old/new/ '{path}'", "trailing-whitespace-fixer {files} || :"]
)
def test_a_file_name_is_not_run_by_a_shell(line, project, configure):
    configure({"command": ["sh", "-c", line]})
    for name in ODD_NAMES:
        project.write(name, "old = 1 \n")
    assert project.fixloop("fix").returncode == 0
    assert {project.read(name) for name in ODD_NAMES} in ({"new = 1 \n"}, {"old = 1\n"})


def test_include_names_any_text_file_and_exclude_narrows_it(project, configure, script):
    configure({"command": script(FILTER).command, "include": ["*.md"], "exclude": ["vendor/"]})
    for name in ("a.md", "a.py", "vendor/a.md"):
        project.write(name, "old\n")
    project.fixloop("fix")
    assert [project.read(n) for n in ("a.md", "a.py", "vendor/a.md")] == ["new\n", "old\n", "old\n"]


def test_the_tool_gets_the_document_and_not_what_is_on_disk(project, script):
    project.write("a.py", "on_disk = 1\n")
    documents = [Document("a.py", "old = 1\n"), Document("no/such/b.py", "old = 2\n")]
    answers = propose(project, [*script(IN_PLACE).command, "{files}"], documents)
    texts = [apply_edits(d.text, a.fixes[0].edits) for d, a in zip(documents, answers, strict=True)]
    assert texts == ["new = 1\n", "new = 2\n"]
    assert os.listdir(project.root) == ["a.py"]


FAULTS = {
    "fails": ("sys.exit('no licence')", "no licence"),
    "crashes": ("rewrite(sys.argv[1], 'x', 'y'); 1 / 0", "ZeroDivisionError"),
    "is killed": ("os.kill(os.getpid(), 9)", "signal 9"),
    "hangs": ("print('waiting', flush=True); time.sleep(600)", "waiting"),
    "empties": ("open(sys.argv[1], 'w')", "emptied"),
    "deletes": ("os.remove(sys.argv[1])", "deleted"),
    "writes bytes": ("open(sys.argv[1], 'wb').write(b'\\xff')", "not valid utf-8"),
    "writes garbage": ("open(sys.argv[1], 'w').write('x = (')", "break the file"),
    "writes a report": ("open(sys.argv[1], 'w').write('a.py: OK')", "a.py: OK"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_tool_is_named_and_the_other_fixes_land(fault, project, configure, script):
    body, evidence = FAULTS[fault]
    faulty = {
        "name": "faulty",
        "command": [*script(body, "faulty").command, "{files}"],
        "ok_exit_codes": [0, 1] if fault == "crashes" else None,
        "timeout": 2 if fault == "hangs" else None,
    }
    configure(faulty, {"command": script(FILTER).command})
    project.write("a.py", "x = old\n")
    status, files = project.report("fix")
    assert status == 2
    assert "faulty" in files["a.py"]["error"]
    assert evidence in files["a.py"]["error"]
    assert project.read("a.py") == "x = new\n"


@pytest.mark.parametrize(
    ("program", "evidence"),
    [("no-such-tool", "not found"), ("./missing", "not found"), ("./notes.txt", "cannot be run")],
)
def test_a_tool_that_cannot_start(program, evidence, project):
    project.write("notes.txt", "")
    (answer,) = propose(project, [program], [Document("a.py", "x = 1\n")])
    assert program in answer.error
    assert evidence in answer.error


def test_a_filter_that_prints_nothing_is_told_of_the_in_place_form(project, script):
    (answer,) = propose(project, script("").command, [Document("a.py", "import os\n")])
    assert "{files}" in answer.error


REJECTS = """
for name in sys.argv[1:]:
    if 'bad' in open(name).read():
        sys.exit({message})
    rewrite(name, 'old', 'new')
"""


@pytest.mark.parametrize("message", ["f'cannot do {os.path.abspath(name)}'", "'no'", "3"])
def test_answers_do_not_depend_on_the_batch(message, project, script):
    command = [*script(REJECTS.format(message=message)).command, "{files}"]
    chance = random.Random(message)
    texts = ["bad = 1\n", *chance.choices(["old = 1\n", "x = 1\n", "bad = 1\n"], k=6), "bad = 2\n"]
    documents = [Document(f"m{n}.py", text) for n, text in enumerate(texts)]
    together = propose(project, command, documents)
    assert together == [propose(project, command, [document])[0] for document in documents]
    assert [bool(answer.error) for answer in together] == ["bad" in text for text in texts]


def test_a_tool_that_fails_on_anything_is_not_tried_on_each_file(project, script):
    tool = script("sys.exit('unknown option')")
    answers = propose(
        project, [*tool.command, "{files}"], [Document(f"{n}.py", "x\n") for n in range(50)]
    )
    assert all("unknown option" in answer.error for answer in answers)
    assert len(tool.calls) == 4


def test_a_file_that_hangs_the_tool_costs_no_other_and_is_not_sent_again(
    project, configure, script
):
    tool = script("if 'b.py' in sys.argv: time.sleep(600)\n" + IN_PLACE)
    later = script(FILTER.replace("old", "= 1").replace("new", "= 2"), "later")
    configure({"command": [*tool.command, "{files}"], "timeout": 2}, {"command": later.command})
    for name in "abc":
        project.write(f"{name}.py", "old = 1\n")
    _, files = project.report("fix")
    assert [project.read(f"{name}.py") for name in "abc"] == ["new = 2\n", "old = 2\n", "new = 2\n"]
    assert "timed out" in files["b.py"]["error"]
    assert sum("b.py" in call for call in tool.calls) == 2


def test_a_tool_that_always_hangs_is_given_up(project, script):
    tool = script("time.sleep(600)")
    documents = [Document(f"{n}.py", "x\n") for n in range(30)]
    answers = propose(project, [*tool.command, "{files}"], documents, timeout=0.2)
    assert all("timed out" in answer.error for answer in answers)
    assert len(tool.calls) <= 4


def eventually(condition):
    for _ in range(1200):
        if condition():
            return True
        time.sleep(0.05)
    return False


@pytest.mark.parametrize("end", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL, "timeout"])
def test_no_process_or_copy_outlives_the_run(end, project, configure, tmp_path):
    pipe, temporary = tmp_path / "pipe", tmp_path / "tmp"
    temporary.mkdir()
    os.mkfifo(pipe)
    # The pipe reaches its end only when the tool and its child have both gone.
    tool = ["sh", "-c", 'echo half > "$1"; exec > "$0"; sleep 600 & echo started; wait', str(pipe)]
    configure({"command": [*tool, "{files}"], "timeout": 2 if end == "timeout" else None})
    project.write("a.py", "x = 1\n")
    with (
        subprocess.Popen(
            [sys.executable, "-m", "fixloop", "fix"],
            cwd=project.root,
            env={**os.environ, "TMPDIR": str(temporary)},
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as run,
        pipe.open() as output,
    ):
        assert output.readline() == "started\n"
        if end != "timeout":
            run.send_signal(end)
        assert select.select([output], [], [], 60)[0]
        assert output.read() == ""
    assert eventually(lambda: not os.listdir(temporary))
    assert project.read("a.py") == "x = 1\n"


def test_tools_get_no_credentials_and_no_way_to_the_users_index(project, script, monkeypatch):
    token = "made-up-for-this-test"
    withheld = {
        **dict.fromkeys(["GITHUB_TOKEN", "GH_TOKEN", "ACTIONS_RUNTIME_TOKEN"], token),
        **dict.fromkeys(["GIT_INDEX_FILE", "GIT_DIR", "GITHUB_ENV", "AWS_SECRET_ACCESS_KEY"], "x"),
        "REMOTE": f"user:{token}@localhost",
    }
    for name, value in {**withheld, "HOUSE_STYLE": "1"}.items():
        monkeypatch.setenv(name, value)
    tool = script("print(*os.environ, sep=' = '); print('# x')")
    (answer,) = propose(project, tool.command, [Document("a.txt", "# x\n", python=False)])
    seen = set(answer.fixes[0].edits[0].text.split())
    assert "HOUSE_STYLE" in seen
    assert seen.isdisjoint(withheld)


WHOLE = (
    "import os\nimport re\nimport sys\n\n\ndef f():\n    print(os, re)\n    return sys.maxsize\n"
)


@pytest.mark.parametrize(
    "command",
    [
        ["head", "-n", "3"],
        ["head", "-n", "7"],
        ["head", "-c", "8"],
        ["head", "-c", str(len(WHOLE) - 3)],
        ["sh", "-c", "head -c 29; echo"],
        ["sed", "-i", "4,$d", "{files}"],
    ],
    ids=" ".join,
)
def test_output_that_is_cut_off_is_an_error(command, project, configure):
    configure({"command": command}, select=None)
    project.write("a.py", WHOLE)
    status, files = project.report("fix")
    assert (status, project.read("a.py")) == (2, WHOLE)
    assert "only the start of the file" in files["a.py"]["error"]


@pytest.mark.parametrize(
    ("path", "kept", "lost", "trusted", "refused"),
    [
        ("a.py", "x = 1\n", "\n\n", False, False),
        ("a.py", "x = 1\r\n", "# done\r\n", False, False),
        ("a.py", "x = 1", ";  # done", False, False),
        ("a.py", "x = 1\n", "import os\nfrom re import A\n", False, False),
        ("a.py", "import os\nos.sep\n", "import os\n", False, False),
        ("a.py", "def f(): os.sep\n", "import os\n", False, True),
        ("a.py", "__all__ = ['A']\n", "from re import A\n", False, True),
        ("__init__.py", "'Doc'\nfrom .a import A\n", "from .b import B\n", False, True),
        ("a.py", "try:\n a\nexcept A:\n b\n", "except B:\n c\n", False, True),
        ("a.py", "import sys\n", "if sys.version_info < (3,):\n str = unicode\n", True, False),
        ("a.py", "def f():\n g()\n", " x = 1\n return None\n", True, False),
        ("a.py", "x = 1\n", "def f(): ...\n", True, True),
        ("a.py", "x = 1\n", "y = 2\nz = 3\n", True, True),
        ("a.yml", "a: 1\n", "b: 2\n", False, True),
        ("a.txt", "a\nb\n", "b\n\n# done\n", False, False),
    ],
)
def test_what_may_be_dropped_from_the_end(path, kept, lost, trusted, refused):
    document = Document(path, kept + lost, path.endswith(".py"))
    answer = read_rewrite(document, kept.encode(), "tool", "", trusted)
    assert (bool(answer.error), bool(answer.fixes)) == (refused, not refused)


def test_a_tool_may_shorten_the_last_line(project, configure):
    configure({"command": ["sed", "s/return None/return/"]})
    project.write("a.py", "def f():\n    return None\n")
    assert (project.fixloop("fix").returncode, project.read("a.py")) == (
        0,
        "def f():\n    return\n",
    )
