"""What a pragma covers stays covered, when a tool wraps, splits or merges its line."""

import io
import re
import tokenize
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from fixloop.guard.hold_kinds import Hold, Reason
from fixloop.guard.mend_code import reverted_lines
from fixloop.guard.parsed_text import ImportLines, ParsedText, without_same_tail
from fixloop.rules.analysis.source import SourceText
from fixloop.text.diff import Hunk, diff_lines
from fixloop.tools.shared.comment_syntax import ABOUT_LENGTH, ABOUT_NAMES, FOR_LINE, LINE_PRAGMA

_MAY_IMPORT = re.compile(r".*\bimport\b.*|[\w\s.,()\\]*")


@dataclass(frozen=True, repr=False)
class KeepCovered(Hold):
    def is_broken(self, before: ParsedText, after: ParsedText) -> bool:
        return any(_uncovered(before, after))

    def mends(self, before: ParsedText, after: ParsedText) -> Iterator[str]:
        """A pragma on an import is moved, and a `noqa` is repeated. Other lines stay unwrapped."""
        found = [*_uncovered(before, after)]
        yield _with_pragmas(
            after, {(line, pragma) for pragma, _, line in found if line is not None}
        )
        rows = {before.module.source.lines[row] for _, row, _ in found}
        yield reverted_lines(before.text, after.text, lambda old, _: any(r in old for r in rows))


KEEP_COVERED = KeepCovered(
    Reason(
        "A pragma would no longer be on the line of the code that it covers.",
        "Wrap the line by hand, or run `fixloop fix --add-pragmas`.",
    )
)


def _uncovered(before: ParsedText, after: ParsedText) -> Iterator[tuple[str, int, int | None]]:
    """Each pragma that loses some code, its old line, and a new line that can take it, if any."""
    marked = _lines_with_pragmas(before.text)
    if not (changed := marked and marked.difference(after.text.splitlines())):
        return
    before, after = without_same_tail(before, after)
    old, new = before.source, after.source
    rows = [row for row in old.comments if old.lines[row].rstrip("\r\n") in changed]
    hunks = diff_lines(old.lines, new.lines)
    # A line that is changed in its place keeps its comment, or loses that on purpose.
    in_place = [h for h in hunks if h.old_end - h.old_start == h.new_end - h.new_start]
    moves = {row: row - h.old_start + h.new_start for h in in_place for row in range(*h[:2])}
    codes = {_code(new, row) for h in hunks for row in range(*h[2:])} | {""}
    rows = [
        row
        for row in rows
        if _code(old, row) not in codes
        and not (
            row in moves
            and _pragmas(old, row).keys() <= _pragmas(new, moves[row]).keys()
            and _code(new, moves[row])[:1].isalpha()
        )
    ]
    # Parsing is slow, so it waits until it is needed.
    imports = (
        before.statements if any(_MAY_IMPORT.fullmatch(_code(old, row)) for row in rows) else ()
    )
    statements = {row: each for each in imports for row in range(each.first, each.end)}
    places = _word_places(old, new, hunks) if any(row not in statements for row in rows) else {}
    for row in rows:
        for key, pragma in _pragmas(old, row).items():
            if row in statements:
                # After a backslash, a comment is about the whole statement.
                start = statements[row].first if old.is_continued(row) else row
                lines = _import_lines(statements[row], start, key, after)
                yield from ((pragma, row, line) for line in lines)
            elif key in _keys_within(new, places.get(row, set())):
                for line in sorted(places[row]):
                    if key not in _pragmas(new, line) and before.parses and after.parses:
                        yield pragma, row, None if FOR_LINE.search(pragma) else line


@lru_cache(maxsize=4)
def _lines_with_pragmas(text: str) -> set[str]:
    return {line for line in text.splitlines() if "#" in line and LINE_PRAGMA.search(line)}


def _import_lines(old: ImportLines, row: int, key: str, after: ParsedText) -> Iterator[int]:
    """The lines that need the pragma. Most checkers report on a statement's first line."""
    aliases = zip(old.node.names, old.entries, strict=True)
    covered = {entry for alias, entry in aliases if row in (old.first, alias.lineno - 1)}
    for new in after.statements:
        if not covered.isdisjoint(new.entries) and key not in _pragmas(after.source, new.first):
            # A name that joins other names takes its own pragma along, which is not for those.
            by_name = row != old.first or (
                ABOUT_NAMES.fullmatch(key) and set(new.entries) - covered
            )
            own = (
                a.lineno - 1
                for a, e in zip(new.node.names, new.entries, strict=True)
                if e in covered
            )
            yield from (
                n for n in (own if by_name else [new.first]) if key not in _pragmas(after.source, n)
            )


def _pragmas(source: SourceText, row: int) -> dict[str, str]:
    """Those of a line, each under a form that is the same however it is spaced."""
    found = LINE_PRAGMA.finditer(source.comments.get(row, (0, ""))[1])
    spelt = {"".join(each[0].lower().split()): each[0].strip() for each in found}
    return {key: pragma for key, pragma in spelt.items() if not ABOUT_LENGTH.fullmatch(key)}


def _keys_within(source: SourceText, rows: set[int]) -> set[str]:
    """The pragmas on those lines, and on the closing brackets below them."""
    end = max(rows, default=0) + 1
    while source.line(end).lstrip()[:1] in (")", "]", "}"):
        end += 1
    return {key for row in range(min(rows, default=end), end) for key in _pragmas(source, row)}


def _code(source: SourceText, row: int) -> str:
    line = source.lines[row]
    return (
        line[: source.comments[row][0] - source.starts[row]] if row in source.comments else line
    ).strip()


def _word_places(old: SourceText, new: SourceText, changes: list[Hunk]) -> dict[int, set[int]]:
    """For each changed line, the new lines that have its words."""
    was = _words(old, (row for hunk in changes for row in range(*hunk[:2])))
    now = _words(new, (row for hunk in changes for row in range(*hunk[2:])))
    hunks = diff_lines([word for _, word in was], [word for _, word in now])
    for old_start, old_end, new_start, new_end in reversed(hunks):
        del was[old_start:old_end], now[new_start:new_end]
    places: dict[int, set[int]] = {}
    for (row, _), (new_row, _) in zip(was, now, strict=True):
        places.setdefault(row, set()).add(new_row)
    return places


def _words(source: SourceText, rows: Iterable[int]) -> list[tuple[int, str]]:
    return [(row, word) for row in rows for word in re.findall(r"\w+", _code(source, row))]


def commentable_lines(text: str) -> set[int]:
    """The indexes of those that do not end in a backslash or inside a string."""
    with suppress(tokenize.TokenError, SyntaxError):
        tokens = tokenize.generate_tokens(io.StringIO(text, newline=None).readline)
        return {t.start[0] - 1 for t in tokens if t.type in (tokenize.NL, tokenize.NEWLINE)}
    return set()


def _with_pragmas(parsed: ParsedText, wanted: set[tuple[int, str]]) -> str:
    source, lines, ends = parsed.source, [*parsed.source.lines], commentable_lines(parsed.text)
    imports = {each.first: each for each in parsed.statements}
    for row, pragma in sorted(each for each in wanted if each[0] in ends):
        # What is moved leaves its old place: a closing bracket, or an import's other lines.
        below = range(row + 1, imports[row].end if row in imports else row + 2)
        for other in below:
            if other in source.comments and (
                row in imports or not re.search(r"\w", _code(source, other))
            ):
                whole = source.comments[other][1]
                if "".join(pragma.split()) in "".join(whole.split()):
                    lines[other] = re.sub(rf"[ \t]*{re.escape(whole)}", "", lines[other])
                    pragma = whole
        code = lines[row].rstrip("\r\n")
        if pragma not in code:
            lines[row] = f"{code}  {pragma}{lines[row][len(code) :]}"
    return "".join(lines)
