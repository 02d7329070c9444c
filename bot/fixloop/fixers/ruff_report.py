"""ruff's JSON report as fixes."""

from collections.abc import Iterator, Sequence
from typing import Any

from fixloop.engine.edits import Edit, Fix
from fixloop.engine.fixer import Document, Proposal
from fixloop.engine.lines import Lines
from fixloop.fixers.outcome import excerpt, printable

# With `fix` or `fix-only` in the project's settings, ruff would write instead of reporting.
REPORT = ("--no-fix", "--no-fix-only", "--output-format", "json")
MALFORMED = (ValueError, LookupError, TypeError)


def read_report(
    document: Document, items: Sequence[Any], words: Sequence[str], unsafe_fixes: bool
) -> Proposal:
    """``words`` is ruff's command line, and ``unsafe_fixes`` fixloop's option. Raises MALFORMED."""
    lines = Lines(document.text)
    fixes, complaints = [], []
    for item in items:
        rule = item["code"] or item.get("name") or "invalid-syntax"
        message = printable(item["message"].encode(errors="replace"))
        if rule in ("E902", "io-error"):
            return Proposal(error=f"cannot read the file: {message}. Save it as UTF-8.")
        fix = item["fix"]
        if not fix or fix["applicability"] not in ("safe", "unsafe"):
            row = (item["location"] or {}).get("row", 1)
            complaints.append(f"line {row}: {rule} {message}")
            continue
        edits = tuple(
            Edit(_offset(lines, e["location"]), _offset(lines, e["end_location"]), e["content"])
            for e in fix["edits"]
        )
        safe = fix["applicability"] == "safe" or "--unsafe-fixes" in words
        unsafe = None if safe else f"ruff marks its {rule} fix as unsafe"
        at = _offset(lines, item["location"]) if item["location"] else None
        fixes.append(Fix(rule, message, edits, unsafe, at=at))
    ready = _ready(document.text, fixes, unsafe_fixes)
    return Proposal([*ready], complaint=excerpt("\n".join(complaints)) or None)


def _offset(lines: Lines, location: dict[str, int]) -> int:
    start = lines.starts[min(location["row"], len(lines.starts)) - 1]
    return min(start + location["column"] - 1, len(lines.text))


def _ready(text: str, fixes: Sequence[Fix], unsafe_fixes: bool) -> Iterator[Fix]:
    """Leave for the next iteration what ruff would keep apart and the engine would not.

    A fix that starts to use an import claims it with an edit that changes nothing, so that it is
    not removed in the same pass. And ruff never applies edits that touch, which may join words.
    """
    claims = {e for fix in fixes for e in fix.edits if text[e.start : e.end] == e.text}
    claimed: set[Edit] = set()
    spoilt: set[Edit] = set()
    starts: set[int] = set()
    ends: set[int] = set()
    for fix in sorted(fixes, key=lambda fix: claims.isdisjoint(fix.edits)):
        if fix.unsafe and not unsafe_fixes:
            yield fix
            continue
        changes = [edit for edit in fix.edits if edit not in claims]
        hits = {c for c in claims for e in changes if e.start < c.end and c.start < e.end}
        touches = any(e.start != e.end and (e.start in ends or e.end in starts) for e in changes)
        if touches or hits & claimed or spoilt.intersection(fix.edits):
            continue
        claimed |= claims.intersection(fix.edits)
        spoilt |= hits
        starts.update(e.start for e in changes if not _starts_line(text, e.start))
        ends.update(e.end for e in changes if not _starts_line(text, e.end))
        yield fix


def _starts_line(text: str, offset: int) -> bool:
    return offset == 0 or text[offset - 1] in "\r\n"
