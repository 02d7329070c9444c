"""Every `console` block in the docs is run, and must print what it shows.

A page's blocks run in order, in a repository made from tests/cases/example. Before a block,
`<!-- start: NAME -->` starts afresh from tests/cases/NAME, and `<!-- run: COMMAND -->` prepares
something unseen. `...` stands for any lines. Wrapping, hashes and times may differ.
"""

import re
import shutil

import pytest

from support import CHECKOUT, Project

PARTS = re.compile(r"(?ms)^<!-- (start|run): ([^\n]*) -->$|^```console\n(.*?)^```$")
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]


def words(text):
    return " ".join(re.sub(r"\b(?=[a-f]*\d)[\da-f]{7,40}\b|\b\d+\.\d\d\b", "#", text).split())


def pattern(shown):
    return ".*".join(re.escape(words(part)) for part in re.split(r"(?m)^\.\.\.$", shown))


def started(folder, case):
    repo = Project(folder)
    repo.git("init", "-q")
    repo.copy_case(case)
    return repo


@pytest.mark.skipif(not shutil.which("sh"), reason="The commands are for a POSIX shell.")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```console" in p.read_text("utf-8")], ids=lambda p: p.name
)
def test_the_commands_print_what_the_page_shows(page, tmp_path):
    repo = started(tmp_path / "0", "example")
    for number, (kind, value, block) in enumerate(PARTS.findall(page.read_text("utf-8")), 1):
        if kind == "start":
            repo = started(tmp_path / str(number), value)
        elif kind == "run":
            repo.run("sh", "-c", value)
        for command, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", block):
            printed = repo.run("sh", "-c", f"exec 2>&1; {command}").stdout
            assert re.fullmatch(pattern(shown), words(printed)), f"$ {command}\n{printed}"
