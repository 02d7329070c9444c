"""Generated pull requests: whichever whole suggestions are accepted, the program does the same."""

import contextlib
import difflib
import io
import json
import random
import re

import pytest

from fixloop import fix_paths
from fixloop.github.wording import comments, offers
from fixloop.scopes.units import cut_into_units
from standin.hosting import suggestion_in
from support import slow

RUFF = ["--isolated", "--select=E,W,F,I,UP,B,C4,SIM,RET", "--target-version=py311"]
TOOLS = {
    "ruff": f"select = []\n[[fixer]]\npreset = 'ruff'\nargs = {json.dumps(RUFF)}\n"
    "[[fixer]]\npreset = 'ruff-format'\n",
    "rules": "target-version = '3.11'\n[[fixer]]\npreset = 'pyupgrade'\n"
    "[[fixer]]\npreset = 'ruff-format'\n",
}
IMPORTS = ["import sys", "import os", "import io", "import socket", "import json, re"]
IMPORTS += ["from typing import List, Optional", "from datetime import timezone"]
IMPORTS += ["from typing import (Dict,\n    Callable)"]
# Each adds to `out`. A tab stands for one level of indentation.
STATEMENTS = [
    "out.append('v{n}')",
    "out.append( u'a{n}' )",
    "out.append(show('a-long-name-that-makes-this-wrap.invalid', {n},\n    secure='so ' * 3))",
    "out.append('{{0}}({{1!r}}, b={{2!r}})'.format(flag,\n      {n},\n      len(out)))",
    "out.append({{'a':1,\n  'b':{n},\n\n  'c':set([{n}])}})",
    "v{n}: Optional[List[int]] = [{n}]\nout.append(v{n})",
    "w{n}: Dict[str, Callable] = dict()\nout.append(w{n})",
    "out.append(str(timezone.utc))",
    "out.append(io.open is open and sys.maxsize > {n})",
    "try:\n\tout.append(int('{n}'))\n\n\tout.append(os.sep)\nexcept socket.error:\n\tout.append(0)",
    "if flag:\n\tout.append({n})\n\n\tout.append( 'on' )\nout.append('past')",
    "for i in range(2):\n\tif i:\n\t\tcontinue\n\telse:\n\t\tif flag:\n\t\t\tout.append(i)\n"
    "\n\t\tout.append({n})\n\t\tout.append(-{n})",
    "if len(out) > 9:\n\treturn out\nelse:\n\tif flag:\n\t\tout.append('m')\n\n\tout.append(1)\n"
    "\tout.append(2)\n\tout.append(3)\n\tout.append(4)",
    "out.append(1); out.append({n})",
    "class C{n}(object):\n\tdef f(self):\n\t\treturn super(C{n}, self).__eq__(1)\n"
    "out.append(C{n}().f())",
]


def program(rng):
    rows = [*rng.sample(IMPORTS, len(IMPORTS)), "def show(*a, **k): return a, k"]
    for number in range(rng.randint(2, 4)):
        body = [
            rng.choice(STATEMENTS).format(n=rng.randrange(999)) for _ in range(rng.randint(1, 4))
        ]
        body = "\n".join(["out = []", *body, "return out"]).replace("\n", "\n\t")
        function = f"def f{number}(flag):\n\t{body}".replace(
            "\t", rng.choice(["  ", "    ", "    "])
        )
        rows += [*[""] * rng.randint(0, 3), function, f"print(f{number}(True), f{number}(False))"]
    return re.sub(r"(?m) +$", "", "\n".join(rows)) + "\n"


def patch_of(rng, text):
    """The author has changed some lines and added others, wherever they lie in a statement."""
    share, new = rng.choice([0.03, 0.1, 0.3, 1]), text.splitlines()
    changes = [[], ["old"]] if share < 1 else [[]]
    old = [row for line in new for row in (rng.choice(changes) if rng.random() < share else [line])]
    return "\n".join([*difflib.unified_diff(old, new, lineterm="")][2:])


def accept(text, batches):
    lines = text.splitlines(keepends=True)
    ceiling = len(lines)
    for comment in sorted((comment for batch in batches for comment in batch), reverse=True):
        assert comment.line <= ceiling
        lines[comment.start_line - 1 : comment.line] = [suggestion_in(comment.body)]
        ceiling = comment.start_line - 1
    return "".join(lines)


def output_of(text):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(text, "generated", "exec"), {})
    return printed.getvalue()


@pytest.mark.parametrize(("seed", "programs"), [(1, 6), slow(2, 150)])
@pytest.mark.parametrize("tools", TOOLS)
def test_any_set_of_whole_units_keeps_the_output(tmp_path, monkeypatch, tools, seed, programs):
    rng = random.Random(seed)
    (tmp_path / "fixloop.toml").write_text(TOOLS[tools])
    for number in range(programs):
        (tmp_path / f"p{number}.py").write_text(program(rng))
    monkeypatch.chdir(tmp_path)
    # The units must be right without this last check.
    monkeypatch.setattr(comments, "is_sound", lambda offer: True)
    sizes, complete = [], 0
    for file in fix_paths(["."], write=False).files:
        if not file.path.endswith(".py"):
            continue
        assert file.changed and not file.errors
        expected, units = output_of(file.original), cut_into_units(file)
        released = tuple(iteration._replace(steps=()) for iteration in file.iterations)
        for plan in [file._replace(units=units)] * 3 + [file._replace(iterations=released)]:
            cap = rng.choice([1, 2, 3, 25, 25])
            for module in (comments, offers):
                monkeypatch.setattr(module, "MAX_COMMENTS", cap)
            draft = comments.draft_comments([plan], {file.path: patch_of(rng, file.original)})
            batches = draft.batches
            assert sum(map(len, batches)) <= cap
            assert all(c.text.startswith("**Part") == bool(b[1:]) for b in batches for c in b)
            some = ([b for b in batches if rng.random() < 0.5] for _ in range(4))
            for chosen in (batches, *([batch] for batch in batches), *some):
                assert output_of(accept(file.original, chosen)) == expected
            if not (draft.unplaced or draft.overflow):
                assert accept(file.original, batches) == file.text
                complete += 1
            sizes += map(len, batches)
    assert complete and sizes.count(1) > 3 * programs and max(sizes) > 1
