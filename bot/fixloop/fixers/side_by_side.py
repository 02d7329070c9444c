"""Running quick hooks all at once, since on most days none of them has anything to do."""

from collections.abc import Iterator, Mapping, Sequence

from fixloop.activity import doing
from fixloop.errors import FixloopError
from fixloop.fixers.hook import Hook
from fixloop.system import command_limit
from fixloop.text.document import Document
from fixloop.workspace.finished import Hung

_MAX_CHARACTERS = command_limit("")


def passed_together(given: Mapping[Hook, Sequence[Document]]) -> dict[str, set[str]]:
    """For each path, the quick hooks that have passed it.

    A file that none of them wrote to is one that each saw as it was. The others are asked about
    again, in the hooks' order.
    """
    given = {hook: own for hook, own in given.items() if own and _is_quick(hook)}
    passed: dict[str, set[str]] = {}
    for hook, own in given.items():
        for document in filter(hook.surely_passes, own):
            passed.setdefault(document.path, set()).add(hook.name)
        given[hook] = [d for d in own if hook.name not in passed.get(d.path, ())]
    documents = [*{d.path: d for own in given.values() for d in own}.values()]
    start = length = 0
    for end, document in enumerate(documents, 1):
        length += len(document.path) + 10
        if length > _MAX_CHARACTERS or end == len(documents):
            try:
                for hook, path in _try(given, documents[start:end]):
                    passed.setdefault(path, set()).add(hook.name)
            except (FixloopError, Hung, OSError, UnicodeError):
                break  # Each hook's own run will say what is wrong.
            start, length = end, 0
    return passed


def _is_quick(hook: Hook) -> bool:
    return bool(hook.plain and hook.plain.quick) and hook.launcher.variables is not None


def _try(
    given: Mapping[Hook, Sequence[Document]], documents: Sequence[Document]
) -> Iterator[tuple[Hook, str]]:
    wanted = {document.path for document in documents}
    paths = {hook: [d.path for d in own if d.path in wanted] for hook, own in given.items()}
    if len(paths := {hook: own for hook, own in paths.items() if own}) < 2:
        return
    workspace = next(iter(paths)).workspace
    workspace.stage(documents, whole=False, real_bytes=True)
    launches = [
        hook.launcher.launch(hook.spec.args, [*map(hook.label, own)]) for hook, own in paths.items()
    ]
    names = [hook.name for hook in paths]
    with doing(f"Running {', '.join(names)}", *names):
        results = workspace.run_all(launches, min(hook.spec.timeout for hook in paths))
    touched, locate = workspace.copy.touched(), workspace.layout.locate
    for (hook, own), finished in zip(paths.items(), results, strict=True):
        if not finished.status:
            yield from ((hook, path) for path in own if locate(path) not in touched)
