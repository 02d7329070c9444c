"""What must not happen to one file. Each hold needs only two texts to say whether it has."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from fixloop.guard.breach import Reason
from fixloop.guard.mend_code import changed_words, mentions_of, reverted, unpiped
from fixloop.guard.mend_imports import reordered, restored
from fixloop.guard.reading import Reading, read
from fixloop.project.outline import Entry, bound_by
from fixloop.rules.hints.operands import is_pipe

_MAX_MENDS = 500
_PROBLEMS_SHOWN = 5


@dataclass(frozen=True)
class Hold:
    """Nothing may change. Its subclasses are narrower."""

    reason: Reason = field(compare=False)
    on_all: bool = field(default=False, kw_only=True)
    """Whether it also binds the fixers that the guard is off for."""

    def is_broken(self, before: Reading, after: Reading) -> bool:
        return before.text != after.text

    def mends(self, before: Reading, after: Reading) -> Iterator[str]:
        """Versions of ``after`` that come closer to keeping it, the best first."""
        return iter(())


@dataclass(frozen=True)
class KeepImport(Hold):
    entry: Entry

    def is_broken(self, before: Reading, after: Reading) -> bool:
        return any(entry == self.entry for _, entry in before.entries.keys() - after.entries.keys())

    def mends(self, before: Reading, after: Reading) -> Iterator[str]:
        for old in before.statements:
            if self.entry in old.entries and (old.scope, self.entry) not in after.entries:
                yield from restored(before, after, old, [self.entry])


@dataclass(frozen=True)
class KeepMentions(Hold):
    word: str

    def is_broken(self, before: Reading, after: Reading) -> bool:
        return before.words[self.word] != after.words[self.word]

    def mends(self, before: Reading, after: Reading) -> Iterator[str]:
        yield reverted(before, after, lambda old, new: self.word in changed_words(old, new))


@dataclass(frozen=True)
class KeepName(KeepMentions):
    """The module must go on binding it, as surely as it did."""

    def is_broken(self, before: Reading, after: Reading) -> bool:
        if not (before.outline and after.outline):
            return False
        was, now = before.outline.strengths, after.outline.strengths
        return now.get(self.word, 0) < was.get(self.word, 0)

    def mends(self, before: Reading, after: Reading) -> Iterator[str]:
        lost = before.entries - after.entries
        for old in before.statements:
            wanted = [e for e in old.entries if bound_by(e) == self.word and lost[old.scope, e]]
            if wanted:
                yield from restored(before, after, old, wanted)
        yield from super().mends(before, after)


@dataclass(frozen=True)
class KeepOrder(Hold):
    """None of ``later`` may come to stand above one of ``earlier``."""

    earlier: frozenset[Entry]
    later: frozenset[Entry]
    loading: frozenset[Entry]
    """Those that load a module of their own. The other names of one module have no order."""

    def is_broken(self, before: Reading, after: Reading) -> bool:
        return any(self._swapped(before, after))

    def mends(self, before: Reading, after: Reading) -> Iterator[str]:
        swapped = {entry for pair in self._swapped(before, after) for entry in pair}
        for old in before.statements:
            own = set(old.entries)
            for heir in after.statements if own & swapped else ():
                merged = own & set(heir.entries) and not own.issuperset(heir.entries)
                if merged or any(self._binds(a, b) for a in heir.entries for b in own):
                    yield from restored(before, after, old, ())
                    break
        yield reordered(before, after, self._binds)

    def _binds(self, first: Entry, second: Entry) -> bool:
        return (
            first in self.earlier
            and second in self.later
            and (first[0] != second[0] or (first in self.loading and first != second))
        )

    def _swapped(self, before: Reading, after: Reading) -> Iterator[tuple[Entry, Entry]]:
        places = {key: place for place, key in enumerate(after.entries)}
        staying = [key for key in before.entries if key in places]
        for index, (scope, second) in enumerate(staying):
            for key in staying[:index] if second in self.later else ():
                passed = key[0] == scope and places[key] > places[scope, second]
                if passed and self._binds(key[1], second):
                    yield key[1], second


@dataclass(frozen=True)
class KeepFromPipe(Hold):
    operand: str
    """As it is written; a string as its ``repr``."""

    def is_broken(self, before: Reading, after: Reading) -> bool:
        return self._count(after) > self._count(before)

    def mends(self, before: Reading, after: Reading) -> Iterator[str]:
        yield unpiped(before, after, self.operand)
        yield reverted(before, after, lambda _, new: self.operand.strip("'") in new and "|" in new)

    def _count(self, reading: Reading) -> int:
        parent = reading.module.parent
        return sum(is_pipe(parent(node)) for node in mentions_of(reading, self.operand))


@dataclass(frozen=True)
class KeepLines(Hold):
    """None of ``gone`` may go, and none of ``come`` may come. Both are stripped lines."""

    gone: frozenset[str]
    come: frozenset[str]

    def is_broken(self, before: Reading, after: Reading) -> bool:
        return self._happens(before.text, after.text)

    def mends(self, before: Reading, after: Reading) -> Iterator[str]:
        yield reverted(before, after, self._happens)

    def _happens(self, old: str, new: str) -> bool:
        was, now = (Counter(line.strip() for line in text.splitlines()) for text in (old, new))
        return not (self.gone.isdisjoint(was - now) and self.come.isdisjoint(now - was))


class Holds(NamedTuple):
    """One file's holds, as the engine's policy."""

    holds: tuple[Hold, ...]
    unguarded: frozenset[str] = frozenset()

    def objection(self, fixer: str, before: str, after: str) -> str | None:
        reasons = [hold.reason for hold in self.broken(fixer, before, after)]
        problems = [*dict.fromkeys(reason.problem for reason in reasons)]
        if len(problems) > _PROBLEMS_SHOWN + 1:
            problems[_PROBLEMS_SHOWN:] = [f"There are {len(problems) - _PROBLEMS_SHOWN} more."]
        remedies = dict.fromkeys(reason.remedy for reason in reasons if reason.remedy)
        return " ".join([*problems, *remedies]) or None

    def broken(self, fixer: str, before: str, after: str) -> list[Hold]:
        holds = [hold for hold in self.holds if hold.on_all or fixer not in self.unguarded]
        old, new = read(before), read(after)
        if not (old and new):  # Not Python, or not any that can be read here.
            return [hold for hold in holds if type(hold) is Hold and before != after]
        return [hold for hold in holds if hold.is_broken(old, new)]

    def compromise(self, fixer: str, before: str, after: str) -> str:
        old, wanted = read(before), read(after)
        new, tried = wanted, {after}
        while old and new and wanted and len(tried) < _MAX_MENDS:
            # Code that goes back needs its imports back.
            needed = sorted(new.unbound - old.unbound - wanted.unbound)
            broken = self.broken(fixer, before, new.text) or [
                KeepName(Reason(n), n) for n in needed
            ]
            if not broken:
                # Moving blank lines around what is held is no gain, and might never end.
                gains = new.text.split() != before.split()
                return new.text if gains and _has_same_imports(old, wanted, new) else before
            mends = (read(text) for text in broken[0].mends(old, new) if text not in tried)
            if new := next(filter(None, mends), None):
                tried.add(new.text)
        return before


def _has_same_imports(old: Reading, wanted: Reading, mended: Reading) -> bool:
    """Undoing half of a move would lose an import, or double it."""
    return old.entries & wanted.entries <= mended.entries <= old.entries | wanted.entries
