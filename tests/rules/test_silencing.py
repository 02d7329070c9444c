import pytest

TEMPLATE = """\
{top}
from typing import List, Optional
{above}
import colorsys  {line}
import re, abc
{below}
x: Optional[int] = abc, re  {hint}
y: List[int]
"""
ALL = {"optional", "builtin-generics", "unused-imports", "sort-imports"}


def fix(bench, **comments):
    places = dict.fromkeys(("top", "above", "line", "below", "hint"), "")
    return bench.plan(TEMPLATE.format(**places | comments).lstrip())


@pytest.mark.parametrize(
    ("comment", "silenced"),
    [
        ("# ruff: noqa", ALL),
        ("# flake8: noqa", ALL),
        ("# fixloop: ignore-file", ALL),
        ("# fmt: off", ALL),
        ("# ruff: noqa: F401, UP006", {"unused-imports", "builtin-generics"}),
        ("# flake8: noqa: E501", set()),
        ("# fixloop: ignore-file[optional, sort-imports]", {"optional", "sort-imports"}),
        ("# isort: skip_file", {"sort-imports"}),
        ("# isort:off", {"sort-imports"}),
        ("# pylint: disable=unused-import", {"unused-imports"}),
        ("'# ruff: noqa'", set()),
        ("'''\n# fmt: off\n'''", set()),
    ],
)
def test_whole_file(bench, comment, silenced):
    plan = fix(bench, top=comment)
    assert {record.rule for step in plan.iterations for record in step.fixes} == ALL - silenced


@pytest.mark.parametrize(
    ("comments", "kept"),
    [
        ({"line": "# noqa"}, True),
        ({"line": "#NOQA:E402,F401"}, True),
        ({"line": "# type: ignore # noqa: F401 needed"}, True),
        ({"line": "# noqa: F"}, True),
        ({"line": "# fixloop: ignore[unused-imports]"}, True),
        ({"line": "# fmt: skip"}, True),
        ({"line": "# pylint: disable=W0611"}, True),
        ({"above": "# fixloop: ignore"}, True),
        ({"above": "# fmt: off", "below": "# fmt: on"}, True),
        ({"above": "# ruff: disable[F401]", "below": "# ruff: enable[F401]"}, True),
        ({"line": "# noqa: E402"}, False),
        ({"line": "# noqa: F403"}, False),
        ({"line": "# fixloop: ignore[union]"}, False),
        ({"above": "# noqa"}, False),
    ],
)
def test_one_import(bench, comments, kept):
    text = fix(bench, **comments).text
    assert ("colorsys" in text, "Optional" in text) == (kept, False)


@pytest.mark.parametrize("comment", ["# noqa", "# noqa: UP007", "# noqa: UP045", "# noqa: UP"])
def test_one_annotation(bench, comment):
    text = fix(bench, hint=comment).text
    assert "x: Optional[int]" in text
    assert "y: list[int]" in text


@pytest.mark.parametrize(
    ("code", "left"),
    [
        ("from re import (  # noqa: F401\n    A,\n    I,\n)\n", "AI"),
        ("from re import (\n    A,\n    I,\n)  # noqa: F401\n", "AI"),
        ("from re import A, \\\n    I  # noqa: F401\n", "AI"),
        ("from re import (\n    A,  # noqa: F401\n    I,\n)\n", "A"),
        ("from re import (\n    A,\n    I,  # noqa: F401\n)\n", "I"),
    ],
)
def test_names_of_one_statement(bench, code, left):
    assert "".join(letter for letter in "AI" if letter in bench.fix(code)) == left


def test_a_code_on_the_first_import_covers_the_block(bench):
    code = "import sys  # noqa: I001\nimport re\nimport os\n"
    assert bench.fix(code, rules=["sort-imports"]) == code


def test_per_path(bench):
    ignores = (("tests/**", ("unused-imports",)),)
    paths = ("tests/a.py", "a.py")
    texts = [bench.fix("import os\n", path=path, per_path_ignores=ignores) for path in paths]
    assert texts == ["import os\n", ""]


@pytest.mark.parametrize("above", ["", "# Copyright Example\n", '"""Doc."""\n'])
@pytest.mark.parametrize("comment", ["# fixloop: ignore[unused-imports]", "# ruff: ignore[F401]"])
def test_a_comment_above_the_first_import_moves_with_it(bench, above, comment):
    fixed = bench.fix(f"{above}{comment}\nimport zlib\nimport abc\n\nprint(abc)\n")
    assert fixed.startswith(f"{above}import abc\n")
    assert f"{comment}\nimport zlib\n" in fixed


@pytest.mark.parametrize(
    "code",
    [
        "import abc, zlib\nimport re\n\nre\n",
        "from typing import Deque, Text\n\nx: Deque[int]\n",
    ],
)
def test_no_fix_comes_between_a_comment_and_its_import(bench, code):
    comment = "# fixloop: ignore[unused-imports]\n"
    assert comment + code.partition("\n")[0] in bench.fix(comment + code)


@pytest.mark.parametrize(
    "code",
    [
        "def f(\n    a: Optional[int],\n):  # noqa: UP007\n",
        "def f(\n    a: Optional[int], b=')'\n) -> tuple[\n    int\n]:  # fixloop: ignore\n",
        "# fixloop: ignore[optional]\ndef f(\n    a,\n) -> tuple[\n    Optional[int]\n]:\n",
    ],
)
def test_a_comment_still_covers_a_line_that_was_wrapped(bench, code):
    head = "from typing import Optional\n\n\ndef g(\n    a: {},\n): ...\n"
    template = f"{head}{code}    x: {{}}\n"
    fixed = bench.fix(template.format(*["Optional[str]"] * 2))
    assert fixed == template.format(*["str | None"] * 2)


@pytest.mark.parametrize("tool", ["ruff: {}[F401]", "yapf: {}", "pylint: {}=unused-import"])
def test_the_end_of_a_range_says_nothing_about_the_next_import(bench, tool):
    kept = f"# {tool.format('disable')}\nimport os\n# {tool.format('enable')}\n"
    assert bench.fix(f"{kept}import sys\n") == kept


@pytest.mark.parametrize(
    ("comment", "advice"),
    [
        ("ignore[unused-import]", "Did you mean `unused-imports`?"),
        ("ignore[union, unused_imports]", "Did you mean `unused-imports`?"),
        ("ignore-file[UNION]", "Did you mean `union`?"),
        ("ignore[zzz]", "Choose from union, optional"),
    ],
)
def test_a_misspelt_rule_is_a_warning_and_its_comment_stays(project, comment, advice):
    code = f"x = '# fixloop: ignore[text]'\nimport os  # fixloop: {comment}\n"
    project.write("a.py", code)
    for _ in ("cold", "warm"):
        status, files = project.report("fix")
        [complaint] = files["a.py"]["complaints"]
        assert (status, project.read("a.py")) == (0, code)
        assert complaint["message"].startswith("line 2: there is no rule")
        assert advice in complaint["message"]


@pytest.mark.parametrize("select", ["", "select = []\n"])
def test_codes_and_the_users_own_rules_are_no_misspellings(project, select):
    rule = "from fixloop import Rule\nclass NoPrint(Rule):\n def check(self, module): return ()\n"
    project.write("own.py", rule + "class Other(NoPrint):\n name = 'unused-exports'\n")
    tables = (f'[[fixer]]\nrule = "own:{name}"\n' for name in ("NoPrint", "Other"))
    project.write("fixloop.toml", select + "".join(tables))
    project.write(
        "a.py", "x = 1  # fixloop: ignore[F401, UP, no-print, unused-exports, no-prnit]\n"
    )
    [complaint] = project.report("check", "a.py")[1]["a.py"]["complaints"]
    assert complaint["message"].endswith("`no-prnit` to ignore. Did you mean `no-print`?")
    assert "\n" not in complaint["message"]
