"""Running many files' loops side by side, so that each fixer gets them as one batch."""

from collections.abc import Collection, Container, Mapping, Sequence
from functools import partial

from fixloop.engine.fixer import Answers, Proposal, Step
from fixloop.engine.holding import Judge, Scope
from fixloop.engine.loop import Asking, Loop
from fixloop.engine.solve import solve
from fixloop.plan import FilePlan
from fixloop.text.document import Document
from fixloop.text.syntax import damage, storing_damage


def fix_documents(
    documents: Sequence[Document],
    steps: Sequence[Step],
    *,
    max_iterations: int = 20,
    unsafe_fixes: bool = False,
    judges: Mapping[str, Judge] | None = None,
    answers: Answers | None = None,
    scopes: Mapping[str, Scope] | None = None,
    takers: Mapping[str, Collection[str]] | None = None,
    uncompiled: Container[str] = (),
) -> list[FilePlan]:
    """Plan each document, in order. No fixer is asked twice about one text of a file.

    ``takers`` names the fixers of each path. By default they are those that handle it.
    For the paths in ``uncompiled``, the caller sees to it that the result compiles.
    """
    fixers = [fixer for step in steps for fixer in step]
    queues: dict[str, dict[int, Document]] = {fixer.name: {} for fixer in fixers}
    solving: dict[int, Asking[FilePlan]] = {}
    plans: dict[int, FilePlan] = {}

    def resume(index: int, answer: Proposal | None) -> None:
        try:
            work = solving[index]
            fixer, text = next(work) if answer is None else work.send(answer)
            queues[fixer][index] = documents[index]._replace(text=text)
        except StopIteration as finished:
            plans[index] = finished.value
            del solving[index]

    for index, document in enumerate(documents):
        handling = (f.name for f in fixers if f.handles(document.path, document.python))
        own = set(handling) if takers is None else takers[document.path]
        own_steps = [[fixer.name for fixer in step if fixer.name in own] for step in steps]
        judge = judges.get(document.path) if judges else None
        known = None if answers is None else answers.setdefault(document.path, {})
        scope = scopes.get(document.path) if scopes else None
        check = partial(storing_damage if document.path in uncompiled else damage, document)
        loop = Loop(own_steps, check, max_iterations, unsafe_fixes, judge, known, scope)
        solving[index] = solve(document, loop)
        resume(index, None)
    while solving:
        for fixer in fixers:
            batch, queues[fixer.name] = dict(sorted(queues[fixer.name].items())), {}
            if batch:
                for index, answer in zip(batch, fixer.propose([*batch.values()]), strict=True):
                    resume(index, answer)
    return [plans[index] for index in range(len(documents))]
