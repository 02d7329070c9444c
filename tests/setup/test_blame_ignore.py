"""`fixloop blame-ignore` lists only commits that the fixers make again."""

import pytest

from fixloop.cli import main
from support import MESSY, TIDY

FILE = ".git-blame-ignore-revs"


@pytest.fixture
def fixloop(repo, monkeypatch, capsys):
    """Runs the command in this process. Returns its status and all that it printed."""
    monkeypatch.chdir(repo.root)
    return lambda *argv: (main([*argv]), "".join(capsys.readouterr()))


def listed(repo):
    return [line for line in repo.read(FILE).splitlines() if not line.startswith("#")]


def test_our_commits_are_listed_unless_they_were_amended_or_squashed(repo, fixloop):
    def fixed(name):
        repo.write(name, MESSY)
        start = repo.commit()
        fixloop("fix", "--commit", name)
        return start

    ours = repo.git("rev-list", "--reverse", f"{fixed('a.py')}..").split()
    for name, addition in (("b.py", "y = x\n"), ("c.py", "import colorsys\n")):
        start = fixed(name)
        repo.git("reset", "--soft", start)
        repo.write(name, TIDY + addition)
        repo.git("commit", "-qa", "-C", "ORIG_HEAD")
    repo.git("reset", "--soft", fixed("d.py"))
    repo.git("commit", "-q", "-C", "ORIG_HEAD")
    ours.append(repo.git("rev-parse", "HEAD").strip())

    status, said = fixloop("blame-ignore")
    assert (status, listed(repo), said.count("Not listed")) == (0, ours, 2)
    assert len(ours) > 2 and "b.py" in said and "c.py" in said
    blame = repo.git("blame", "--line-porcelain", f"--ignore-revs-file={FILE}", "-L4,4", "a.py")
    assert "summary Work" in blame
    assert "nothing to add" in fixloop("blame-ignore")[1] and listed(repo) == ours


def test_a_commit_with_only_the_fixes_of_changed_lines_is_listed(repo, fixloop):
    repo.write("a.py", "import os\nimport re\n\nprint(re)\n")
    start = repo.commit()
    repo.write("a.py", "import os\nimport re\n\nprint(1)\n")
    own = repo.commit()
    fixloop("fix", "--commit", "--changed-lines", "--changed-since", start)
    assert repo.read("a.py") == "import os\n\nprint(1)\n"
    fixloop("blame-ignore")
    assert listed(repo) == repo.git("rev-list", "--reverse", f"{own}..").split()


def test_a_named_commit_is_made_again_with_its_own_settings(repo, hooks, fixloop):
    hooks({"id": "format", "entry": "ruff format", "types": ["python"]})
    repo.write("a.py", "x = {'a':1}\n")
    first = repo.commit()
    repo.write("a.py", 'x = {"a": 1}\n')
    formatted = repo.commit("Format")
    repo.write("ruff.toml", "[format]\nquote-style = 'single'\n")
    repo.write("a.py", "x = {'a': 1}\n")
    mixed = repo.commit("Change the style, and format")
    repo.git("mv", "a.py", "b.py")
    repo.write(FILE, "# Ours\r\n" + first)
    moved = repo.commit()

    status, said = fixloop("blame-ignore", formatted[:8], mixed, moved, first)
    assert (status, repo.read(FILE)) == (1, f"# Ours\r\n{first}\r\n# Format\r\n{formatted}\r\n")
    assert "ruff.toml" in said and "deletes a.py" in said and "Listed already" in said
    assert fixloop("undo")[0] == 0 and listed(repo) == [first]

    repo.git("checkout", "-q", first)
    for name, cause in ((mixed, "not on this branch"), ("nonsense", "is no commit")):
        status, said = fixloop("blame-ignore", name)
        assert status == 2 and cause in said
