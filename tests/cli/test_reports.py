"""The report for people. `UPDATE_SNAPSHOTS=1 pytest` writes the files in cases/reports anew."""

import json
import os
import random
import re
import shlex
import sys

import pytest

from fixloop.plan import (
    Alternative,
    Conflict,
    FilePlan,
    FixRecord,
    HoldReason,
    Iteration,
    Plan,
    Problem,
    Suggestion,
)
from fixloop.report.style import Style
from fixloop.report.text import TextReport
from support import CASES, FIGHT, MESSY, TIDY, replacer

HELD = {"text.py": "from html import escape\n", "pages.py": "from text import escape\n\nescape\n"}


def assert_snapshot(name, printed):
    path = CASES / "reports" / f"{name}.txt"
    if os.environ.get("UPDATE_SNAPSHOTS"):
        path.write_text(printed, "utf-8")
    assert printed == path.read_text("utf-8")


def write(project, files):
    for name, text in files.items():
        project.write(name, text)


def hook(name, program, **more):
    return {"id": name, "entry": shlex.join(program.command), **more}


@pytest.mark.parametrize(
    ("name", "files", "status"),
    [
        ("clean", {"a.py": TIDY}, 0),
        ("fixed", {"a.py": MESSY, "b.py": "import os\n", "c.py": TIDY}, 0),
        ("held", HELD, 0),
        ("fighting", {"a.py": "low = 1\n", "b.py": "x = 'low'\n", "fixloop.toml": FIGHT}, 1),
    ],
)
def test_small_runs(project, name, files, status):
    write(project, files)
    result = project.fixloop("fix")
    assert result.returncode == status
    assert_snapshot(name, result.stdout)


def test_a_failing_run(repo, hooks, script):
    checker = script("print('a.py:1: no docstring\\nb.py:1: no docstring\\n2 faults'); sys.exit(1)")
    trim = {"id": "trim", "entry": "trailing-whitespace-fixer"}
    hooks(trim, hook("docs", checker), hook("other", script("", "other")))
    write(repo, {"a.py": "x = 1 \n", "b.py": "y = 1\n"})
    repo.commit()
    assert_snapshot("failing", repo.fixloop("run", "-a").stdout)
    assert_snapshot("failing-quiet", repo.fixloop("run", "-a", "--quiet").stdout)


def test_a_large_run(repo):
    repo.write(
        "fixloop.toml", f'[[fixer]]\npreset = "ruff"\nargs = ["--select=C4,E711,E741"]\n{FIGHT}'
    )
    for n in range(20):
        repo.write(f"m{n:02}.py", MESSY + "l = x == None\n" * 20)
        repo.write(f"broken{n:02}.py", "def (:\n")
        repo.write(f"p{n:02}/__init__.py", "import os\n")
        repo.write(f"text{n:02}.py", HELD["text.py"])
        repo.write(f"pages{n:02}.py", HELD["pages.py"].replace("text", f"text{n:02}"))
    repo.write("fight.py", "low = 1\n")
    config = repo.read("fixloop.toml").replace('name = "', 'include = ["fight.py"]\nname = "')
    repo.write("fixloop.toml", config)

    assert_snapshot("large", repo.fixloop("check").stdout)
    verbose = repo.fixloop("check", "--verbose").stdout
    assert (verbose.count(": error: "), verbose.count(": held: ")) == (20, 20)
    assert verbose.count("unsafe, not applied") == 420
    assert verbose.count(": would fix: ") == 20


def test_any_plan_fits_on_a_screen_and_shows_every_kind_in_order():
    for seed in range(40):
        pick = random.Random(seed)

        def word(pick=pick, variety=pick.choice([1, 4, 26])):  # noqa: B008
            return chr(97 + pick.randrange(variety)) * 3

        files = []
        for n in range(pick.choice([1, 7, 300])):
            fix = FixRecord(word(), word(), word(), 1)
            sides = tuple(Alternative(word(), "r", f"{side}\n" * 40) for side in "ab")
            names = (sides[0].fixer, sides[1].fixer)
            held = HoldReason(pick.choice(["guard", "verify"]), word(), word())
            files += [
                FilePlan(
                    f"m{n}.py",
                    iterations=(Iteration("x\n" * 40, (fix,)),),
                    conflicts=(Conflict("cycle", names, names, 1, 40, sides),),
                    withheld=(fix._replace(rule="other"),),
                    suggestions=tuple(Suggestion(fix, why, 1, 1, "") for why in (held, word())),
                    errors=(Problem(word()),),
                    complaints=(Problem(f"own: {word()}", word()),),
                ),
                FilePlan(f"s{n}.py", skipped=word()),
            ]
        lines = [*TextReport(Style()).lines(Plan("/", tuple(files)), 2)]
        ours = [line for line in lines if not re.match(r"    \S+: own: |    It says", line)]
        assert len(ours) <= 64, seed
        labels = (": error: ", ": conflict ", ": held: ", ": complaint: ", ": fixed: ")
        places = ["\n".join(lines).index(label) for label in labels]
        assert places == sorted(places)


def test_quiet_prints_only_what_fails(project):
    write(project, {**HELD, "a.py": MESSY})
    assert "a.py: would fix" in (pending := project.fixloop("check", "-q").stdout)
    assert ": held: " not in pending
    assert project.fixloop("fix", "-q").stdout == ""
    write(project, {"a.py": MESSY, "b.py": "def (:\n"})
    first, summary = project.fixloop("fix", "-q").stdout.splitlines()
    assert first.startswith("b.py:1: error: ")
    assert summary.startswith("Fixed 1 of 4 files")


@pytest.mark.parametrize("holder", ["guard", "verify"])
def test_the_option_that_a_hold_names_applies_it(project, configure, holder):
    write(project, HELD)
    verify = [sys.executable, "-c", "import pages"] if holder == "verify" else None
    configure(select=None, guard=holder == "guard", verify=verify)
    for _ in range(2):  # The second time, from the cache.
        [held] = project.report("fix")[1]["text.py"]["suggestions"]
        assert held["held_by"] == holder
    printed = project.fixloop("fix").stdout
    assert "unsafe" not in printed
    assert project.fixloop("fix", re.search(r"run fixloop with (\S+)\.", printed)[1]).stdout
    assert "escape" not in project.read("text.py")


def test_a_change_without_words_is_not_described(project):
    write(project, {"a.py": "x = 1\n", "fixloop.toml": replacer("h1", "1", "2")})
    assert "  line 1: a change by h1\n" in project.fixloop("explain", "a.py").stdout


@pytest.mark.parametrize(
    ("echo", "failure", "blamed"),
    [
        ("{} 12ms (unchanged)", "[error] f3.md: SyntaxError (2:1)", "f3.md"),
        ("Now at {}", "f3.md has a broken table", "f3.md"),
        ("{}", "The settings name an unknown plugin", ".pre-commit-config.yaml"),
    ],
)
def test_a_failure_is_not_repeated_for_each_file_that_is_echoed(
    repo, hooks, script, configure, echo, failure, blamed
):
    body = f"for n in sys.argv[1:]: print({echo!r}.format(n))\nprint({failure!r}); sys.exit(1)"
    hooks(hook("tidy", script(body), files=r"\.md$", require_serial=True))
    configure({"hook": "*"})
    write(repo, {f"f{n}.md": "text\n" for n in range(8)})
    repo.commit()
    files = repo.report("check")[1]
    [path] = [path for path, file in files.items() if file["complaints"]]
    assert path == blamed or failure.startswith("The settings")
    assert repo.fixloop("check").stdout.count(failure) == 1


def test_a_commit_gives_a_complaints_words(repo, hooks, script, configure):
    hooks(hook("docs", script("print('a.py:1: no docstring'); sys.exit(1)"), types=["python"]))
    configure({"hook": "*"})
    repo.commit()
    assert "add --all-hooks" in repo.fixloop("install").stdout
    for options, status in (((), 0), (("--all-hooks",), 1)):
        repo.fixloop("install", *options)
        repo.write("a.py", f"x = {status}\n")
        repo.git("add", "a.py")
        commit = repo.run("git", "commit", "-m", "Work")
        assert (commit.returncode, commit.stderr.count("no docstring")) == (status, 1)


def test_statistics_count_the_work_of_workers_too(project, script, configure):
    tool = script("for name in sys.argv[1:]: rewrite(name, 'old', 'new')")
    configure({"name": "renamer", "command": [*tool.command, "{files}"]}, select=["unused-imports"])
    write(project, {f"m{n}.py": f"import os\nold = 1\n# {'.' * 160_000}\n" for n in range(2)})
    result = project.fixloop("check", "--statistics", "--jobs=2", "--format=json")
    rows = {row["name"]: row for row in json.loads(result.stdout)["statistics"]}
    assert (rows["renamer"]["fixes"], rows["renamer"]["runs"]) == (2, len(tool.calls))
    assert rows["builtin"]["rules"] == {"unused-imports": 2}
    assert all(row["seconds"] > 0 for row in (rows["renamer"], rows["builtin"]))


@pytest.mark.skipif(os.name == "nt", reason="Windows has no pseudo-terminals of this kind.")
def test_a_terminal_gets_progress_colour_and_wrapped_lines(project, configure, monkeypatch):
    import pty
    import subprocess
    import termios
    from contextlib import suppress

    monkeypatch.setenv("TERM", "xterm")
    write(project, {**HELD, "a.py": MESSY})
    configure(select=None, verify=[sys.executable, "-c", "import time; time.sleep(0.7)"])
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 60))
    command, seen = [sys.executable, "-m", "fixloop", "fix"], b""
    with subprocess.Popen(command, cwd=project.root, stdout=theirs, stderr=theirs):
        os.close(theirs)
        with suppress(OSError), open(ours, "rb", buffering=0) as terminal:
            while data := terminal.read(4096):
                seen += data
    progress, _, report = seen.decode().rpartition("\r\x1b[K")
    assert "Verifying with" in progress
    assert "\x1b[33mheld\x1b[0m" in report
    rows = re.split(r"[\r\n]", re.sub(r"\x1b\[\d*[mK]", "", progress + "\r" + report))
    assert max(map(len, rows)) <= 60


def test_a_complaint_leaves_out_what_is_said_of_the_files_that_pass(repo, hooks):
    hooks({"id": "lint", "entry": "ruff check --select=F", "types": ["python"]})
    write(repo, {"bad.py": "x\n", **{f"fine{number}.py": "y = 1\n" for number in range(12)}})
    repo.commit()
    printed = repo.fixloop("run", "-a").stdout
    assert "Undefined name" in printed and "All checks passed" not in printed


def test_a_linters_totals_are_never_those_of_some_files_and_a_syntax_error_is_named(repo, hooks):
    hooks({"id": "lint", "entry": "ruff check --select=F --fix", "types": ["python"]})
    write(repo, {"a.py": "import os\nx\n", "b.py": "y\n", "c.py": "def (:\n"})
    repo.commit()
    printed = repo.fixloop("run", "-a").stdout
    assert printed.count("Undefined name") == 2
    assert re.findall(r"Found \d+ errors?.*", printed) in ([], ["Found 1 error."])
    assert "Start with c.py:1: syntax error" in printed
    assert printed.endswith("Left: 1 failing hook (lint).\n")
