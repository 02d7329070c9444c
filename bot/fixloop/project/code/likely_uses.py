"""A closer look at a text that mentions both a name and its module, still without a parse.

It may say yes to any text, but never no to one in which name_uses.py would find a use.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from fixloop.project.code.model import Definition, Model
from fixloop.project.code.name_uses import IMPORTERS, modules_below, modules_named
from fixloop.project.code.outline import Imported, bound_by

# As in m.x, "m:x", getattr(m, "x") and import_module("m").x. A module is never called.
_FOLLOWER = r"""(?![\w(])(?=["')\]]*\s*([.:,])\s*["']?(\w+)|)"""
# The start of a dotted name, read backwards. It may be wrapped, or be an entry point's.
_STARTS = re.compile(r"[\w.]+"), re.compile(r"(?:\s*\.\s*\w*|:\w+)+")
_QUOTES = ("'", '"')
_IN_AN_IMPORT = re.compile(r" *(from|import) [\w.,( ]*")
_DYNAMIC = ("modules", *(name for (name,) in IMPORTERS))


class _Mention(NamedTuple):
    """A dotted name that ends in a spelling of the module."""

    dotted: str
    is_quoted: bool
    is_followed: bool
    """By the wanted name. If not, the module may be handed on."""


class WantedName(NamedTuple):
    model: Model
    module: str
    name: str
    spellings: Collection[str]
    """The words that may stand for the module, or for one that passes its names on."""

    def may_be_used_by(self, path: str, text: str, imports: Sequence[Imported]) -> bool:
        for source, name, _ in imports:
            if source and name in (self.name, "*"):
                last = source.rpartition(".")[2]
                is_spelt = not last or last in self.spellings
                if is_spelt and self._is_in(modules_named(self.model, path, source), name == "*"):
                    return True
        mentions = set(self._mentions(text, imports)) if self._is_a_member(text) else ()
        return "patch.multiple" in text or any(
            self._may_be_the_module(mention, path, text, imports) for mention in mentions
        )

    def _is_a_member(self, text: str) -> bool:
        """Whether the name stands after a dot or a colon, or is a string."""
        for found in re.finditer(rf"{re.escape(self.name)}\b(?:([\"'])|( \w))?", text):
            before, is_closed, may_be_prose = _text_before(found), found[1], found[2]
            if before.endswith((".", ":")) or (is_closed and before.endswith(_QUOTES)):
                return True
            if not may_be_prose and before.rstrip().endswith("."):
                return True
        return False

    def _mentions(self, text: str, imports: Sequence[Imported]) -> Iterator[_Mention]:
        aliases = (alias for _, name, alias in imports if name.split(".")[-1] in self.spellings)
        bound = {*map(bound_by, imports)}
        for spelling in filter(None, {*self.spellings, *aliases}):
            word, is_bound = re.escape(spelling), spelling in bound or "*" in bound
            for found in re.finditer(rf"{word}(?<!\w{word}){_FOLLOWER}", text):
                before, is_followed = _text_before(found), found[2] == self.name
                may_be_a_value = found[1] != "." and (
                    is_bound or before.rstrip().endswith((".", *_QUOTES))
                )
                if is_followed or (may_be_a_value and not _is_in_an_import(before)):
                    for pattern in _STARTS:
                        start = (pattern.match(before[::-1]) or [""])[0][::-1]
                        dotted = "".join(start.split()).replace(":", ".") + spelling
                        is_quoted = before.removesuffix(start).endswith(_QUOTES)
                        yield _Mention(dotted, is_quoted, is_followed)

    def _may_be_the_module(
        self, mention: _Mention, path: str, text: str, imports: Sequence[Imported]
    ) -> bool:
        model, pending, seen = self.model, [mention.dotted.split(".")], set()
        may_be_a_string = mention.is_quoted or mention.is_followed
        for first, *rest in pending:
            if not first:  # A relative name, or the end of an expression.
                named = modules_named(model, path, mention.dotted)
                return mention.is_followed or self._is_in(named, by_star=False)
            values = modules_named(model, path, first) if may_be_a_string else []
            values += _modules_bound_to(first, model, path, imports)
            for name in rest:
                values = modules_below(model, values, name)
            if self._is_in(values, by_star=False):
                return True
            if (rest or mention.is_followed) and first not in seen:
                seen.add(first)
                for dotted in _assigned_to(first, text):
                    if dotted.endswith(_DYNAMIC):
                        return True
                    pending.append([*dotted.split("."), *rest])
        return False

    def _is_in(self, modules: list[Definition], by_star: bool) -> bool:
        model, name = self.model, self.name
        binder = model.binders(self.module).get(name)
        if not binder:  # It is a submodule, or an earlier pass has added it.
            return bool(modules)
        if by_star:
            return any(name in model.exports(each.module) for each in modules)
        return any(
            model.binders(each.module).get(name) == binder or model.forwarded(each.module)
            for each in modules
        )


def _text_before(found: re.Match[str]) -> str:
    """Enough of it for any dotted name."""
    return found.string[max(found.start() - 200, 0) : found.start()]


@lru_cache(maxsize=32)
def _assigned_to(variable: str, text: str) -> set[str]:
    """The dotted names with which its values start."""
    return set(re.findall(rf"{variable}(?<![\w.]{variable})\s*=[\s(]*([^\W\d][\w.]*)", text))


def _is_in_an_import(before: str) -> bool:
    return bool(_IN_AN_IMPORT.fullmatch(before.rpartition("\n")[2]))


def _modules_bound_to(
    word: str, model: Model, path: str, imports: Sequence[Imported]
) -> Iterator[Definition]:
    for entry in imports:
        source, name, alias = entry
        if name == "*":
            yield from (value for value in model.lookup(path, word) if value.kind == "module")
        elif source and (alias or name) == word:
            yield from modules_below(model, modules_named(model, path, source), name)
        elif not source and bound_by(entry) == word:
            yield from modules_named(model, path, name if alias else word)
