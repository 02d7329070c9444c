"""Imports that matter for more than the name they bind, or for where they stand."""

import os
import re
from collections.abc import Iterator

from fixloop.guard.breach import Breach, ProjectChange
from fixloop.guard.hold_kinds import KEEP_REMEDY, SPLIT_REMEDY, KeepImport, KeepOrder, Reason
from fixloop.project.code.model import Model
from fixloop.project.code.outline import AS_SCRIPT, Imported, Outline, bound_by
from fixloop.rules.imports.effects import is_standard

_FOR_PYTEST = re.compile(r"conftest\.py|test_.*|.*_test\.py")
_PREPARES = re.compile(
    r"sys\.(path|meta_path|path_hooks|modules)\.(insert|append|extend|__setitem__|setdefault|update)"
    r"|sys\.path|os\.environ\.(__setitem__|setdefault|update)|os\.(putenv|chdir)|site\.addsitedir"
    r"|django\.setup|matplotlib\.use|.*\.(patch_all|monkey_patch|load_dotenv)"
)


def lost_unnamed_uses(change: ProjectChange, path: str) -> Iterator[Breach]:
    old, new = change.outlines[path]
    staying = set(new.entries)
    for _, entry in old.imports:
        if entry not in staying and (
            problem := _fixture(change, path, entry) or _submodule(change, path, entry)
        ):
            yield Breach(path, [KeepImport(Reason(problem, KEEP_REMEDY), entry)])


def swapped_imports(change: ProjectChange, path: str) -> Iterator[Breach]:
    old, new = change.outlines[path]
    was, now = ([entry for _, entry in outline.imports] for outline in (old, new))
    staying = set(was).intersection(now)
    if [e for e in was if e in staying] == [e for e in now if e in staying]:
        return
    found = [
        *_rebindings(change.before, path, old, new),
        *_preparations(change, path, was, now),
    ]
    for problem, earlier, later in found:
        first = frozenset([earlier])
        yield Breach(path, [KeepOrder(Reason(problem, SPLIT_REMEDY), first, later, first)])


def _fixture(change: ProjectChange, path: str, entry: Imported) -> str | None:
    """pytest finds a fixture wherever it is bound, and its users never import it."""
    model, name = change.before, bound_by(entry)
    if _FOR_PYTEST.fullmatch(os.path.basename(path)) and name not in change.after.binders(path):
        for value in model.imported(path, entry):
            if any(chain[-1] == "fixture" for chain in model.decorators(value)):
                line = model.outline(value.module).lines[value.name]
                return f"`{name}` is a pytest fixture ({change.place(value.module, line)})."
    return None


def _submodule(change: ProjectChange, path: str, entry: Imported) -> str | None:
    """``import logging.handlers`` also serves the files that import only ``logging``."""
    source, dotted, _ = entry
    package, _, child = dotted.rpartition(".")
    if source or not package or dotted == "os.path" or change.before.modules.find(path, dotted):
        return None
    change.dependent.add(path)
    loads = rf"(import|from)\b.*\b{re.escape(dotted)}\b|from {package} import[^\"]*?\b{child}\b"
    for other in change.uses.mentioning(child):
        text = change.after.text(other)
        use = (
            re.search(rf"(?m)^[^#\n'\"`]*\b{re.escape(dotted)}\b", text) if dotted in text else None
        )
        if use and other.endswith(".py") and other != path and not re.search(loads, text):
            place = change.place(other, text.count("\n", 0, use.end()) + 1)
            return f"It loads `{dotted}`, which is taken by {place}."
    return None


def _rebindings(
    model: Model, path: str, old: Outline, new: Outline
) -> Iterator[tuple[str, Imported, frozenset[Imported]]]:
    """Where several imports bind one name, the last one wins."""
    was, now = (_binders(model, path, outline) for outline in (old, new))
    for name, rivals in was.items():
        winner, new_winner = rivals[-1], now.get(name, rivals)[-1]
        if winner != new_winner and new_winner in rivals and winner in now[name]:
            one, other = (
                model.imported(path, (entry[0], name, None) if entry[1] == "*" else entry)
                for entry in (winner, new_winner)
            )
            if one != other:
                yield (
                    f"`{name}` would come from another of its imports.",
                    new_winner,
                    frozenset([winner]),
                )


def _binders(model: Model, path: str, outline: Outline) -> dict[str, list[Imported]]:
    named = ((index, bound_by(entry), entry) for index, entry in outline.imports)
    starred = ((i, name, (source, "*", None)) for i, name, source in model.starred(path, outline))
    binders: dict[str, list[Imported]] = {}
    for _, name, entry in sorted([*named, *starred], key=lambda each: each[0]):
        binders.setdefault(name, []).append(entry)
    return {name: entries for name, entries in binders.items() if name != "*"}


def _preparations(
    change: ProjectChange, path: str, was: list[Imported], now: list[Imported]
) -> Iterator[tuple[str, Imported, frozenset[Imported]]]:
    """A module that sets up the search path or the environment must stay ahead of the others."""
    model = change.before
    places = {entry: place for place, entry in reversed([*enumerate(now)])}
    for index, entry in enumerate(was):
        for module in model.named_by(path, entry) if entry in places else ():
            is_loaded = path.startswith(module.removesuffix("__init__.py"))
            if not is_loaded and (line := change.shared(_prepares, module)):
                later = frozenset(e for e in was[index + 1 :] if not is_standard(e[0] or e[1]))
                if any(places.get(other, len(now)) < places[entry] for other in later):
                    place = change.place(module, line)
                    yield f"{place} sets things up for the imports after it.", entry, later


def _prepares(change: ProjectChange, module: str) -> int | None:
    model = change.before
    for kind, line, when, chain in model.outline(module).actions:
        if kind in ("call", "set") and when != AS_SCRIPT:
            for value in model.follow(module, chain):
                if not value.module and _PREPARES.fullmatch(value.name):
                    return line
    return None
