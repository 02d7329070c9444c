"""What must not happen to one file. Each hold needs only two texts to say whether it has."""

import ast
import re
from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from fixloop.guard.mend_code import (
    changed_words,
    respelled,
    reverted,
    reverted_lines,
    rewrites_one_union,
    unpiped,
)
from fixloop.guard.mend_imports import reordered, restored, without_checkers_copy
from fixloop.guard.parsed_text import ParsedText, read, without_same_tail
from fixloop.plan import Holder, HoldReason
from fixloop.project.code.outline import Imported, bound_by

_MAX_MENDS = 500
_PROBLEMS_SHOWN = 5
_LAYOUT = str.maketrans("", "", " \t\r\n\\'\"(),")
ADD_PRAGMAS = "`fixloop fix --add-pragmas`"
"""That command takes up the held fixes whose reasons name it."""
LASTING_REMEDY = f"To keep it for good, {ADD_PRAGMAS} adds a `# noqa` or the like, if it can."
SPLIT_REMEDY = f"To keep the order for good, {ADD_PRAGMAS} adds `# isort: split`."
KEEP_REMEDY = f"To keep the import for good, {ADD_PRAGMAS} adds `# noqa: F401`."


class Reason(NamedTuple):
    problem: str
    remedy: str = ""
    """How to stop the fix from being proposed again."""
    holder: Holder = "guard"


@dataclass(frozen=True, repr=False)
class Hold:
    """Nothing may change. Its subclasses are narrower."""

    reason: Reason = field(compare=False)
    on_all: bool = field(default=False, kw_only=True)
    """Whether it also binds the fixers that the guard is off for."""

    def is_broken(self, before: ParsedText, after: ParsedText) -> bool:
        return before.text != after.text

    def mends(self, before: ParsedText, after: ParsedText) -> Iterator[str]:
        """Versions of ``after`` with the forbidden part undone, the best first."""
        return iter(())


@dataclass(frozen=True, repr=False)
class KeepImport(Hold):
    entry: Imported

    def is_broken(self, before: ParsedText, after: ParsedText) -> bool:
        return any(entry == self.entry for _, entry in before.entries.keys() - after.entries.keys())

    def mends(self, before: ParsedText, after: ParsedText) -> Iterator[str]:
        yield from without_checkers_copy(before, after, bound_by(self.entry))
        for old in before.statements:
            if self.entry in old.entries and (old.scope, self.entry) not in after.entries:
                yield from restored(before, after, old, [self.entry])


@dataclass(frozen=True, repr=False)
class KeepMentions(Hold):
    word: str

    def is_broken(self, before: ParsedText, after: ParsedText) -> bool:
        return before.words[self.word] != after.words[self.word]

    def mends(self, before: ParsedText, after: ParsedText) -> Iterator[str]:
        yield respelled(before.text, after.text, self.word)
        yield reverted(before, after, lambda old, new: self.word in changed_words(old, new))


class KeepName(KeepMentions):
    """The module must go on binding it, as surely as it did."""

    def is_broken(self, before: ParsedText, after: ParsedText) -> bool:
        if not (before.outline and after.outline):
            return False
        was, now = before.outline.certainty, after.outline.certainty
        return now.get(self.word, 0) < was.get(self.word, 0)

    def mends(self, before: ParsedText, after: ParsedText) -> Iterator[str]:
        yield from without_checkers_copy(before, after, self.word)
        lost = before.entries - after.entries
        # A name that gives way to another from the same module is being renamed, all or nothing.
        renamed = {entry[0] for _, entry in after.entries - before.entries} - {None}
        for old in before.statements:
            wanted = [e for e in old.entries if bound_by(e) == self.word and lost[old.scope, e]]
            if wanted and wanted[0][0] not in renamed:
                yield from restored(before, after, old, wanted)
        yield from super().mends(before, after)


@dataclass(frozen=True, repr=False)
class KeepOrder(Hold):
    """None of ``later`` may come to stand above one of ``earlier``."""

    earlier: frozenset[Imported]
    later: frozenset[Imported]
    loading: frozenset[Imported]
    """Those that load a module of their own. The other names of one module have no order."""

    def is_broken(self, before: ParsedText, after: ParsedText) -> bool:
        return any(self._swapped(before, after))

    def mends(self, before: ParsedText, after: ParsedText) -> Iterator[str]:
        swapped = set(self._swapped(before, after))
        successors = {
            (successor.scope, entry): successor
            for successor in after.statements
            for entry in successor.entries
        }
        for old in before.statements:
            staying = [entry for entry in old.entries if (old.scope, entry) in successors]
            if staying and not swapped.isdisjoint(staying):
                # Statements that were merged, or sorted within, cannot be put in order as they are.
                now = successors[old.scope, staying[0]].entries
                ordered = [[e for e in each if e in self.loading] for each in (staying, now)]
                if not set(now) <= set(old.entries) or ordered[0] != ordered[1]:
                    yield from restored(before, after, old, ())
        yield reordered(before, after, self._binds)

    def _binds(self, first: Imported, second: Imported) -> bool:
        return (
            first in self.earlier
            and second in self.later
            and (first[0] != second[0] or (first in self.loading and first != second))
        )

    def _swapped(self, before: ParsedText, after: ParsedText) -> Iterator[Imported]:
        places = {key: place for place, key in enumerate(after.entries)}
        passed: dict[str, list[tuple[int, Imported]]] = {}
        for scope, entry in (key for key in before.entries if key in places):
            above, place = passed.setdefault(scope, []), places[scope, entry]
            if entry in self.later:
                below = (first for _, first in above[bisect_left(above, (place,)) :])
                if first := next((first for first in below if self._binds(first, entry)), None):
                    yield from (first, entry)
            if entry in self.earlier:
                insort(above, (place, entry))


@dataclass(frozen=True, repr=False)
class KeepFromPipe(Hold):
    operand: str
    """As it is written; a string as its ``repr``."""

    def is_broken(self, before: ParsedText, after: ParsedText) -> bool:
        return _pipes_beside(self.operand, after.text) > _pipes_beside(self.operand, before.text)

    def mends(self, before: ParsedText, after: ParsedText) -> Iterator[str]:
        yield unpiped(before, after, self.operand)
        yield reverted(before, after, lambda _, new: self.operand.strip("'") in new and "|" in new)


@dataclass(frozen=True, repr=False)
class KeepUnions(Hold):
    """No new `|` in a class's bases or fields."""

    owner: str

    def is_broken(self, before: ParsedText, after: ParsedText) -> bool:
        return self._pipes(after) > self._pipes(before)

    def mends(self, before: ParsedText, after: ParsedText) -> Iterator[str]:
        yield reverted(before, after, lambda old, _: f"class {self.owner}" in old)

    def _pipes(self, parsed: ParsedText) -> int:
        classes = (n for n in parsed.module.nodes(ast.ClassDef) if n.name == self.owner)
        parts = (getattr(p, "annotation", p) for each in classes for p in each.bases + each.body)
        types = (part for part in parts if isinstance(part, ast.expr))
        return sum(parsed.module.code(part).count("|") for part in types)


@dataclass(frozen=True, repr=False)
class KeepLines(Hold):
    """None of ``gone`` may go, and none of ``come`` may come. Both are stripped lines."""

    gone: frozenset[str]
    come: frozenset[str]

    def is_broken(self, before: ParsedText, after: ParsedText) -> bool:
        return self._happens(before.text, after.text)

    def mends(self, before: ParsedText, after: ParsedText) -> Iterator[str]:
        yield reverted(before, after, self._happens)

    def _happens(self, old: str, new: str) -> bool:
        was, now = (Counter(line.strip() for line in text.splitlines()) for text in (old, new))
        return not (self.gone.isdisjoint(was - now) and self.come.isdisjoint(now - was))


@dataclass(frozen=True, repr=False)
class KeepCode(Hold):
    """A piece of code must stay, however it is laid out."""

    code: str

    def is_broken(self, before: ParsedText, after: ParsedText) -> bool:
        return self._goes(before.text, after.text)

    def mends(self, before: ParsedText, after: ParsedText) -> Iterator[str]:
        yield reverted_lines(before.text, after.text, self._goes)
        yield reverted(before, after, self._goes)

    def _goes(self, old: str, new: str) -> bool:
        code, old, new = (text.translate(_LAYOUT) for text in (self.code, old, new))
        return new.count(code) < old.count(code)


@dataclass(frozen=True, repr=False)
class KeepWhitespace(Hold):
    """Nothing at the end of a line or of the file may change; with ``anywhere``, none at all."""

    anywhere: bool

    def is_broken(self, before: ParsedText, after: ParsedText) -> bool:
        old, new = before.text, after.text
        bare = str.split if self.anywhere else str.rstrip
        was, now = (Counter(text.split("\n")) for text in (old, new))
        gone = {str(bare(line)) for line in was - now}
        return old != new and (
            bare(old) == bare(new) or any(str(bare(x)) in gone for x in now - was)
        )


class Holds(NamedTuple):
    """One file's holds, as the engine's judge."""

    holds: tuple[Hold, ...]
    unguarded: frozenset[str] = frozenset()

    def objection(self, fixer: str, before: str, after: str) -> str | None:
        reasons = [hold.reason for hold in self.broken(fixer, before, after)]
        if not (problems := [*dict.fromkeys(each.problem for each in reasons if each.problem)]):
            return None
        if len(problems) > _PROBLEMS_SHOWN + 1:
            problems[_PROBLEMS_SHOWN:] = [f"There are {len(problems) - _PROBLEMS_SHOWN} more."]
        remedies = dict.fromkeys(reason.remedy for reason in reasons if reason.remedy)
        # Turning the guard off would not lift the others.
        holder = min((each.holder for each in reasons), key=lambda name: name == "guard")
        return HoldReason(holder, " ".join(problems), " ".join(remedies))

    def broken(self, fixer: str, before: str, after: str) -> list[Hold]:
        holds = [hold for hold in self.holds if hold.on_all or fixer not in self.unguarded]
        old, new = read(before), read(after)
        return [hold for hold in holds if hold.is_broken(old, new)]

    def compromise(self, fixer: str, before: str, after: str) -> str:
        old, wanted = read(before), read(after)
        new, tried = wanted, {after}
        kinds = {type(hold) for hold in self.broken(fixer, before, after)}
        if kinds == {KeepFromPipe} and rewrites_one_union(before, after):
            return before  # No part is left, and seeing that by parsing is slow in a long file.
        sorts = kinds <= {KeepOrder}
        head, new_head = without_same_tail(old, wanted) if sorts else (old, wanted)
        if head.text != before:
            return self.compromise(fixer, head.text, new_head.text) + before[len(head.text) :]
        while wanted.parses and len(tried) < _MAX_MENDS:
            broken = self.broken(fixer, before, new.text) or _needed_names(old, wanted, new)
            if not broken:
                new = read(next(without_checkers_copy(old, new, ""), new.text))
                # Moving blank lines around a restored import is no gain, and might never end.
                gains = sorts or new.text.split() != before.split()
                return new.text if gains and _has_same_imports(old, wanted, new) else before
            mends = (read(text) for text in broken[0].mends(old, new) if text not in tried)
            if (new := next((mend for mend in mends if mend.parses), old)).text == before:
                break
            tried.add(new.text)
        return before


def _needed_names(old: ParsedText, wanted: ParsedText, mended: ParsedText) -> list[Hold]:
    """Code that goes back needs its imports back."""
    unbound = mended.unbound - wanted.unbound
    return [KeepName(Reason(name), name) for name in sorted(unbound) if name not in old.unbound]


def _has_same_imports(old: ParsedText, wanted: ParsedText, mended: ParsedText) -> bool:
    """Undoing half of a move would lose an import, or double it."""
    return old.entries & wanted.entries <= mended.entries <= old.entries | wanted.entries


@lru_cache(maxsize=32)
def _pipes_beside(operand: str, text: str) -> int:
    """Counted in the text: a file may have hundreds of fixes to try, and parsing each is slow."""
    if operand[-1] in "'\"":
        text, operand = text.replace('"', "'"), operand.replace('"', "'")
    word = re.escape(operand)
    left = re.findall(rf"{word}(?<![\w.]{word})(?:[\s)]|#.*)*+\|", text)
    return len(left) + len(re.findall(rf"\|(?:[\s(]|#.*)*+{word}(?![\w.(\[])", text))
