import isort
import pytest

from fixloop.text.document import Document

ONLY = {"rules": ["sort-imports"]}
MESSY = """\
'''Doc.'''
from shop.orders import Basket, cancel_everything, Order, PAID, refund_everything, Voucher, ship_it
import sys, os
from . import sibling
import requests
from os import path as p, sep
def f():
    from shop.orders import Basket, cancel_everything, Order, PAID, refund_everything, ship_it
    import abc
"""


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            "import sys\nfrom re import (I as i,\n  A)  # noqa: F401\nimport os\n",
            "import os\nimport sys\nfrom re import (I as i,\n  A)  # noqa: F401\n",
        ),
        ("import re\nimport os", "import os\nimport re"),
        ("import re\rimport os\rx = 1\r", "import os\rimport re\r\rx = 1\r"),
        ("import abc\nimport re\r\nimport os\r\n", "import abc\nimport os\r\nimport re\r\n"),
        (
            "if X:\n\timport re\n\timport os\n\tx = 1\n",
            "if X:\n\timport os\n\timport re\n\tx = 1\n",
        ),
        ("import os\nimport os\n", "import os\n"),
        ("import os\n@x\nclass A: ...\n", "import os\n\n\n@x\nclass A: ...\n"),
        ("import re  # é語\nimport os\n", "import os\nimport re  # é語\n"),
        ("# Licence: MIT\nimport re\nimport os\n", "# Licence: MIT\nimport os\nimport re\n"),
        ("# My script\nimport re\nimport os\n", "# My script\nimport os\nimport re\n"),
        ("# re is slow\nimport re\nimport os\n", "import os\n\n# re is slow\nimport re\n"),
        ("''\n# why\nimport re\nimport os\n", "''\nimport os\n\n# why\nimport re\n"),
        ("import re\nimport os\n\f\nimport io\n", "import os\nimport re\n\f\nimport io\n"),
        (
            "import sys\nimport re  # isort: skip\nimport os\nimport io\n",
            "import sys\nimport re  # isort: skip\nimport io\nimport os\n",
        ),
        (
            "import sys\nimport re\n# isort: split\nimport os\nimport io\n",
            "import re\nimport sys\n# isort: split\nimport io\nimport os\n",
        ),
        (
            "import sys\nimport re\nfrom os import *\nimport io\nimport abc\n",
            "import re\nimport sys\nfrom os import *\nimport abc\nimport io\n",
        ),
        (
            "import sys as a\nimport os as a\nimport re\nimport io\n",
            "import sys as a\nimport os as a\nimport io\nimport re\n",
        ),
        (
            "import sys\nimport re\n\n# The rest\n\nimport os\n",
            "import re\nimport sys\n\n# The rest\n\nimport os\n",
        ),
    ],
)
def test_sorts(bench, before, after):
    assert bench.fix(before, **ONLY) == after


@pytest.mark.parametrize(
    "code",
    [
        "from datetime import time\nimport time\n",
        "from os import sep as x, name as x\n",
        "import os as a\nimport sys as a\nimport os as a\n",
        "import re; import os\n",
        "import re\n\nx = 1\nimport os\n",
        "import re\n# %%\nimport os\n",
        "from os import name  # noqa: F401\nfrom os import sep\n",
        "import re\n# coding: latin-1\nimport os\n",
    ],
)
def test_not_offered(bench, code):
    plan = bench.plan(code, **ONLY)
    assert (plan.iterations, plan.suggestions) == ((), ())


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("from os import *\nfrom io import open\n", "`*`"),
        ("import set_path  # noqa: F401\nimport annex\n\nannex", "for its effect"),
        ("import setuptools\nimport distutils\n", "may affect"),
        ("import torch  # must come first\nimport cv2\n", "order matters"),
        ("try:\n import yaml\n import attr\nexcept ImportError: ...\n", "if one import fails"),
    ],
)
def test_unsafe(bench, code, reason):
    plan = bench.plan(code, **ONLY)
    assert not plan.changed
    assert reason in plan.suggestions[0].reason
    assert bench.plan(code, unsafe=True, **ONLY).changed


def test_a_package_does_not_lose_a_name_to_its_own_submodule(bench):
    code = "from .b import c\nfrom .a import b\n"
    assert bench.fix(code, path="p/__init__.py", **ONLY) == code
    assert bench.fix(code, path="p/other.py", **ONLY) != code


@pytest.mark.parametrize(
    ("name", "content", "options"),
    [
        ("other.txt", "", {"profile": "black"}),
        (
            "pyproject.toml",
            "[tool.black]\nline-length = 120",
            {"profile": "black", "line_length": 120},
        ),
        ("ruff.toml", "line-length = 60", {"profile": "black", "line_length": 60}),
        (".flake8", "[flake8]\nmax-line-length = 120", {"profile": "black", "line_length": 120}),
        (".editorconfig", "root = true\n[*]\nindent_style = space", {"profile": "black"}),
        (".editorconfig", "root = true\n[*.py]\nprofile = google", {"profile": "google"}),
        ("pyproject.toml", "[tool.isort]\nline_length = 60", {"line_length": 60}),
        ("pyproject.toml", "\ufeff[tool.isort]\r\nprofile = 'django'\r\n", {"profile": "django"}),
        ("setup.cfg", "[isort]\nforce_single_line = true", {"force_single_line": True}),
        (".isort.cfg", "[settings]\nadd_imports = import re\nremove_imports = os", {}),
        (
            ".isort.cfg",
            "[settings]\nimport_heading_stdlib = Python\nimport_heading_firstparty = Ours",
            {"import_heading_stdlib": "Python", "import_heading_firstparty": "Ours"},
        ),
        (
            "pyproject.toml",
            "[tool.ruff.lint.isort]\nknown-first-party = ['requests']\ncombine-as-imports = true",
            {"profile": "black", "known_first_party": ["requests"], "combine_as_imports": True},
        ),
    ],
)
def test_agrees_with_isort_under_the_projects_settings(bench, name, content, options):
    bench.project.write("src/shop/__init__.py", "")
    bench.project.write(name, content)
    expected = isort.code(MESSY, directory=str(bench.project.root), **options)
    assert bench.fix(MESSY, path="src/shop/views.py", **ONLY) == expected


def test_files_that_the_isort_settings_skip(bench):
    bench.project.write("tox.ini", "[isort]\nskip = old\nextend_skip_glob = *_pb2.py")
    paths = ("old/a.py", "api/a_pb2.py", "build/a.py")
    changed = [bench.plan("import re, os\n", path=path, **ONLY).changed for path in paths]
    assert changed == [False, False, True]


def test_bad_isort_settings_are_named_and_cost_only_the_sorting(bench):
    bench.project.write("setup.cfg", "[isort]\nprofile = blak")
    [proposal] = bench.fixer().propose([Document("a.py", "import re\nimport os\nre\n")])
    assert "isort rejects setup.cfg" in proposal.error
    assert "blak" in proposal.error
    assert [fix.rule for fix in proposal.fixes] == ["unused-imports"]


def test_edits_leave_sorted_statements_alone(bench):
    code = "import abc\nimport re\nimport os\nimport sys\nimport zlib\n"
    [proposal] = bench.fixer(**ONLY).propose([Document("a.py", code)])
    [fix] = proposal.fixes
    assert code[fix.start : fix.end] == "import re\nimport os\n"


def test_a_comment_stays_with_its_import_when_the_one_above_goes(bench):
    code = "import colorsys\n# checksums\nimport zlib\nimport bisect\n\nzlib, bisect\n"
    assert bench.fix(code) == "import bisect\n\n# checksums\nimport zlib\n\nzlib, bisect\n"
