"""``--format json``. Keys may be added; none is renamed or removed within a version."""

import json
from collections.abc import Mapping

from fixloop.plan import FilePlan, Plan, Suggestion
from fixloop.report.advice import how_to_end
from fixloop.report.words import all_notes, attributed


def render_json(plan: Plan, extra: Mapping[str, object] | None = None) -> str:
    files = [_file(file) for file in plan.files]
    results = [
        {"id": h.name, "name": h.title, "verdict": h.verdict, "output": h.output}
        for h in plan.hooks
    ]
    more = {key: value for key, value in (("notes", all_notes(plan)), ("hooks", results)) if value}
    report = {"version": 1, "iterations": plan.iterations, "files": files}
    return json.dumps({**report, **more, **(extra or {})}) + "\n"


def _suggestion(suggestion: Suggestion) -> dict[str, object]:
    fix, reason, start, end, text = suggestion
    own = {"reason": reason, "start_line": start, "end_line": end, "text": text}
    return {**fix._asdict(), **own, **({"held_by": suggestion.holder} if suggestion.holder else {})}


def _file(file: FilePlan) -> dict[str, object]:
    return {
        "path": file.path,
        "status": file.status,
        "iterations": len(file.iterations),
        "error": "\n".join(map(attributed, file.errors)) or None,
        "fixes": [
            {**fix._asdict(), "iteration": number}
            for number, iteration in enumerate(file.iterations, 1)
            for fix in iteration.fixes
        ],
        "conflicts": [
            {
                **conflict._asdict(),
                "alternatives": [alternative._asdict() for alternative in conflict.alternatives],
                "advice": how_to_end(conflict),
            }
            for conflict in file.conflicts
        ],
        "withheld": [fix._asdict() for fix in file.withheld],
        "suggestions": [*map(_suggestion, file.suggestions)],
        "errors": [error._asdict() for error in file.errors],
        "complaints": [complaint._asdict() for complaint in file.complaints],
        "skipped": file.skipped,
        **({"old_complaints": file.old_complaints} if file.old_complaints else {}),
        **({"created": True} if file.created else {}),
        **({} if file.executable is None else {"executable": file.executable}),
        **({"left_alone": [f._asdict() for f in file.left_alone]} if file.left_alone else {}),
    }
