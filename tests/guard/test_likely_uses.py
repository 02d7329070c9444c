"""The look that spares a parse never passes over a use that the parse would find."""

import random

from fixloop.project.code.model import FileVersion, Model
from fixloop.project.code.modules import Modules
from fixloop.project.code.sources import Sources
from fixloop.project.code.use_index import NameUses, UseIndex
from fixloop.project.module_names import Folders

PROJECT = {
    "pkg/__init__.py": "",
    "pkg/text.py": "from html import escape\n",
    "pkg/hub.py": "from . import text\nfrom . import text as words\n",
    "pkg/star.py": "from .text import *\n",
    "other/__init__.py": "",
    "other/text.py": "escape = 1\n",
}
# A statement, and what the module is then called.
WAYS_IN = [
    ("import {p}.text", "{p}.text"),
    ("import os, {p}.text as t", "t"),
    ("import {p} as p", "p.text"),
    ("import os; from {p} import text", "text"),
    ("from os import sep; from {p} import text as t", "t"),
    ("from {p} import (\n    hub,  # (a)\n    text,\n)", "text"),
    ("from {p} import \\\n    text as t", "t"),
    ("if TYPE_CHECKING:\n    from {p} import text", "text"),
    ("from {p}.hub import text", "text"),
    ("from {p}.hub import words", "words"),
    ("from {p}.hub import *", "words"),
    ("from {p} import hub", "hub.words"),
    ("from {p} import star", "star"),
    ("import {p}\nif 1:\n    a = {p}\n    b = a", "b.text"),
    ("import {p}", "({p}\n    .text)"),
    ("import {p}", "({p}.\n    text)"),
    ("", "import_module('{p}.text')"),
    ("", "sys.modules['{p}.text']"),
    ("top = importlib.import_module('{p}')", "top.text"),
]
USES = [
    "{m}.escape()",
    "print(({m}\n    .escape))",
    "print(({m}.\n    escape))",
    "x = lambda:{m}.escape",
    "getattr({m}, 'escape')",
    "patch.object(\n    {m},\n    'escape',\n)",
    "NAME = 'escape'\ngetattr({m}, NAME)",
    "def f():\n    m = {m}\n    return m.escape",
    "m = None or {m}\nm.escape",
    "for m in [{m}]:\n    m.escape",
    'patch("""{m}.escape""")',
    'patch("""{m}:escape""")',
]


def test_generated_users(project):
    for name, text in PROJECT.items():
        project.write(name, text)
    top, chance = project.root.resolve(), random.Random(0)
    texts = [f"{way}\n{use.format(m=name)}\n" for way, name in WAYS_IN for use in USES]
    versions = {}
    for number, text in enumerate(text.format(p=p) for text in texts for p in ("pkg", "other")):
        path = str(top / chance.choice(["", "pkg", "other"]) / f"user{number}.py")
        versions[path] = FileVersion.of(path, text)
    sources = Sources(str(top))
    model = Model(sources, Modules(str(top), Folders(), lambda: sources.files), versions)
    uses, module = NameUses(model, UseIndex(model)), str(top / "pkg/text.py")

    looked_at = {use.path for use in uses.of(module, "escape")}
    wanted = {(module, "escape"), (str(top / "pkg/star.py"), "escape")}
    users = {path for path in versions if any(use[:2] in wanted for use in uses.in_file(path))}
    assert len(users) > len(texts) * 0.8
    assert [versions[path].text for path in sorted(users - looked_at)] == []
    assert len(looked_at - users) < len(texts) * 0.3
