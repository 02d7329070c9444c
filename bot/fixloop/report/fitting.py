"""Making any number of findings fit on one screen."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from fixloop.text.words import counted

# More findings than this with one cause are always shown as one.
_ALIKE = 10
_PARTICULARS = r"`[^`\n]*`|'[^'\s]*'|\S*\.pyi?\b\S*|\d+"


class Entry(NamedTuple):
    """One finding, ready to print."""

    path: str
    lines: Sequence[str]
    cause: object = None
    """Equal for findings that one of them can stand for. None if no other is like it."""
    output: Sequence[str] = ()
    """A tool's own, which is never cut and takes no room."""
    advice: Sequence[str] = ()
    """Printed once, after the last of the neighbouring findings that share it."""


class Section(NamedTuple):
    noun: str
    entries: Sequence[Entry]
    closing: Sequence[str] = ()


def in_general(message: str, path: str = "") -> str:
    """The message without the names and numbers that differ from place to place."""
    return re.sub(_PARTICULARS, "", message.replace(path, "a.py") if path else message)


def fitted(sections: Sequence[Section], room: int | None) -> list[list[str]]:
    """The lines of each section that has any. The short ones leave their room to the long."""
    sections = [section for section in sections if section.entries]
    if room is None:
        return [[*_lines(each, [[entry] for entry in each.entries])] for each in sections]
    shown: dict[int, list[str]] = {}
    # A first finding is shown whatever it takes, so one that is over its share goes first.
    turns = [
        (
            _size(section, [section.entries[:1]]) * len(sections) < room,
            _size(section, _grouped(section.entries, _ALIKE)),
        )
        for section in sections
    ]
    for index in sorted(range(len(sections)), key=turns.__getitem__):
        section = sections[index]
        groups, left_out = _within(section, room // (len(sections) - len(shown)))
        shown[index] = [*_lines(section, groups, left_out)]
        room -= _size(section, groups) + bool(left_out)
    return [shown[index] for index in sorted(shown)]


def _within(section: Section, room: int) -> tuple[list[list[Entry]], int]:
    """The groups to show, and how many findings are left out. The first is always shown."""
    for most in range(_ALIKE, 0, -1):
        if _size(section, groups := _grouped(section.entries, most)) <= room:
            return groups, 0
    count = 1
    while count < len(groups) and _size(section, groups[: count + 1]) < room:
        count += 1
    return groups[:count], sum(map(len, groups[count:]))


def _grouped(entries: Sequence[Entry], most: int) -> list[list[Entry]]:
    """Each finding by itself, unless more than ``most`` have its cause."""
    alike: dict[object, list[Entry]] = {}
    for index, entry in enumerate(entries):
        alike.setdefault(index if entry.cause is None else entry.cause, []).append(entry)
    groups = ([each] if len(each) > most else [[e] for e in each] for each in alike.values())
    return [group for some in groups for group in some]


def _size(section: Section, groups: Sequence[Sequence[Entry]]) -> int:
    return len([*_lines(section, groups)]) - sum(len(group[0].output) for group in groups)


def _lines(section: Section, groups: Sequence[Sequence[Entry]], left_out: int = 0) -> Iterator[str]:
    for advice, neighbours in groupby(groups, lambda group: group[0].advice):
        for first, *others in neighbours:
            yield from (*first.lines, *first.output)
            if others:
                files = counted(len({entry.path for entry in others}), "file")
                yield f"    And {len(others)} more like it, in {files}. --verbose lists them."
        yield from advice
    if left_out:
        yield f"And {counted(left_out, f'more {section.noun}')}. --verbose lists them."
    yield from section.closing
