"""A generated project of any size, and a file in it that needs each of the guard's checks."""

import random

TARGET = """\
from typing import Optional
import os
from html import escape
from app.p0.m30 import Part30
from app.p0.m20 import Part20


def pick(first: Optional[Part20], second: Part30): ...
"""
_MODULE = """\
import os
from typing import Optional

{imports}

class Part{number}:
    parts = [{parts}]
"""
_METHOD = """
    def step{0}(self, name: Optional[str] = None):
        return os.path.join(name or "step{0}", self.escape(name))
"""


def modules(count: int) -> dict[str, bytes]:
    """Packages of fifty modules, each of which imports up to three earlier ones."""
    chance = random.Random(0)
    files = {"app/__init__.py": "", "main.py": "from app.target import escape\n\nescape('')\n"}
    for number in range(count):
        others = sorted(chance.sample(range(number), min(number, 3)))
        files[f"app/p{number // 50}/__init__.py"] = ""
        files[f"app/p{number // 50}/m{number}.py"] = _MODULE.format(
            imports="".join(f"from app.p{n // 50}.m{n} import Part{n}\n" for n in others),
            number=number,
            parts=", ".join(f"Part{n}" for n in others),
        ) + "".join(map(_METHOD.format, range(20)))
    return {name: text.encode() for name, text in files.items()}
