"""``--format sarif`` (SARIF 2.1.0), with all that GitHub's code scanning requires."""

import json
import os
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

from fixloop.plan import FilePlan, Plan
from fixloop.project.reading_files import read_bytes
from fixloop.report.findings import Finding, leftovers, repository_path
from fixloop.report.fingerprints import line_hashes
from fixloop.report.words import author
from fixloop.text.diff import diff_edits
from fixloop.text.edits import Edit
from fixloop.text.lines import Lines
from fixloop.text.words import counted
from fixloop.version import __version__

Json = dict[str, Any]

_SCHEMA = "https://json.schemastore.org/sarif-2.1.0.json"
_DOCTOR = "Run `fixloop doctor` for a setting that ends it."
_RULES = {
    "fixable": ("The file has fixes to apply.", "Run `fixloop fix`."),
    "error": ("The file could not be fixed.", "The message names the cause and the remedy."),
    "complaint": ("A tool found something that it cannot fix.", "Mend it by hand."),
    "cycle": ("Fixers undo each other.", _DOCTOR),
    "disagreement": ("The result depends on which fixer goes first.", _DOCTOR),
    "runaway": ("Fixers never stop changing these lines.", _DOCTOR),
}


def render_sarif(plan: Plan, written: bool) -> str:
    results = [result for file in plan.files for result in _results(plan, file, written)]
    rules = [*map(_rule, sorted({result["ruleId"] for result in results}))]
    run = {
        "tool": {"driver": {"name": "fixloop", "version": __version__, "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "results": results,
    }
    return json.dumps({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}) + "\n"


def _rule(name: str) -> Json:
    why = "The message says why. `--unsafe-fixes` applies an unsafe one, but not all held ones."
    what, remedy = _RULES.get(name, (f"{name} has a fix that was not applied.", why))
    return {
        "id": name,
        "shortDescription": _message(what[:500]),
        "fullDescription": _message(f"{what[:500]} {remedy}"),
        "help": _message(remedy),
    }


def _results(plan: Plan, file: FilePlan, written: bool) -> Iterator[Json]:
    pending = file.changed and not written
    findings = [*leftovers(file, written)]
    if not (pending or findings):
        return
    artifact = {"uri": quote(os.fsencode(repository_path(plan, file)))}
    text = file.original if pending else file.text
    text = text or (read_bytes(os.path.join(plan.base, file.path)) or b"").decode(errors="replace")
    lines = Lines(text)
    fixes: list[list[tuple[Edit, ...]]] = []
    for found in findings:
        # Replacements are for the final text, which is not on disk while fixes are pending.
        choices = () if pending else dict.fromkeys(found.replacements)
        span = ((found.line or 1) - 1, found.end_line or 0)
        start, end = (lines.starts[min(index, len(lines.lines))] for index in span)
        fixes.append([(Edit(start, end, each),) for each in choices])
    if pending:
        # The fixes build on each other, so they are offered as one.
        by = ", ".join(sorted(set(map(author, file.fixes))))
        message = f"{counted(len(file.fixes), 'fix')} by {by}"
        edits = diff_edits(file.original, file.text)
        line = lines.number(edits[0].start) if edits else 1
        findings.insert(0, Finding("warning", "fixable", message, line))
        fixes.insert(0, [edits] if edits else [])
    hashes = line_hashes(text, {1, *(found.line or 1 for found in findings)})
    for found, own in zip(findings, fixes, strict=True):
        place = {"artifactLocation": artifact, "region": _whole_lines(found, lines)}
        yield {
            "ruleId": found.rule,
            "level": "note" if found.level == "notice" else found.level,
            "message": _message(found.message),
            "locations": [{"physicalLocation": place}],
            "partialFingerprints": {
                "primaryLocationLineHash": hashes.get(found.line or 1, hashes[1])
            },
            **({"fixes": [_fix(artifact, lines, edits) for edits in own]} if own else {}),
        }


def _message(text: str) -> Json:
    """With its braces doubled: in SARIF, a single one starts a placeholder."""
    return {"text": text.replace("{", "{{").replace("}", "}}")}


def _whole_lines(found: Finding, lines: Lines) -> Json:
    first = found.line or 1
    last = max(first, found.end_line or first)
    width = len("".join(lines.lines[last - 1 : last]).rstrip("\r\n"))
    return {"startLine": first, "startColumn": 1, "endLine": last, "endColumn": width + 1}


def _fix(artifact: Json, lines: Lines, edits: tuple[Edit, ...]) -> Json:
    replacements = []
    for edit in edits:
        region: dict[str, int] = {}
        for side, offset in (("start", edit.start), ("end", edit.end)):
            index = lines.index(offset)
            region |= {f"{side}Line": index + 1, f"{side}Column": offset - lines.starts[index] + 1}
        replacements.append({"deletedRegion": region, "insertedContent": {"text": edit.text}})
    return {"artifactChanges": [{"artifactLocation": artifact, "replacements": replacements}]}
