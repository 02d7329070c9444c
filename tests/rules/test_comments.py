"""Comments and pragmas go on meaning what they meant."""

import re
import sys

import pytest

SORT = {"rules": ["sort-imports"]}
LONG = "a_package_that_is_not_installed.with_a_long_module_name.and_another_one"
CHECKED = f"""\
from typing import Deque, Optional, Union
from {LONG} import Something  # type: ignore[import-not-found]
from {LONG}_2 import First, Second  # type: ignore[import-not-found]  # no stubs
import {LONG}_3 as a_rather_long_alias  # type: ignore
from absent import B  # type: ignore[import-not-found]
from absent import A
import gone.part  # type: ignore[import-not-found]
import gone
import lost  # type: ignore[import-not-found]
from lost import C
from os import sep
from os import no_such_name  # type: ignore[attr-defined]
from missing import (  # type: ignore[import-not-found]
    unused,  # nobody needs it
    D,
)
import abc

print(Something, First, Second, a_rather_long_alias, A, B, C, D, gone, sep, no_such_name, abc)
x: Optional[
    Unknown  # type: ignore[name-defined]
]
z: Optional[
    Unknown]  # type: ignore[name-defined]
y: Union[
    int,
    Deque[int],
] = "text"  # type: ignore[assignment]
"""


def test_mypy_still_passes(bench, tmp_path):
    pytest.importorskip("mypy")
    texts = [CHECKED]
    for profile in ("", "black", "google", "django", "pycharm", "open_stack", "wemake", "attrs"):
        bench.project.write(f"p{profile}/.isort.cfg", f"[settings]\nprofile = {profile}\n")
        texts.append(bench.fix(CHECKED, path=f"p{profile}/a.py"))
        assert "unused" not in texts[-1]
    names = [bench.project.write(f"m{n}.py", text).name for n, text in enumerate({*texts})]
    options = ("--strict", f"--cache-dir={tmp_path}/cache", "--no-site-packages")
    result = bench.project.run(sys.executable, "-m", "mypy", *options, *names)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize("profile", ["", "black"])
@pytest.mark.parametrize(
    "pragma",
    [
        "pyright: ignore[reportMissingImports]",
        "ty: ignore[unresolved-import]",
        "pyrefly: ignore",
        "pyre-ignore[21]",
        "pytype: disable=import-error",
        "pylint: disable=import-error",
        "noqa: E402",
        "nosec B404",
        "pragma: no cover",
        "newchecker: ignore",
    ],
)
def test_a_pragma_stays_on_the_first_line(bench, profile, pragma):
    bench.project.write(".isort.cfg", f"[settings]\nprofile = {profile}\n")
    fixed = bench.fix(f"from {LONG} import Something  # {pragma}\nimport abc\n", **SORT)
    assert fixed.startswith(f"import abc\n\nfrom {LONG} import")
    assert fixed.split("\n")[2].endswith(pragma)


@pytest.mark.parametrize("head", ["", "# Copyright Example\n", "import zlib\n"])
@pytest.mark.parametrize(
    "pragma",
    [
        "# pyre-fixme[21]: Could not find a module\n#  of this name.\n",
        "# noinspection PyUnresolvedReferences\n",
        "# pyrefly: ignore\n",
    ],
)
def test_a_pragma_above_keeps_to_its_own_import(bench, head, pragma):
    code = f"{head}{pragma}from m import B\nfrom m import A\nimport abc\n\nA, abc\n"
    assert f"{pragma}from m import B\n" in bench.fix(code, **SORT)
    fixed = bench.fix(code).removeprefix(head)
    assert f"{pragma}from m import B\n" in fixed if "noinspection" in pragma else "#" not in fixed


def test_a_new_import_is_excused_like_the_one_that_it_replaces(bench):
    fixed = bench.fix("print()\nfrom typing import Deque  # noqa: E402\n\nx: Deque\n")
    assert "from collections import deque  # noqa: E402\n" in fixed


@pytest.mark.parametrize("head", ["", '"""Doc."""\n', "import abc\n", "import zlib\n"])
@pytest.mark.parametrize("names", ["AB", "BA", "BCA"])
def test_merging_keeps_the_order_of_comments(bench, head, names):
    comments = [f"# about {name}\n# and more on {name}\n" for name in names]
    code = "".join(f"{c}from m import {name}\n" for c, name in zip(comments, names, strict=True))
    fixed = bench.fix(head + code, **SORT)
    assert f"{''.join(comments)}from m import {', '.join(sorted(names))}\n" in fixed


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("import os  # for paths\nimport re\n", "import re\n"),
        ("# os has the paths\nimport os\nimport re\n", "import re\n"),
        ("''\n\n# needed for paths\nimport os\n\nimport re\n", "''\n\nimport re\n"),
        ("''\n# paths\nimport os\n# patterns\nimport re\n", "''\n# patterns\nimport re\n"),
        ("import abc as abc\n# paths\nimport os\nimport re\n", "import abc as abc\nimport re\n"),
        ("# Lists the os\nimport os\nimport re\n", "# Lists the os\n\nimport re\n"),
        ("''\n\n# Tools\nimport os\nimport re\n", "''\n\n# Tools\n\nimport re\n"),
        ("''\n# Standard library\nimport os\nimport re\n", "''\n# Standard library\nimport re\n"),
        (
            "# (c) Me\n# Used by all.\nimport os\nimport re\n",
            "# (c) Me\n# Used by all.\nimport re\n",
        ),
        ("''\n# import io\nimport os\nimport re\n", "''\n# import io\nimport re\n"),
        ("''\n# Re\nfrom re import A\nimport re\n", "''\n# Re\nimport re\n"),
        ("if re:\n  # Go\n  import os\n  re\n", "if re:\n  # Go\n  re\n"),
        ("if re:\n  # for paths\n  import os  # type: ignore\n", "if re:\n  pass\n"),
        (
            "# about A\nfrom m import A\n# about re\nfrom m import re\n",
            "# about re\nfrom m import re\n",
        ),
        ("#!/bin/sh\n# Old\nimport os\nimport re\n", "#!/bin/sh\n# Old\n\nimport re\n"),
        ("''\n# os tells who the author is\nimport os\nimport re\n", "''\nimport re\n"),
        ("from m import A, re  # A is old\n", "from m import re\n"),
        ("from m import A, re  # both old\n", "from m import re  # both old\n"),
        ("from m import (A,  # first\n  re)\n", "from m import (\n  re)\n"),
        ("from m import (\n  A,  # first\n  re,\n)\n", "from m import (\n  re,\n)\n"),
        ("from m import (\n  # about A\n  A,\n  re,\n)\n", "from m import (\n  re,\n)\n"),
        ("from m import (\n  # pyre-ignore\n  A,\n  re,\n)\n", "from m import (\n  re,\n)\n"),
        ("from m import (\n  # Tools\n  A,\n  re,\n)\n", "from m import (\n  # Tools\n  re,\n)\n"),
    ],
)
def test_no_comment_passes_to_the_next_import(bench, before, after):
    assert bench.fix(f"{before}\nre\n", rules=["unused-imports"]) == f"{after}\nre\n"
    assert re.findall("#.*", bench.fix(f"{before}\nre\n")) == re.findall("#.*", after)


def test_a_removed_comment_is_quoted(bench):
    [step] = bench.plan("x = 1\n# for paths\nimport os  # see #12\n").iterations
    assert step.fixes[0].message.endswith("with the comment `# for paths # see #12`")


@pytest.mark.parametrize("profile", ["", "black"])
@pytest.mark.parametrize("code", ["if x:\n\t{}\n", "if x:\n\tif y:\n\t\t{}\n", "{}\nif x:\n\ty\n"])
def test_tabs_wrap_with_tabs(bench, profile, code):
    bench.project.write(".isort.cfg", f"[settings]\nprofile = {profile}\n")
    names = ", ".join(f"a_long_name_{number}" for number in range(9))
    fixed = bench.fix(code.format(f"from m import {names}"), **SORT)
    assert "\ta_long_name_" in fixed
    assert "\t " not in fixed
    assert "\n " not in fixed
