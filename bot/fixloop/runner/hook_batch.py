"""A batch in a project with hooks, which also get the files that other fixers cannot read."""

from collections.abc import Callable, Sequence

from fixloop.engine.fixer import Answers, Step
from fixloop.fixers.hook import Hook
from fixloop.plan import FilePlan, FixRecord, Iteration, Problem
from fixloop.runner.opening import open_document, open_for_hooks
from fixloop.runner.source import Source
from fixloop.text.document import Document

Fix = Callable[[Sequence[Document], Sequence[Step], Answers | None], list[FilePlan]]


def hooks_in(steps: Sequence[Step]) -> list[Hook]:
    return [fixer for step in steps for fixer in step if isinstance(fixer, Hook)]


def plan_with_hooks(
    sources: Sequence[Source], steps: Sequence[Step], fix: Fix, answers: Answers | None
) -> dict[str, FilePlan]:
    hooks = hooks_in(steps)
    others = [fixer for step in steps for fixer in step if not isinstance(fixer, Hook)]
    for_all, for_hooks, refused = [], [], {}
    scoped = {source.path for source in sources if source.scope}
    for path, data, python, _, raw, _ in sources:
        if not raw and any(fixer.handles(path, python) for fixer in others):
            if isinstance(opened := open_document(path, data, python, False), Document):
                for_all.append(opened)
                continue
            refused[path] = opened
            if not any(hook.handles(path, python) for hook in hooks):
                continue
        for_hooks.append(open_for_hooks(path, data, python, raw))
    hook_steps = [own for step in steps if (own := hooks_in([step]))]
    plans = dict(refused)
    for documents, own_steps in ((for_all, steps), (for_hooks, hook_steps)):
        for document, plan in zip(documents, fix(documents, own_steps, answers), strict=True):
            if document.path not in scoped and (hook := _remarker(hooks, document)):
                plan = _remarked(document, hook, hooks, own_steps, fix) or _fought(plan, hook)
            errors = refused[plan.path].errors if plan.path in refused else ()
            plans[plan.path] = plan._replace(errors=errors + plan.errors)
    return plans


def _remarker(hooks: Sequence[Hook], document: Document) -> Hook | None:
    return next((h for h in hooks if (document.path, document.codec.bom) in h.remarked), None)


def _remarked(
    document: Document, hook: Hook, hooks: Sequence[Hook], steps: Sequence[Step], fix: Fix
) -> FilePlan | None:
    """The byte-order mark is no part of the text, so its change is an iteration of its own."""
    had = document.codec
    after = document._replace(codec=had._replace(bom=not had.bom))
    [plan] = fix([after], steps, None)
    if _remarker(hooks, after):
        return None
    message = f"{'Remove' if had.bom else 'Add'} the byte-order mark"
    first = Iteration(document.text, (FixRecord(hook.name, hook.name, message, 1),))
    return plan._replace(iterations=(first, *plan.iterations), original_codec=had)


def _fought(plan: FilePlan, hook: Hook) -> FilePlan:
    message = "hooks keep changing its byte-order mark. Mend it by hand, or exclude the file."
    return plan._replace(errors=(*plan.errors, Problem(message, hook.name)))
