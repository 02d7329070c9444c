"""The harness, the descriptions, and rules as a fixer."""

import ast
import re
import runpy
import sys

import pytest

from fixloop import Edit, Example, FixloopError, Rule, check_rule
from fixloop.cli.rules import describe
from fixloop.rules.catalog import BUILTIN, load
from fixloop.text.document import Document
from support import CHECKOUT


@pytest.mark.parametrize("name", BUILTIN)
def test_built_in_rules_pass_the_harness_and_describe_themselves(name):
    rule = load(name)
    check_rule(rule)
    assert rule.name == name
    assert name in describe([])
    assert rule.unsafe_when[0][:40] in describe([name])


def test_an_unknown_rule_has_no_description():
    with pytest.raises(FixloopError, match=r"no rule 'onion'.*union"):
        describe(["onion"])


def test_the_rules_page_is_current():
    page = (CHECKOUT / "docs" / "rules.md").read_text(encoding="utf-8")
    script = runpy.run_path(CHECKOUT / "scripts" / "rules_page.py")
    assert page == script["rules_page"](), "python scripts/rules_page.py > docs/rules.md"


def test_the_rule_in_the_manual_works(project):
    page = (CHECKOUT / "docs" / "writing-rules.md").read_text(encoding="utf-8")
    rule, settings, test, _ = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
    project.write("house_rules.py", rule)
    project.write("pyproject.toml", settings)
    project.write("a.py", "import logging\n\nlogging.warn(1)\nlogging.warn(2)  # noqa: G010\n")

    tested = project.run(sys.executable, "-c", test + "test_logging_warn()")
    assert tested.returncode == 0, tested.stderr
    assert project.fixloop("fix", "a.py").returncode == 0
    assert project.read("a.py").endswith("logging.warning(1)\nlogging.warn(2)  # noqa: G010\n")


def replacing(old, new, example):
    class Replace(Rule):
        examples = (example,)

        def check(self, module):
            for found in re.finditer(old, module.text):
                yield self.fix("Replace", Edit(*found.span(), new))

    return Replace


@pytest.mark.parametrize(
    ("rule", "fault"),
    [
        (replacing("a", "b", Example("a\n")), "needs an example"),
        (replacing("a", "b", Example("a(\n", "b(\n")), "does not compile"),
        (replacing("a", "b", Example("a\n", "c\n")), "it gives"),
        (replacing("a", "(", Example("a\n", "(\n")), "would break the file"),
        (replacing("a.*", "b", Example("a # why\n", "b\n")), "loses the comment 'why'"),
        (replacing("^a", "aa", Example("a\n", "aa\n")), "does not converge"),
        (replacing("a", "b\nc", Example("a\n", "b\nc\n")), "with CRLF"),
        (replacing("a", "b", Example("a\n", "b\n", unsafe=True)), "applied as a safe one"),
        (replacing("a", None, Example("a\n", "b\n")), "made of Edit"),
    ],
)
def test_the_harness_finds_faults(rule, fault):
    with pytest.raises(AssertionError, match=fault):
        check_rule(rule)


def test_what_a_module_offers():
    class SplitPrints(Rule):
        examples = (
            Example(
                "é = 1; print(é, 2)\ndef f(print): print(1, 2)\n",
                "é = 1; print(é)\nprint(2)\ndef f(print): print(1, 2)\n",
            ),
        )

        def check(self, module):
            for call in module.nodes(ast.Call):
                if module.qualified_name(call.func) == "builtins.print" and len(call.args) > 1:
                    calls = [f"print({module.code(argument)})" for argument in call.args]
                    yield self.fix("Split", module.replace(call, module.newline.join(calls)))

    check_rule(SplitPrints)
    assert SplitPrints.name == "split-prints"


def test_a_crash_costs_only_that_rules_fixes(bench):
    class Broken(Rule):
        def check(self, module):
            yield self.fix("Half done", Edit(0, 1))
            raise KeyError("oops")

    fixer = bench.fixer([Broken, "unused-imports"])
    [proposal] = fixer.propose([Document("a.py", "import os\n")])
    assert "broken crashed (KeyError: 'oops')" in proposal.error
    assert [fix.rule for fix in proposal.fixes] == ["unused-imports"]
    assert fixer.fingerprint("a.py", b"") is None


def test_a_text_that_does_not_parse_is_an_error(bench):
    [proposal] = bench.fixer().propose([Document("a.py", "def (\n")])
    assert "syntax error" in proposal.error


@pytest.mark.parametrize(
    ("name", "content", "matters"),
    [
        ("pkg/.isort.cfg", "[settings]\nline_length = 50", True),
        ("pyproject.toml", "[tool.black]\nline-length = 50", True),
        (".editorconfig", "[*]\nmax_line_length = 50", True),
        ("requests.py", "", True),
        ("src/requests/__init__.py", "", True),
        ("lib/requests.py", "", True),
        ("space/inner/requests/__init__.py", "", True),
        ("space/inner/a/b/c/d.py", "", True),
        ("stub.py", "", True),
        ("unmentioned/inner/more.py", "", False),
        ("pkg/sibling.py", "", True),
        ("pkg/a.py", "x = 2", False),
        ("pkg/__pycache__/a.pyc", "", False),
        ("README.md", "", False),
    ],
)
def test_the_fingerprint_follows_what_the_rules_read(bench, name, content, matters):
    for existing in (
        "pkg/a.py",
        "lib/__init__.py",
        "space/inner/a/b/c/x",
        "stub.pyi",
        "unmentioned/x",
    ):
        bench.project.write(existing, "x = 1")
    bench.project.write("setup.cfg", "[isort]\nsrc_paths = ., lib")
    file = "pkg/a.py", b"import space.inner\n"
    before = bench.fixer().fingerprint(*file)
    bench.project.write(name, content)
    assert (bench.fixer().fingerprint(*file) != before) == matters


def test_heavy_modules_load_only_when_needed(project):
    script = """
import sys
from fixloop.config.settings import Config
from fixloop.text.document import Document
from fixloop.rules.catalog import BUILTIN
from fixloop.fixers.builtin import RuleFixer

def loaded():
    print(*(name for name in ("ast", "isort", "libcst") if name in sys.modules))

fixer = RuleFixer("builtin", list(BUILTIN), Config(sys.argv[1]))
fixer.handles("a.py", True), fixer.fingerprint("a.py", b""), loaded()
for text in ("x = 1", "from typing import Union\\nx: Union[int, str]"):
    fixer.propose([Document("a.py", text)]), loaded()
"""
    result = project.run(sys.executable, "-c", script, project.root)
    assert result.stdout.splitlines() == ["", "ast", "ast isort"], result.stderr
