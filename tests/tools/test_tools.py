"""Each tool's file, against the real tool."""

import json
import re
import shutil

import pytest

from fixloop.tools.shared.catalog import NAMES, every_tool, load, presets
from support import CHECKOUT, slow


@pytest.mark.parametrize("name", presets())
def test_the_example(project, configure, name):
    before, after, args = presets()[name].example
    configure({"preset": name, "args": args})
    project.write("a.py", before)
    assert (project.fixloop("fix").returncode, project.read("a.py")) == (0, after)
    assert project.fixloop("check").returncode == 0


@pytest.mark.parametrize("name", presets())
def test_init_spots_it(project, name):
    tool = presets()[name]
    section = ".".join(filter(None, (tool.command, tool.in_use_with)))
    project.write("pyproject.toml", f"[tool.{section}]\n")
    assert project.fixloop("init").returncode == 0
    assert f'preset = "{name}"' in project.read("pyproject.toml")


def test_a_file_is_named_after_its_tool():
    assert [tool.name for tool in every_tool()] == NAMES


def test_no_other_code_names_a_preset():
    """Apart from isort, which the built-in sorting runs, the page of that rule, and links."""
    package = CHECKOUT / "bot" / "fixloop"
    names = "|".join(name for name in presets() if name != "isort")
    files = (path for path in package.rglob("*.py") if package / "tools" not in path.parents)
    code = ((path.name, re.sub(r"https://\S+", "", path.read_text())) for path in files)
    naming = [name for name, text in code if re.search(rf"(?i)\b({names})\b", text)]
    assert sorted(naming) == ["isort_setup.py", "sort_imports.py"]


@pytest.mark.parametrize(
    "name",
    [
        *("black", "docformatter", "isort", "mdformat", "toml-sort", "yapf"),
        *map(slow, ("prettier", "blacken-docs", "nbstripout", "codespell")),
    ],
)
def test_the_real_tool_has_the_flags_that_doctor_tries(project, name):
    if not shutil.which(name):
        pytest.skip(f"needs {name}")
    shown, tool = project.run(name, "--help").stdout, load(name)
    options = filter(None, (*tool.options, tool.accepts_word))
    assert [each.flag for each in options if each.flag not in shown] == []


def test_the_real_yamlfix_has_the_settings_that_doctor_tries():
    from yamlfix.model import YamlfixConfig

    defaults = YamlfixConfig().model_dump(mode="json")
    assert {each.key: each.default for each in load("yamlfix").options}.items() <= defaults.items()


@pytest.mark.parametrize(
    "name",
    ["docformatter", "add-trailing-comma", *map(slow, ("blacken-docs", "codespell", "typos"))],
)
def test_the_example_of_a_tool_that_is_no_preset(project, name):
    if not shutil.which(name):
        pytest.skip(f"needs {name}")
    before, after, args = load(name).example
    project.write("a.py", before)
    project.run(name, *args, "a.py")
    assert project.read("a.py") == after


def test_the_ruff_presets_take_the_notebooks_that_ruff_takes(project, configure):
    cell = {"cell_type": "code", "metadata": {}, "outputs": [], "source": ["x=f'a'"]}
    notebook = json.dumps({"cells": [cell], "metadata": {}, "nbformat": 4, "nbformat_minor": 4})
    configure({"preset": "ruff", "args": ["--select=F541"]}, {"preset": "ruff-format"})
    project.write("scripts/ruff.toml", 'include = ["*.py"]\n')
    for name in ("a.ipynb", "scripts/b.ipynb"):
        project.write(name, notebook)
    assert project.fixloop("fix").returncode == 0
    assert json.loads(project.read("a.ipynb"))["cells"][0]["source"] == ['x = "a"']
    assert project.read("scripts/b.ipynb") == notebook


@pytest.mark.parametrize(
    ("report", "jobs"),
    [("a.py:3:4: UP007 Use `X | Y`", {"union", "optional"}), ("All checks passed!", {"union"})],
)
def test_an_older_ruff_rewrites_optional_under_up007(report, jobs):
    def ask(text, args):
        return report if "Optional[" in text else "linter.rules.enabled = [\n\tx (UP007),\n]"

    assert load("ruff").linter.replaces(ask, True) == jobs
