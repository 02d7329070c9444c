"""`ruff check` lints and fixes. Its JSON report gives each fix under its rule's code."""

import json
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

from fixloop.engine.fixer import Proposal
from fixloop.text.document import Document
from fixloop.text.edits import Edit, Fix, join_insertions
from fixloop.text.lines import Lines
from fixloop.text.output import plain_output
from fixloop.tools.shared.description import (
    Ask,
    Call,
    Linter,
    Option,
    Table,
    Tool,
    ToolExample,
    option,
)
from fixloop.tools.shared.excludes import excluded_by

_JOBS = {"I001": "sort-imports", "F401": "unused-imports", "UP006": "builtin-generics"}
_JOBS |= {"UP007": "union", "UP045": "optional"}
# With `fix` or `fix-only` in the project's settings, it would write instead of reporting.
_REPORT = ("--no-fix", "--no-fix-only", "--output-format", "json")
_MODES = {"--fix", "--fix-only", "--diff", "--exit-non-zero-on-fix", *_REPORT[:2]}
_OPTIONAL = "from __future__ import annotations\nfrom typing import Optional\nx: Optional[int]\n"
_MAX_EXTENDS = 10
_SHARED_WITH_ISORT = (
    *("known-first-party", "known-third-party", "known-local-folder", "extra-standard-library"),
    *("combine-as-imports", "force-single-line", "single-line-exclusions", "force-to-top"),
    *("force-sort-within-sections", "order-by-type", "case-sensitive", "from-first"),
    *("lines-after-imports", "lines-between-types", "split-on-trailing-comma", "length-sort"),
    *("length-sort-straight", "no-sections", "classes", "constants", "variables"),
)


def _import_style(settings: Table) -> dict[str, Any]:
    tables = (
        each.get("isort") for each in (settings.get("lint"), settings) if isinstance(each, dict)
    )
    sorting = next((table for table in tables if table and isinstance(table, dict)), {})
    return {key: value for key, value in sorting.items() if key in _SHARED_WITH_ISORT}


def _excludes(call: Call) -> Callable[[str], bool]:
    values: list[object] = [option(call.args, key) for key in ("--exclude", "--extend-exclude")]
    settings, home = call.own, call.root
    for _ in range(_MAX_EXTENDS):
        lint = settings["lint"] if isinstance(settings.get("lint"), dict) else {}
        values += (settings.get("exclude"), settings.get("extend-exclude"), lint.get("exclude"))
        if not isinstance(base := settings.get("extend"), str):
            break
        path = os.path.join(home, os.path.expanduser(base))
        settings, home = call.settings(path) or {}, os.path.dirname(path)
    return excluded_by(values, call.root)


def _replaces(ask: Ask, checking_counts: bool) -> frozenset[str]:
    """A rule that is on but `unfixable` counts: the project has chosen not to have that fixed."""
    settings = ask("", ("--no-force-exclude", "--show-settings"))
    enabled = re.search(r"^linter\.rules\.enabled = \[(.*?)\]", settings, re.MULTILINE | re.DOTALL)
    if not (enabled and (checking_counts or re.search(r"(?m)^fix(_only)? = true", settings))):
        return frozenset()
    jobs = {rule for code, rule in _JOBS.items() if f"({code})" in enabled[1]}
    # Before 0.12, UP007 rewrites `Optional` too. Nothing in the settings tells the version.
    is_in_doubt = "union" in jobs and "optional" not in jobs
    if is_in_doubt and "UP007" in ask(_OPTIONAL, ("--no-force-exclude", *_REPORT[:2])):
        jobs.add("optional")
    return frozenset(jobs)


def _reporting(words: Sequence[str]) -> list[str]:
    pairs = zip(("", *words), words, strict=False)
    kept = (word for before, word in pairs if "--output-format" not in (before, word.split("=")[0]))
    return [*(word for word in kept if word not in _MODES), *_REPORT]


def _read(
    report: str, documents: Mapping[str, Document], words: Sequence[str], unsafe_fixes: bool
) -> dict[str, Proposal]:
    found: dict[str, list[Any]] = {place: [] for place in documents}
    for item in json.JSONDecoder().raw_decode(report, f"\n{report}".index("\n["))[0]:
        place = os.path.normpath(item["filename"])
        found[place if len(found) > 1 else next(iter(found))].append(item)
    return {d.path: _proposal(d, found[at], words, unsafe_fixes) for at, d in documents.items()}


def _proposal(
    document: Document, items: Sequence[Any], words: Sequence[str], unsafe_fixes: bool
) -> Proposal:
    lines = Lines(document.text if items else "")
    fixes, complaints = [], []
    for item in items:
        rule = sys.intern(item["code"] or item.get("name") or "invalid-syntax")
        message = _plain(item["message"])
        if rule in ("E902", "io-error"):
            return Proposal(error=f"cannot read the file: {message}. Save it as UTF-8.")
        fix = item["fix"]
        if not fix or fix["applicability"] not in ("safe", "unsafe"):
            row = (item["location"] or {}).get("row", 1)
            complaints.append(f"line {row}: {rule} {message}")
            continue
        edits = join_insertions(
            Edit(_offset(lines, e["location"]), _offset(lines, e["end_location"]), e["content"])
            for e in fix["edits"]
        )
        safe = fix["applicability"] == "safe" or "--unsafe-fixes" in words
        unsafe = None if safe else f"ruff marks its {rule} fix as unsafe"
        at = _offset(lines, item["location"]) if item["location"] else None
        fixes.append(Fix(rule, message, edits, unsafe, at=at))
    ready = _ready(document.text, fixes, unsafe_fixes)
    return Proposal([*ready], complaint="\n".join(complaints) or None)


@lru_cache(maxsize=256)
def _plain(message: str) -> str:
    """Most messages come thousands of times in a large run."""
    return plain_output(message.encode(errors="replace"))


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
        hits = {c for c in claims for e in changes if _spoils(e, c)}
        touches = any(e.start != e.end and (e.start in ends or e.end in starts) for e in changes)
        if touches or hits & claimed or spoilt.intersection(fix.edits):
            continue
        claimed |= claims.intersection(fix.edits)
        spoilt |= hits
        starts.update(e.start for e in changes if not _starts_line(text, e.start))
        ends.update(e.end for e in changes if not _starts_line(text, e.end))
        yield fix


def _spoils(edit: Edit, claim: Edit) -> bool:
    """Sorting keeps the import, and need not wait for a fix that may be held back for good."""
    if not (edit.start < claim.end and claim.start < edit.end):
        return False
    return not set(re.findall(r"\w+", claim.text)) <= set(re.findall(r"\w+", edit.text))


def _starts_line(text: str, offset: int) -> bool:
    return offset == 0 or text[offset - 1] in "\r\n"


def _sorting(key: str, topic: str, default: object, *values: object) -> Option:
    return Option("", f"lint.isort.{key}|isort.{key}", values, topic, default)


TOOL = Tool(
    "ruff",
    subcommand="check",
    preset=("check", "--force-exclude", "--no-cache", "--fix-only"),
    example=ToolExample("import os\nx = 1\n", "x = 1\n", ("--select=F401",)),
    hooks=("ruff-check",),
    order=30,
    crash_statuses=(2, 101),
    settings=((".ruff.toml", ""), ("ruff.toml", "")),
    personal_settings=tuple(
        f"{{config}}/ruff/{name}" for name in (".ruff.toml", "ruff.toml", "pyproject.toml")
    ),
    unread_keys=("format",),
    reads_requires_python=True,
    line_length=(1, "line-length", 0),
    import_style=_import_style,
    excludes=_excludes,
    filters_files=True,
    totals=r"Found \d+ errors?\b.*|No fixes available .*|\[\*\] \d+ fixable .*|\d+ hidden fix.*",
    all_is_well="All checks passed!",
    reports_bad_syntax=True,
    quick=True,
    sees_modules=True,
    decides=frozenset(_JOBS.values()),
    advice=(
        (
            ("I001", "E302"),
            "Add `E302` to ruff's `ignore`, and leave blank lines to the formatter.",
        ),
        (
            ("I002",),
            "Change ruff's `required-imports` to the form that the other fixer leaves alone.",
        ),
    ),
    lists_files=("check", "--show-files", "--no-cache"),
    linter=Linter(_reporting, _read, "Failed to converge", _replaces),
    variables={"RUFF_OUTPUT_FILE": None, "RUFF_OUTPUT_FORMAT": None},
    # Its own cache does not notice a new module, which changes how imports sort.
    plain_variables={"RUFF_NO_CACHE": "true"},
    reads_shared=False,
    settings_flags=("--config",),
    without_settings=("--isolated",),
    inline_setting="--config",
    options=(
        Option("--line-length", "line-length", (88,), "length", 88),
        _sorting("combine-as-imports", "combine-as", False, True),
        _sorting("force-single-line", "single-line", False, True),
        _sorting("force-sort-within-sections", "mixed", False, True),
        _sorting("lines-after-imports", "after-imports", -1, -1, 2),
        _sorting("split-on-trailing-comma", "", True, False),
        _sorting("order-by-type", "by-type", True, False),
        *(
            _sorting(f"known-{kind}", kind, [])
            for kind in ("first-party", "third-party", "local-folder")
        ),
        Option("", "lint.flake8-quotes.inline-quotes", ("double", "single"), "quotes", "double"),
    ),
    rule_off=Option(
        "--ignore",
        "lint.ignore|lint.extend-ignore|ignore|extend-ignore",
        rivals=("--select", "--extend-select"),
        adds=True,
    ),
)
