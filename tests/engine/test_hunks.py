import ast
import random

import black
import pytest

from fixloop.engine.hunks import fixes_from_rewrite
from fixloop.text.document import Document
from fixloop.text.edits import apply_edits

SIMPLE = [
    "x=1",
    "a='é'; b=2",
    "c = 1;",
    "if a: b; c",
    "register('a',\n    one)",
    f"{'long_name, ' * 8}_ = \\\n  value.split()",
    "y = [1,\n\n  2]  #note",
    "pass\n\n\n\n#comment",
    "class E:\n  ...",
]
COMPOUND = [
    ["if (a):", "elif b :", "else :"],
    ["try :", "except (E):", "finally:"],
    ["@ d\ndef f( a ):"],
    ["class A( object ):"],
]


def block(rng, indent, depth):
    lines = []
    for _ in range(rng.randint(1, 4)):
        if depth and rng.random() < 0.4:
            for header in rng.choice(COMPOUND):
                lines += [indent + line for line in header.split("\n")]
                lines += block(rng, indent + " " * rng.choice([4, 4, 4, 3]), depth - 1)
        else:
            lines += [indent + line if line else "" for line in rng.choice(SIMPLE).split("\n")]
        lines += [""] * rng.choice([0, 0, 1])
    return lines


@pytest.mark.parametrize(("ending", "first"), [("\n", 0), ("\r\n", 20)])
def test_any_choice_of_a_formatters_fixes_keeps_the_tree(ending, first):
    for seed in range(first, first + 20):
        rng = random.Random(seed)
        text = ending.join(block(rng, "", 2) + block(rng, "", 1))
        formatted = black.format_str(text, mode=black.Mode())
        fixes = fixes_from_rewrite(Document("a.py", text), formatted, "black", "")
        assert apply_edits(text, (edit for fix in fixes for edit in fix.edits)) == formatted
        assert len(fixes) == 1 or {fix.grain for fix in fixes} == {"layout"}, seed
        for _ in range(4):
            chosen = (edit for fix in fixes if rng.random() < 0.5 for edit in fix.edits)
            assert ast.dump(ast.parse(apply_edits(text, chosen))) == ast.dump(ast.parse(text)), seed
