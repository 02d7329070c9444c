"""Random programs of imports, scopes and annotations must do the same before and after."""

import contextlib
import os
import random
import re
import types
import typing
from collections import Counter
from textwrap import indent

import pytest

from fixloop.engine.merge import Candidate, merge, normalise
from fixloop.text.document import Document

SEEDS = int(os.environ.get("RULE_SEEDS", "40"))
IMPORTS = (
    *("import os", "import os.path", "import json as data", "import csv as data", "import time"),
    *("import datetime", "import threading, re", "from datetime import date, time"),
    *(
        "from shlex import join",
        "from posixpath import join, sep",
        "from fractions import Fraction",
    ),
    *("from collections import deque", "from string import *", "from decimal import Decimal as A"),
    *("from ast import List", "from threading import Lock", "import collections"),
    "from math import (\n    tau,  # {note}\n    # {note}\n    pi, e\n)",
    "from operator import add, \\\n    sub",
)
TYPING = (
    "import typing as t",
    "from typing import Optional, Union",
    "from typing import (Optional as Opt,\n  Dict, List, Deque, Type)",
    "from typing import Tuple, Literal, Annotated, Callable",
)
VALUES = ("os", "os.path", "data", "time", "join", "sep", "tau", "pi", "sub", "re", "A", "digits")
LEAVES = (
    *("int", "str", "None", "None", "bytes", "'int'", "A", "Alias", "date", "Fraction", "Lock"),
    *("threading.Lock", "datetime.date", "len", "List", "t.Any", "Literal['List']", "type(None)"),
)
SHADOWS = ("list", "type", "date", "A", "Alias", "Optional", "deque", "join", "dict")


class Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.notes = 0

    def note(self):
        self.notes += 1
        return f"note {self.notes}."

    def hint(self, depth=3):
        pick = self.random.choice
        if not depth or self.random.random() < 0.25:
            return pick(LEAVES)
        a, b = self.hint(depth - 1), self.hint(depth - 1)
        gap = pick(["", "", "", "", "\n  ", f"  # {self.note()}\n"])
        return pick(
            [
                *(f"{name}[{gap}{a}]" for name in ("Optional", "Opt", "t.Optional", "List")),
                *(f"{name}[{a},{gap} {b}]" for name in ("Union", "t.Union", "Dict", "Tuple")),
                *(f"Union[({a}), {b},{gap}]", f"{a} | {b}", f"Deque[{a}]", f"Type[{a}]"),
                *(f"Callable[[{a}], {b}]", f"Annotated[{a}, 'List']", f"Opt[{a} if 1 else {b}]"),
                f'"{a}"' if '"' not in a and "\n" not in a else a,
            ]
        )

    def imports(self, pool):
        lines = []
        for line in self.random.sample(pool, self.random.randint(1, 4)):
            while "{note}" in line:
                line = line.replace("{note}", self.note(), 1)
            form = self.random.choice(["{}"] * 6 + ["{}  # {}", "# {1}\n{0}", "{}\n", "{}; z = 1"])
            lines.append(form.format(line, self.note()))
        return "\n".join(lines)

    def statement(self, depth):
        pick = self.random.choice
        kind = pick(["import", "import", "use", "hint", "hint", "hint", "bind", "block", "block"])
        if kind == "import":
            return self.imports([line for line in IMPORTS if depth == 2 or "*" not in line])
        if kind == "use":
            return pick([f"show({pick(VALUES)})", f"show({pick(VALUES)})", "'text'"])
        if kind == "bind":
            return f"{pick(SHADOWS)} = {pick(['None', 'int', 'len', repr('x'), self.hint(2)])}"
        if kind == "hint" or not depth:
            hint = self.hint()
            return pick(
                [f"def f(x: {hint}): ...\nshow(f)", f"{pick(['v', 'date'])}: {hint} = None"]
            )
        body = indent(self.block(depth - 1, 3), pick(["    ", "\t"]))
        return pick(
            [
                f"def g({pick(['', '', 'list=0', 'A=None'])}):\n{body}\ng()\nshow(g.__doc__)",
                f"class C:\n{body}\nshow(C.__doc__)",
                f"if {pick('01')}:\n{body}",
                f"for _ in 'ab':\n{body}",
                f"try:\n{body}\nexcept ImportError:\n    pass",
            ]
        )

    def block(self, depth, most):
        return "\n".join(self.statement(depth) for _ in range(self.random.randint(1, most)))

    def program(self):
        """Grown one statement at a time, keeping those with which it still runs."""
        head = [*TYPING, *self.random.sample(IMPORTS[:12], 5)]
        self.random.shuffle(head)
        text = self.random.choice(["", "", "from __future__ import annotations\n"])
        text += "\n".join(head) + "\n"
        for _ in range(14):
            longer = text + self.statement(2) + "\n"
            with contextlib.suppress(Exception):
                run(longer)
                text = longer
        ending = self.random.choice(["\n", "\n", "\r\n", "\r"])
        return text.replace("\n", ending)[: self.random.choice([None, -len(ending)])]


def meaning(hint):
    """The same for both spellings of a type."""
    if isinstance(hint, str | typing.ForwardRef):
        return "quoted"
    if isinstance(hint, list):
        return tuple(map(meaning, hint))
    origin, arguments = typing.get_origin(hint), [*map(meaning, typing.get_args(hint))]
    if origin in (typing.Union, types.UnionType):
        members = frozenset(arguments)
        return members if len(members) > 1 else arguments[0]
    name = type(None) if hint is None else origin or hint
    return (getattr(name, "__name__", "value"), *arguments)


def run(text):
    shown = []

    def show(value):
        is_ours = isinstance(value, types.FunctionType) and value.__name__ == "f"
        shown.append(meaning(value.__annotations__["x"]) if is_ours else repr(value))

    for clear in typing._cleanups:  # Its caches confuse unions that differ only in order.
        clear()
    namespace = {"show": show, "__name__": "generated", "__doc__": None}
    exec(compile(text, "generated", "exec"), namespace)
    return shown, namespace["__doc__"]


def notes(text):
    return sorted(re.findall(r"note \d+", text))


@pytest.mark.parametrize("first", range(0, SEEDS, 40))
def test_every_iteration_and_every_subset_of_fixes_keeps_the_behaviour(bench, first):
    fixer = bench.fixer(target=(3, 11))
    changed = 0
    for seed in range(first, first + 40):
        writer = Writer(seed)
        plan = bench.plan(writer.program(), target=(3, 11))
        changed += plan.changed
        expected = run(plan.original)
        texts = [plan.original, *(iteration.text for iteration in plan.iterations)]
        quoted = ""
        for text in texts[:-1]:
            [proposal] = fixer.propose([Document("example.py", text)])
            fixes, _ = normalise(text, [fix for fix in proposal.fixes if not fix.unsafe])
            quoted += " ".join(fix.message for fix in fixes)
            some = [Candidate("builtin", fix) for fix in fixes if writer.random.random() < 0.5]
            texts.append(merge(text, some, lambda _: None).text)
        for text in texts[1:]:
            assert run(text) == expected, f"seed {seed}"
            # A comment goes only with a fix that says so, and none is doubled.
            assert set(notes(text + quoted)) == set(notes(plan.original)), f"seed {seed}"
            assert not Counter(notes(text)) - Counter(notes(plan.original)), f"seed {seed}"
    assert changed > 36
