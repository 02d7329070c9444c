"""A quick list of the names that a text might take from the project's modules.

It errs on the side of too many, and spares parsing all the files that have none of interest.
"""

import os
import re
import sys
from collections.abc import Callable, Collection
from typing import NamedTuple

from fixloop.project.reading_files import PYTHON, PYTHON_SHEBANG

_IMPORT = re.compile(r"import\b[ \t]*(\((?:#.*|[^)])*|(?:\\\r?\n|.)*)")
FROM_IMPORT = re.compile(rf"from[ \t]+([\w.]+)[ \t\\\r\n]*{_IMPORT.pattern}")
_PLAIN_IMPORT = re.compile(r"import[ \t]+([\w.]+(?:[ \t]*,[ \t]*[\w.]+|[ \t]+as[ \t]+\w+)*)")
WORD = re.compile(r"\w+")
_ATTRIBUTE = re.compile(r"\.\s*([^\W\d]\w*)")
_IN_STRING = re.compile(r"""["':]([^\W\d]\w*)[."':]""")
_RENAMED = re.compile(r"(\w+)\s+as\s+(\w+)")
_ASSIGNED = re.compile(r"\n(\w+) = (?:\w+\.)*(\w+)\s")
# As in m.x, "m:x", getattr(m, "x") and import_module("m").x. A module is never called.
_FOLLOWER = re.compile(r"""(?![\w(])(?=["')\]]*\s*([.:,])\s*["']?(\w+)|)""")
_AS_VALUE = re.compile(r"""(?:[=(\[{,:]|\breturn)\s*(["']?(?:\w+\.)*)$""")
_ALIASED = re.compile(r"\s+as\s(?![ \t]*\w+[ \t]+\w)")  # Prose would go on with another word.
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


def may_use(
    text: str, name: str, spellings: Collection[str], may_provide: Callable[[str, bool], bool]
) -> bool:
    """A closer look at a text that mentions both a name and one of its module's ``spellings``.

    ``may_provide`` says whether an import from a source, by name or by `*`, may get that name.
    """
    for source, listed in FROM_IMPORT.findall(text):
        if (is_star := listed.startswith("*")) or (name in listed and name in WORD.findall(listed)):
            last = source.rpartition(".")[2]
            if (not last or last in spellings) and may_provide(source, is_star):
                return True
    is_attribute = re.search(rf"\.\s*{re.escape(name)}\b", text)
    values: set[str] = set()
    for spelling in filter(None, spellings):
        start = -1
        while (start := text.find(spelling, start + 1)) >= 0:
            if not (found := _FOLLOWER.match(text, end := start + len(spelling))):
                continue
            if found[2] == name or _ALIASED.match(text, end):
                return True
            # The module may be given another name, or handed on.
            if is_attribute and found[1] != ".":
                line = text[text.rfind("\n", 0, start) + 1 : start]
                values.update(each + spelling for each in _AS_VALUE.findall(line))
    return "patch.multiple" in text or _may_be_a_module(text, values)


def _may_be_a_module(text: str, values: Collection[str]) -> bool:
    """Whether one of the dotted names is quoted, or starts with an imported or assigned name."""
    imported = " ".join(_IMPORT.findall(text)) if values else ""
    words = {*WORD.findall(imported)}
    for first, dot, _ in (value.partition(".") for value in values):
        is_assigned = dot and re.search(rf"{first}\s*=", text)
        if first[0] in "'\"" or first in words or "*" in imported or is_assigned:
            return True
    return False


def _listed(names: set[str], links: list[tuple[str, str]]) -> Mentions:
    return Mentions(f" {' '.join(names)} ", [*dict.fromkeys(links)])
