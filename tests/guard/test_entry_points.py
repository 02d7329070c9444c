"""The guard holds however fixloop is run, and whatever it remembers."""

import sys
import time

GIVER = "import os\nfrom html import escape\n\nX = 1\n"
KEPT = "from html import escape\n\nX = 1\n"
TAKER = "from text import escape\n\nprint(escape)\n"
COUNT_READS = """
import sys
from fixloop.cli import main
read = set()
sys.addaudithook(lambda event, args: event == "open" and read.add(str(args[0])))
main(["check", "text.py"])
print(sum("/crowd/" in path for path in read), "fixloop.guard.judge" in sys.modules)
"""


def settle():
    """Files that changed a moment ago are not remembered."""
    time.sleep(0.05)


def test_from_stdin(project):
    project.write("main.py", TAKER)
    project.write("text.py", "")
    result = project.fixloop("fix", "-", "--stdin-filename", "text.py", input=GIVER)
    assert (result.returncode, result.stdout) == (0, KEPT)
    assert "taken by main.py:1" in result.stderr


def test_from_the_hook(repo, hooks):
    hooks({"id": "fixloop", "entry": "fixloop fix", "types": ["python"]})
    repo.write("main.py", TAKER)
    repo.write("text.py", KEPT)
    repo.commit()
    repo.run("pre-commit", "install")
    repo.write("text.py", GIVER + "Y = 2\n")
    assert repo.run("git", "commit", "-am", "Work").returncode == 1
    assert repo.run("git", "commit", "-am", "Work").returncode == 0
    assert repo.git("show", "HEAD:text.py") == KEPT + "Y = 2\n"


def test_a_fix_does_not_count_on_a_file_that_commit_leaves_alone(repo):
    repo.write("text.py", GIVER)
    repo.write("main.py", "from text import escape\n")
    repo.commit()
    repo.write("main.py", "from text import escape\n\nprint(1)\n")
    assert repo.fixloop("fix", "--commit").returncode == 2
    assert repo.read("text.py") == KEPT


def test_the_cache_follows_the_other_files(repo):
    repo.write("text.py", KEPT)
    repo.write("main.py", TAKER)
    for _ in range(3):
        settle()
        assert "taken by main.py:1" in repo.fixloop("check").stdout
    repo.write("main.py", "# Moved.\n" + TAKER)
    assert "taken by main.py:2" in repo.fixloop("check", "text.py").stdout

    repo.write("main.py", "from text import escape\n")
    for _ in range(2):
        settle()
        assert repo.fixloop("check", "text.py").returncode == 0
    assert repo.report("check")[1]["text.py"]["status"] == "fixed"

    repo.write("main.py", "")
    assert repo.fixloop("check", "text.py").returncode == 1
    repo.write("new.py", TAKER)
    assert repo.fixloop("check", "text.py").returncode == 0


def test_with_a_warm_cache_unrelated_files_are_not_read(repo):
    for number in range(30):
        repo.write(f"crowd/m{number}.py", "import os\n\nprint(os.sep)\n")
    repo.write("main.py", TAKER)

    def reads(text):
        repo.write("text.py", text)
        settle()
        return repo.run(sys.executable, "-P", "-c", COUNT_READS).stdout.splitlines()[-1]

    assert reads("X = 1\n") == "0 False"
    assert reads(GIVER) == "30 True"
    assert reads("import re\n" + GIVER) == "0 True"
