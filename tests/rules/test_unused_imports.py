import pytest

ONLY = {"rules": ["unused-imports"]}


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("import os, re, sys\nre", "import re\nre"),
        ("import os.path as p, re\nre", "import re\nre"),
        ("from re import (A, I,\n  M, S)\nA, M", "from re import (A,\n  M)\nA, M"),
        ("from re import (\n  A,\n  I,\n  M,\n)\nI", "from re import (\n  I,\n)\nI"),
        ("from re import A, \\\n  I\nA", "from re import A\nA"),
        ("from re import(A, I)\nI", "from re import(I)\nI"),
        ("from re import (  # why\n  A,\n  I,\n)\nI", "from re import (  # why\n  I,\n)\nI"),
        ("from re import (A,  # a\n  I)  # i\nA", "from re import (A,  # a\n  )  # i\nA"),
        ("from re import (\n  A,  # type: ignore\n  I\n)\nI", "from re import (\n  I\n)\nI"),
        ("from re import (\n  A,  # a\n  # b\n  I,\n)  # c\nx = 1", "x = 1"),
        ("import os  # for paths\nx = 1", "x = 1"),
        ("import os  # noqa: E402\nx = 1", "x = 1"),
        ("import os  # type: ignore  # old\nx = 1", "x = 1"),
        ("x = 1\nimport os", "x = 1\n"),
        ("import os\n", ""),
        ("import os;\nx = 1", "x = 1"),
        ("import os; x = 1; import re\ny = 2", "x = 1\ny = 2"),
        ("import os; import re; import sys\ny = 2", "y = 2"),
        ("x = 1; \\\nimport os\ny = 2", "x = 1\ny = 2"),
        ("x = '語'; import os; y = 2", "x = '語'; y = 2"),
        ("if 1: import os; import re\nelse: import sys", "if 1: pass\nelse: pass"),
        ("if 1:\n\timport os\n\n\timport re\n", "if 1:\n\tpass\n"),
        ("def f():\n import os\n\n return 1", "def f():\n return 1"),
        ("def f():\n import os\n 'note'", "def f():\n pass\n 'note'"),
        ("import os\nimport re\n'note'", "pass\n'note'"),
        ("'doc'\nimport os\n'note'", "'doc'\n'note'"),
        ("import os\n# coding: latin-1\nx = 'é'", "pass\n# coding: latin-1\nx = 'é'"),
        ("import os\nimport re\n#!/bin/sh\nx = 1", "pass\n#!/bin/sh\nx = 1"),
        ("import os  # coding: cp1251\nx = 1", "pass  # coding: cp1251\nx = 1"),
        (" \n\nimport os\n#!/bin/sh\n", " \n\npass\n#!/bin/sh\n"),
        ("# coding: utf-8\nimport os\nx = 1", "# coding: utf-8\nx = 1"),
        ("x = 1\n\fimport os\ny = 2", "x = 1\n\f\ny = 2"),
        ("x = 1\rimport os\ry = 2\r\nimport re\nz = 3", "x = 1\ry = 2\r\nz = 3"),
        ("'doc'\n\nimport os\n\nimport re\n\n\ndef f(): ...", "'doc'\n\n\ndef f(): ..."),
        ("import os\ndef f(os): return os", "def f(os): return os"),
        ("import os\n[os for os in ()]", "[os for os in ()]"),
        ("import os\ndef f():\n import os\n os", "def f():\n import os\n os"),
        ("import json\nx = {}; x['json'] = 'json'", "x = {}; x['json'] = 'json'"),
        ("import os\neval('1 + 1'); eval(str(1), {})", "eval('1 + 1'); eval(str(1), {})"),
        ("import os\nglobals()['x'] = 1", "globals()['x'] = 1"),
        ("import os\ndef f(): return locals()", "def f(): return locals()"),
        ("import typing as t\nif t.TYPE_CHECKING:\n  import os\nx = 1", "x = 1"),
        (
            "import os\nfrom typing import Literal\nx: Literal['os']",
            "from typing import Literal\nx: Literal['os']",
        ),
        (
            "try:\n import os\n x = int()\nexcept ValueError: ...",
            "try:\n x = int()\nexcept ValueError: ...",
        ),
    ],
)
def test_removal(bench, before, after):
    assert bench.fix_and_run(before, **ONLY).text == after


@pytest.mark.parametrize(
    "use",
    [
        "x: 'list[A]'",
        "x: 'list[' 'A]'",
        "x: '''\n  A\n'''",
        "x: list['dict[str, \"A\"]']",
        "def f(*args: '*A'): ...",
        "X = list['A']",
        "X = Other['A']",
        "X: t.TypeAlias = 'A'",
        "t.cast('A', 0)",
        "t.cast(typ='A', val=0)",
        "t.TypeVar('T', 'A', int)",
        "t.NewType('N', 'A')",
        "t.ForwardRef('A')",
        "t.NamedTuple('N', [('x', 'A')])",
        "t.TypedDict('D', {'x': 'A'})",
        "def f(x):\n # type: (A) -> None\n ...",
        "def f():\n '''\n >>> for _ in ():\n ...     A\n '''",
        "__all__ = 'A B'.split()",
        "__all__: list[str] = [*('A',)]",
        "NAMES = ['A']\n__all__ = sorted(NAMES)",
        "__all__ = []\nfor name in ('A',): __all__.append(name)",
        "globals()['__all__'] = ['A']",
        "del A",
        "A += 1",
        "def f():\n global A\n A = 1",
        "def f(A=A): ...",
        "class B:\n A = A",
        "def f():\n A = 1\n class B:\n  A = A",
        "class B:\n A = 1\n def f(self): return A",
        "class B:\n A = 1\n x = [A for _ in ()]",
        "[A for A in A]",
        "f'{0:{A}}'",
        "match 0:\n case A.B: ...",
        "try: ...\nexcept A: ...",
        "lambda *, x=A: 0",
    ],
)
def test_uses(bench, use):
    plan = bench.plan(f"import typing as t\nfrom decimal import A\nt\n{use}", **ONLY)
    assert (plan.iterations, plan.suggestions) == ((), ())


@pytest.mark.parametrize(
    "code",
    [
        "from __future__ import division",
        "import os as os\nfrom re import I as I\nfrom sys import *",
        "import xml.dom\nimport xml.sax\nxml.dom",
        "from a import _B__x\nclass B:\n y = __x",
        "def f():\n global os\n import os",
        "def f():\n os = 0\n def g():\n  nonlocal os\n  import os\n return os",
    ],
)
def test_kept(bench, code):
    plan = bench.plan(code, **ONLY)
    assert (plan.iterations, plan.suggestions) == ((), ())


@pytest.mark.parametrize(
    ("path", "code", "reason"),
    [
        ("p/__init__.py", "from .a import B", "for other modules"),
        ("p/__init__.pyi", "from .a import B", "for other modules"),
        ("p/_compat.py", "from io import StringIO", "for other modules"),
        ("p/api.py", "from ._impl import Client", "on behalf of a private"),
        ("conftest.py", "from helpers import db", "framework"),
        ("site/settings/prod.py", "from .base import DEBUG", "framework"),
        ("a.py", "from ._version import __version__", "others look for"),
        ("a.py", "if X:\n from a import B\nelse:\n B = None", "several ways"),
        ("a.py", "from helpers import db\ndef test_it(db): ...", "fixture"),
        ("a.py", "from helpers import db\n@mark.usefixtures('db')\ndef f(): ...", "a string"),
        ("test_a.py", "from .fixtures import clock", "fixture"),
        ("test_a.py", "from .base import TestShared", "collect"),
        ("a.py", "import rlcompleter", "has an effect"),
        ("a.py", "import own", "project's own"),
        ("p/a.py", "from . import sibling", "project's own"),
        ("a.py", "import hvplot.pandas", "for its effect"),
        ("a.py", "from shop import signals", "for its effect"),
        ("a.py", "import codec  # registers itself", "on purpose"),
        ("a.py", "import json, sys\n'json' in sys.modules", "sys.modules"),
        ("a.py", "with suppress(ImportError):\n import ssl", "whether the import works"),
        ("a.py", "try:\n if X:\n  import ssl\nexcept: ...", "whether the import works"),
        ("a.py", "def available():\n import yaml\n return True", "whether the import works"),
        ("a.py", "import xml\nfrom xml.dom import minidom\nxml.dom", "loads `xml.dom`"),
        ("a.py", "import xml\ndef f():\n import xml.dom\nxml.dom", "loads `xml.dom`"),
        ("a.py", "import xml as x\nimport xml.dom\nx.dom", "loads `xml.dom`"),
        ("a.py", "import urllib\nfrom urllib import request\nurllib.parse.quote", "may load"),
        ("a.py", "from a import B\nfrom a import __all__ as __all__", "computed `__all__`"),
        ("a.py", "from io import X\nf.__annotations__['x'] = 'X'\nget_type_hints(f)", "evaluates"),
        ("a.py", "class A:\n import os", "attribute of the class"),
        ("a.py", "import math\neval(input())", "`eval`"),
        ("a.py", "import math\nexec('math.pi')", "`exec`"),
        ("a.py", "import math\nglobals()[input()]", "`globals()`"),
        ("a.py", "def f():\n import os\n return '{os}'.format(**locals())", "`locals()`"),
        ("a.py", "from a import B\n__all__ = [n for n in dir()]", "`dir()`"),
        ("a.py", "import a\nfrom a import B\n__all__ = a.__all__", "computed `__all__`"),
        ("a.py", "import os\npatch(f'{__name__}.os')", "`__name__`"),
        ("a.py", "import os\npatch('__main__.os')", "namespace"),
    ],
)
def test_unsafe(bench, path, code, reason):
    bench.project.write("own.py", "")
    plan = bench.plan(code, path=path, **ONLY)
    assert not plan.changed
    assert [reason in suggestion.reason for suggestion in plan.suggestions] == [True]
    assert bench.plan(code, path=path, unsafe=True, **ONLY).changed


@pytest.mark.parametrize(
    ("path", "code"),
    [
        ("a.py", "import requests\nimport numpy as np\nfrom shop.models import Order\n"),
        ("a.pyi", "import readline\nfrom a import B\n"),
        ("p/_api.py", "from ._impl import Client\n"),
        ("conftest.py", "import os\n"),
        ("p/__init__.py", "from typing import List, Optional\nimport typing as t\n"),
    ],
)
def test_no_doubt_without_a_reason(bench, path, code):
    assert bench.fix(code, path=path) == ""


def test_the_safe_names_of_a_statement_go_and_the_rest_are_suggested(bench):
    code = "if X:\n    import os, readline\n    import re\n"
    plan = bench.plan(code, **ONLY)
    assert plan.text == "if X:\n    import readline\n"
    assert [suggestion.text for suggestion in plan.suggestions] == ["    pass\n"]
    assert bench.fix(code, unsafe=True, **ONLY) == "if X:\n    pass\n"
