"""Planning a file with a fight again, with each tool's output in the smallest safe pieces."""

from collections.abc import Callable, Collection, Mapping, Sequence

from fixloop.engine.fixer import Answers, Step
from fixloop.engine.holding import Scope
from fixloop.fixers.external import External
from fixloop.plan import FilePlan
from fixloop.scopes.whole_file import WholeFile
from fixloop.text.document import Document
from fixloop.tools.shared.catalog import recognise

Solve = Callable[[Sequence[Document], Mapping[str, Scope]], list[FilePlan]]


def narrowed(
    documents: Sequence[Document],
    plans: Sequence[FilePlan],
    scoped: Collection[str],
    steps: Sequence[Step],
    known: Answers,
    solve: Solve,
) -> list[FilePlan]:
    pairs = zip(documents, plans, strict=True)
    fought = [document for document, plan in pairs if plan.conflicts and plan.path not in scoped]
    tools = (fixer for step in steps for fixer in step if isinstance(fixer, External))
    linters = [t for t in tools if not t.by_rule and (found := recognise(t.words)) and found.lints]
    names = {tool.name for tool in linters}
    for path in (document.path for document in fought):
        known[path] = {
            key: answer
            for key, answer in known[path].items()
            if key[0] not in names or all(fix.grain == "own" for fix in answer.fixes)
        }
    try:
        for tool in linters:
            tool.by_rule = True
        finer = {p.path: p for p in solve(fought, {d.path: WholeFile(d.python) for d in fought})}
    finally:
        for tool in linters:
            tool.by_rule = False
    return [finer.get(plan.path, plan) for plan in plans]
