import subprocess
import sys
from textwrap import dedent

import pytest

from fixloop.config.settings import Config
from fixloop.engine.batches import fix_documents
from fixloop.fixers.builtin import RuleFixer
from fixloop.rules.catalog import BUILTIN
from fixloop.text.document import Document


class Bench:
    """The built-in rules on one text, in a project folder of its own."""

    def __init__(self, project):
        self.project = project
        (project.root / ".git").mkdir()

    def fixer(self, rules=tuple(BUILTIN), target=(3, 10), **settings):
        config = Config(str(self.project.root), target_version=target, **settings)
        return RuleFixer("builtin", rules, config)

    def plan(self, text, path="example.py", unsafe=False, **options):
        steps = [[self.fixer(**options)]]
        text = dedent(text).removeprefix("\n") if text.startswith("\n") else text
        [plan] = fix_documents([Document(path, text)], steps, unsafe_fixes=unsafe)
        assert not plan.errors
        assert not plan.conflicts
        [again] = fix_documents([Document(path, plan.text)], steps, unsafe_fixes=unsafe)
        assert not again.changed
        return plan

    def fix(self, text, **options):
        return self.plan(text, **options).text

    def output(self, text):
        script = self.project.write("example.py", text)
        result = subprocess.run([sys.executable, "-BS", script], capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def fix_and_run(self, text, **options):
        """The plan, once the program is seen to do the same before and after each iteration."""
        plan = self.plan(text, **options)
        expected = self.output(plan.original)
        for iteration in plan.iterations:
            assert self.output(iteration.text) == expected
        return plan


@pytest.fixture
def bench(project):
    return Bench(project)
