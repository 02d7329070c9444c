"""A quick list of the names that a text might take from the project's modules.

It errs on the side of too many, and spares parsing all the files that have none of interest.
"""

import os
import re
import sys
from typing import NamedTuple

from fixloop.project.code.outline import Imported
from fixloop.project.reading_files import PYTHON, PYTHON_SHEBANG

_IMPORT = re.compile(r"import\b[ \t]*(\((?:#.*|[^)])*|(?:\\\r?\n|[^;\n])*)")
FROM_IMPORT = re.compile(rf"from[ \t]+([\w.]+)[ \t\\\r\n]*{_IMPORT.pattern}")
_PLAIN_IMPORT = re.compile(r"import[ \t]+([\w.]+(?:[ \t]*,[ \t]*[\w.]+|[ \t]+as[ \t]+\w+)*)")
WORD = re.compile(r"\w+")
_ATTRIBUTE = re.compile(r"\.\s*([^\W\d]\w*)")
_IN_STRING = re.compile(r"""["':]([^\W\d]\w*+)(?=[."':])""")
_RENAMED = re.compile(r"\b(\w++)[\s\\]+as[\s\\]+(\w+)")
_ASSIGNED = re.compile(r"\n(\w+) = (?:\w+\.)*(\w+)\s")
_DOTTED = re.compile(r"\b\w++(?:[.:]\w+)+|import\b.*")


class Mentions(NamedTuple):
    names: str
    """With a space on each side of each. Searching one string beats building a set."""
    links: list[tuple[str, str]]
    """Pairs of a module's name and another name that leads to its contents."""


def is_code(path: str, text: str) -> bool:
    return path.endswith(PYTHON) or bool(PYTHON_SHEBANG.match(text[:200].encode(errors="replace")))


def mentions_in(path: str, text: str) -> Mentions:
    if not is_code(path, text):
        found = " ".join([*_DOTTED.findall(text), *map(" ".join, FROM_IMPORT.findall(text))])
        return _listed(set(WORD.findall(found)), [])
    links = [(target, name) for name, target in _ASSIGNED.findall(text)]
    # What is taken from typing would otherwise be most of the false leads.
    for alias in re.findall(r"import typing(?: as (\w+))?\s", text):
        prefix = f"{alias or 'typing'}."
        for before in " [(":
            text = text.replace(before + prefix, before)
    names = {*_ATTRIBUTE.findall(text), *_IN_STRING.findall(text)}
    folders = path.split(os.sep)[:-1]
    own = os.path.basename(path).partition(".")[0]
    own = folders[-1] if own == "__init__" else own
    has_star = False
    for source, listed in FROM_IMPORT.findall(text):
        if source in ("typing", "__future__"):
            continue
        if not source.strip("."):
            source = "".join(folders[-len(source) :][:1])
        names.update(WORD.findall(f"{source} {listed}"))
        links += _RENAMED.findall(listed) if " as " in listed else ()
        if listed.startswith("*"):
            links.append((source.rpartition(".")[2], own))
            has_star = True
    for listed in _PLAIN_IMPORT.findall(text):
        if listed not in sys.stdlib_module_names:
            names.update(WORD.findall(listed))
            links += _RENAMED.findall(listed) if " as " in listed else ()
    if has_star or "patch.multiple" in text:
        names.update(WORD.findall(text))
    if "\ndef __getattr__" in f"\n{text}" or "modules[__name__]" in text:
        links += ((name, own) for name in names)
    return _listed(names, links)


def imports_in(text: str) -> list[Imported]:
    """All that looks like an import, be it in a function, a doctest or a comment."""
    found: dict[Imported, None] = {}
    for source, listed in FROM_IMPORT.findall(text):
        names = ["*"] if listed.startswith("*") else WORD.findall(listed)
        found.update(((source, name, None), None) for name in names)
        found.update(((source, name, alias), None) for name, alias in _RENAMED.findall(listed))
    for listed in _PLAIN_IMPORT.findall(FROM_IMPORT.sub("", text)):
        for name, *renaming in map(str.split, listed.split(",")):
            found[None, name, renaming[-1] if renaming else None] = None
    return [*found]


def _listed(names: set[str], links: list[tuple[str, str]]) -> Mentions:
    return Mentions(f" {' '.join(names)} ", [*dict.fromkeys(links)])
