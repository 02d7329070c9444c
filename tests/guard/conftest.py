import sys
from textwrap import dedent

import pytest

RUFF_ARGS = ["--isolated", "--target-version=py310", "--select=UP006,UP007,UP045,F401,I001"]
FIXERS = {
    "builtin": None,
    "preset": {"preset": "ruff", "args": RUFF_ARGS},
    "command": {"command": ["ruff", "check", "--fix-only", "--no-cache", *RUFF_ARGS, "{files}"]},
}


class Program:
    """A project with a main.py, which must print the same after fixing."""

    def __init__(self, project):
        self.project = project
        self.reasons = {}
        """For each file, why the last run held its fixes."""

    def write(self, files):
        for name, text in files.items():
            self.project.write(name, dedent(text).removeprefix("\n"))

    def output(self):
        result = self.project.run(sys.executable, "-B", "main.py")
        assert result.returncode == 0, result.stderr
        return result.stdout

    def fix(self, files=None, *args):
        """The reasons for what was held back, as one text."""
        self.write(files or {})
        expected = self.output()
        status, report = self.project.report("fix", *args)
        assert status == 0, report
        assert self.output() == expected
        status, again = self.project.report("check", *args)
        assert status == 0, again
        reasons = [
            {
                path: "\n".join(each["reason"] for each in file["suggestions"])
                for path, file in found.items()
                if file["suggestions"]
            }
            for found in (report, again)
        ]
        assert reasons[0] == reasons[1]
        self.reasons = reasons[0]
        return "\n".join(self.reasons.values())


@pytest.fixture
def program(project):
    return Program(project)


@pytest.fixture(params=FIXERS)
def any_fixer(request, configure):
    """The built-in rules, ruff's fixes one by one, and ruff's output as a whole."""
    if fixer := FIXERS[request.param]:
        configure(fixer)
