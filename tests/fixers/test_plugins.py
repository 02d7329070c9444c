"""LibCST codemods, Fixit rules and users' own rules."""

import os

import pytest

from fixloop.system import SCRIPTS, SITE_PACKAGES

PLUGINS = """
import os, time
import libcst as cst
from libcst import matchers as m
from libcst.codemod import ContextAwareTransformer, SkipFile, VisitorBasedCodemodCommand
from libcst.codemod.visitors import AddImportsVisitor, RemoveImportsVisitor
from libcst.metadata import FullyQualifiedNameProvider

class Calls(cst.CSTTransformer):
    def leave_Call(self, original, node):
        return self.change(node) if m.matches(node.func, m.Name(self.name)) else node

class Outer(Calls):
    name = "outer"
    def change(self, node):
        return node.with_changes(func=cst.Name("big"), args=[*node.args, cst.Arg(cst.Name("k"))])

class Inner(Calls):
    name = "inner"
    def change(self, node):
        return node.with_changes(func=cst.Name("small"))

class Square(Calls):
    name = "square"
    def change(self, node):
        return cst.BinaryOperation(node.args[0].value, cst.Multiply(), node.args[0].value)

class Faulty(cst.CSTTransformer):
    def leave_Name(self, original, node):
        print("noise")
        {"crash": lambda: 1 / 0, "exit": lambda: os._exit(3)}.get(node.value, int)()
        return node.with_changes(value=node.value.replace("old", "new"))

class Hangs(cst.CSTTransformer):
    def visit_Module(self, node):
        time.sleep(600)

class Qualify(cst.CSTTransformer):
    METADATA_DEPENDENCIES = (FullyQualifiedNameProvider,)
    def leave_FunctionDef(self, original, node):
        (found,) = self.get_metadata(FullyQualifiedNameProvider, original)
        name = cst.Expr(cst.SimpleString(repr(found.name)))
        return node.with_changes(body=cst.SimpleStatementSuite([name]))

class Move(ContextAwareTransformer):
    home = "shlex"
    def leave_Attribute(self, original, node):
        if self.context.filename.endswith("skip.py"):
            raise SkipFile("not this one")
        AddImportsVisitor.add_needed_import(self.context, self.home, "quote")
        RemoveImportsVisitor.remove_unused_import(self.context, "pipes")
        return node.attr

class MoveCommand(Move, VisitorBasedCodemodCommand):
    @staticmethod
    def add_args(parser):
        parser.add_argument("--home", required=True)
    def __init__(self, context, home):
        super().__init__(context)
        self.home = home
"""

FIXIT = """
import libcst as cst
from fixit import LintRule

class NoWrap(LintRule):
    def visit_Call(self, node):
        if node.func.value == "wrap":
            self.report(node, "Needless", replacement=node.args[0].value)
        elif node.func.value == "eval":
            self.report(node, "Dangerous")
"""

RULE = '''
from fixloop import Edit, Rule

class NoOld(Rule):
    """Rename old."""

    def check(self, module):
        if (at := module.text.find("old")) >= 0:
            yield self.fix("Say new", Edit(at, at + 3, "new"))
'''


@pytest.fixture(autouse=True)
def plugins(project):
    project.write("mods.py", PLUGINS)


@pytest.mark.parametrize(
    ("fixer", "home"),
    [
        ({"codemod": "mods:Move"}, "shlex"),
        ({"codemod": "mods:MoveCommand", "args": ["--home=sh"]}, "sh"),
    ],
)
def test_scheduled_import_changes_are_made(fixer, home, project, configure):
    configure(fixer)
    source = "import pipes\n\nx = pipes.quote\n"
    project.write("app/a.py", source)
    project.write("app/skip.py", source)
    assert project.fixloop("fix", "app").returncode == 0
    assert project.read("app/a.py") == f"from {home} import quote\n\nx = quote\n"
    assert project.read("app/skip.py") == source
    assert "__pycache__" not in os.listdir(project.root)


def test_two_transformers_of_a_group_compose_on_nested_nodes(project, configure):
    configure(*({"codemod": f"mods:{name}", "group": "g"} for name in ("Outer", "Inner", "Square")))
    project.write("a.py", "x = outer(inner(1))\n")
    project.write("b.py", "x = square(inner(1))\n")
    status, files = project.report("fix", "a.py", "b.py")
    assert status == 0
    assert (project.read("a.py"), files["a.py"]["iterations"]) == ("x = big(small(1), k)\n", 1)
    assert project.read("b.py") == "x = small(1) * small(1)\n"


def test_what_libcst_does_not_round_trip_is_kept(project, configure):
    configure({"codemod": "mods:Inner"})
    source = "\ufefftry:\r\n    inner()\r\nexcept E :\r\n    pass\r\n\x0cy = 1"
    project.write("a.py", source)
    assert project.fixloop("fix", "a.py").returncode == 0
    assert project.read("a.py") == source.replace("inner", "small")


def test_metadata_that_needs_the_project_is_provided(project, configure):
    configure({"codemod": "mods:Qualify"})
    project.write("pkg/a.py", "def f(): pass\n")
    assert project.fixloop("fix", "pkg").returncode == 0
    assert project.read("pkg/a.py") == "def f(): 'pkg.a.f'\n"


def test_a_codemod_that_is_installed_as_editable(project, configure):
    project.write("tools/lib/house.py", PLUGINS)
    project.write(f".venv/{SCRIPTS}/activate", "")
    project.write(f".venv/{SITE_PACKAGES}/house.pth", f"import os\n{project.root / 'tools/lib'}\n")
    configure({"codemod": "house:Inner"})
    project.write("a.py", "inner()\n")
    assert project.fixloop("fix", "a.py").returncode == 0
    assert project.read("a.py") == "small()\n"


def test_a_codemod_that_prints_crashes_or_exits_costs_only_that_file(project, configure):
    configure({"codemod": "mods:Faulty"})
    for name in ("old", "crash", "exit"):
        project.write(f"app/{name}.py", f"{name} = 1\n")
    project.write("app/odd.py", "(x): int = 1\n")
    status, files = project.report("fix", "app")
    assert (status, project.read("app/old.py")) == (2, "new = 1\n")
    assert "ZeroDivisionError" in files["app/crash.py"]["error"]
    assert "mods.py:" in files["app/crash.py"]["error"]
    assert "status 3" in files["app/exit.py"]["error"]
    assert "LibCST cannot parse" in files["app/odd.py"]["error"]


@pytest.mark.parametrize(
    ("fixer", "evidence"),
    [
        ({"codemod": "mods:Hangs", "timeout": 1}, "timed out"),
        ({"codemod": "nowhere:Thing"}, "No module named 'nowhere'"),
        ({"codemod": "os:getcwd"}, "not a LibCST transformer"),
        ({"codemod": "mods:MoveCommand"}, "--home"),
        ({"rule": "mods:Inner"}, "write `codemod`"),
        ({"rule": "not-installed"}, "no installed package"),
    ],
)
def test_a_class_that_cannot_be_used(fixer, evidence, project, configure):
    configure(fixer)
    project.write("a.py", "x = 1\n")
    status, files = project.report("fix", "a.py")
    assert status == 2
    assert evidence in files["a.py"]["error"]


def test_fixit_rules_fix_nested_nodes_and_report_the_rest(project, configure):
    project.write("lints.py", FIXIT)
    configure({"rule": "lints:NoWrap"}, {"rule": "fixit.rules:NoRedundantFString"})
    project.write("a.py", "x = wrap(wrap(f'a'))\ny = wrap(1)  # lint-ignore: NoWrap\neval(x)\n")
    status, files = project.report("fix", "a.py")
    assert status == 0
    assert project.read("a.py") == "x = 'a'\ny = wrap(1)  # lint-ignore: NoWrap\neval(x)\n"
    assert [complaint["message"] for complaint in files["a.py"]["complaints"]] == [
        "line 3: Dangerous"
    ]


@pytest.mark.parametrize("rule", ["house.rules:NoOld", "no-old"])
def test_a_users_rule_from_a_module_or_an_entry_point(rule, project, configure):
    project.write("src/house/rules.py", RULE)
    project.write("src/house-1.dist-info/METADATA", "Name: house\nVersion: 1\n")
    project.write(
        "src/house-1.dist-info/entry_points.txt", "[fixloop.rules]\nno-old = house.rules:NoOld\n"
    )
    configure({"rule": rule})
    project.write("a.py", "old = 1\n")
    _, files = project.report("fix", "a.py")
    assert project.read("a.py") == "new = 1\n"
    assert files["a.py"]["fixes"][0]["rule"] == "no-old"
