"""A text that is compiled or outlined in two parts gives what it would give as a whole."""

import ast
import random
from itertools import permutations

from fixloop.project.code import skimming
from fixloop.project.code.outline import outline_of
from fixloop.text.parsing import split_below_imports
from fixloop.text.syntax import changes_only_sound_imports, diagnose

PIECES = [
    *("import os", "from a import (b,", "c)", "from __future__ import annotations", '"""', "x = 1"),
    *("def f():\n    import g\n    return x", "class C(os.D):\n    y = f()", "@f", "global x"),
    *("def h(a: (y := 1)): ...", "if x:", "else:\n    z = 2", "x = \\", "return", "    pass"),
    *("import re", "def k(): ...", "w = os.sep", "global \\\n    x"),
    "async def m(\n    a: int,\n    b=os.sep,\n) -> int:\n    '''\n    >>> import n\n    '''",
    "def n(\n    a,\n):  # n\n    return a",
]


def texts():
    chance = random.Random(0)
    for _ in range(1500):
        pieces = chance.choices(PIECES, k=chance.randint(2, 5))
        text = "".join(piece + chance.choice(["\n", "\n\n", "\n\n"]) for piece in pieces)
        yield text.replace("\n", chance.choice(["\n", "\r\n"]))
    # One part is the same in each pair, and compiles in only one of the two texts.
    for head in ("import x", "import os", "from __future__ import annotations"):
        yield f"{head}\n\ndef h(a: (y := 1)): ...\n"
        yield f"{head}\nx = 1\n\ndef f(): ...\nglobal x\n"


def compiles(text):
    try:
        return bool(compile(text, "text", "exec", dont_inherit=True))
    except SyntaxError:
        return False


def test_the_compile_check(monkeypatch):
    monkeypatch.setattr("fixloop.text.newer_syntax.second_opinion", lambda *_: None)
    verdicts = {text: compiles(text) for text in texts()}
    assert 100 < sum(verdicts.values()) < len(verdicts) - 100
    assert {text: diagnose.__wrapped__(text) is None for text in verdicts} == verdicts


def test_a_change_to_the_imports_alone():
    heads = [
        "import os\n\n",
        "import x\nx = 1\n\n",
        "from __future__ import annotations\n\n",
        '"""\n\n',
    ]
    tails = {split_below_imports(text)[1] for text in texts()}
    pairs = [(old + tail, new + tail) for old, new in permutations(heads, 2) for tail in tails]
    passed = [pair for pair in pairs if changes_only_sound_imports(*pair)]
    assert len(passed) > 100
    assert [pair for pair in passed if compiles(pair[0]) and not compiles(pair[1])] == []


def test_the_outline():
    sound = [*filter(compiles, texts())]
    assert sum(len(skimming.skimmed(text)) == 2 for text in sound) > 50
    for text in sound:
        in_parts = outline_of(text)
        skimming.trees_in_use[text] = tree = ast.parse(text)
        assert skimming.skimmed(text) == [(tree, 0)]
        assert outline_of(text) == in_parts, text
        del tree
