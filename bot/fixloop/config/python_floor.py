"""The oldest Python that a project says it supports."""

import re

from fixloop.config.model import Version
from fixloop.config.parse import load_toml

DECLARING_FILES = ("pyproject.toml", "setup.cfg", "setup.py")


def declared_floor(text: str, source: str) -> Version | None:
    """From ``requires-python``, Poetry's ``python`` or setuptools' ``python_requires``."""
    if not source.endswith(".toml"):
        found = re.search(r"^[^#\n]*\bpython_requires\s*[=:]\s*[\"']?([^\"'\n]+)", text, re.M)
        return _floor(found[1]) if found else None
    if "python" not in text:
        return None
    document = load_toml(text, source)
    for keys in (("project", "requires-python"), ("tool", "poetry", "dependencies", "python")):
        value: object = document
        for key in keys:
            value = value.get(key) if isinstance(value, dict) else None
        if isinstance(value, str):
            return _floor(value)
    return None


def _floor(specifiers: str) -> Version | None:
    floors = []
    for alternative in specifiers.split("||"):
        clauses = re.findall(r"([<>=!~^]*)\s*v?(\d+)(?:\.(\d+))?[\w.*]*", alternative)
        lower = [
            (int(major), int(minor or 0))
            for operator, major, minor in clauses
            if not operator.startswith(("<", "!"))
        ]
        if not lower:
            return None
        floors.append(max(lower))
    return min(floors)
