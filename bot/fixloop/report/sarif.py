"""``--format sarif`` (SARIF 2.1.0)."""

import json
import os
from collections.abc import Iterator
from urllib.parse import quote

from fixloop.plan import FilePlan, Plan
from fixloop.report.findings import leftovers
from fixloop.report.words import author
from fixloop.text.diff import diff_edits
from fixloop.text.edits import Edit
from fixloop.text.lines import Lines
from fixloop.text.words import counted
from fixloop.version import __version__

Json = dict[str, object]


def render_sarif(plan: Plan, written: bool) -> str:
    results = [result for file in plan.files for result in _results(file, written)]
    rules = [{"id": rule} for rule in sorted({str(result["ruleId"]) for result in results})]
    run = {
        "tool": {"driver": {"name": "fixloop", "version": __version__, "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "results": results,
    }
    return json.dumps({"version": "2.1.0", "runs": [run]}) + "\n"


def _results(file: FilePlan, written: bool) -> Iterator[Json]:
    pending = file.changed and not written
    if pending:
        # The fixes build on each other, so they are offered as one.
        fixes = [fix for iteration in file.iterations for fix in iteration.fixes]
        message = f"{counted(len(fixes), 'fix')} by {', '.join(sorted(set(map(author, fixes))))}"
        edits = diff_edits(file.original, file.text)
        lines = Lines(file.original)
        result = _result(file, "fixable", "warning", message, lines.number(edits[0].start))
        yield {**result, "fixes": [_fix(file, lines, edits)]}
    final = Lines(file.text)
    for found in leftovers(file):
        level = "note" if found.level == "notice" else found.level
        result = _result(file, found.rule, level, found.message, found.line)
        # Replacements are for the final text, which is not on disk while fixes are pending.
        if found.replacements and found.line and found.end_line and not pending:
            start = final.starts[found.line - 1]
            end = final.starts[min(found.end_line, len(final.lines))]
            choices = dict.fromkeys(found.replacements)
            result["fixes"] = [_fix(file, final, (Edit(start, end, text),)) for text in choices]
        yield result


def _artifact(file: FilePlan) -> Json:
    return {"uri": quote(os.fsencode(file.path))}


def _result(file: FilePlan, rule: str, level: str, message: str, line: int | None) -> Json:
    place = {"artifactLocation": _artifact(file), "region": {"startLine": line or 1}}
    return {
        "ruleId": rule,
        "level": level,
        "message": {"text": message},
        "locations": [{"physicalLocation": place}],
    }


def _fix(file: FilePlan, lines: Lines, edits: tuple[Edit, ...]) -> Json:
    replacements = []
    for edit in edits:
        region: dict[str, int] = {}
        for side, offset in (("start", edit.start), ("end", edit.end)):
            index = lines.index(offset)
            region |= {f"{side}Line": index + 1, f"{side}Column": offset - lines.starts[index] + 1}
        replacements.append({"deletedRegion": region, "insertedContent": {"text": edit.text}})
    change = {"artifactLocation": _artifact(file), "replacements": replacements}
    return {"artifactChanges": [change]}
