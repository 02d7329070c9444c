"""An import must not move under ``TYPE_CHECKING`` if something evaluates an annotation with it."""

import ast
import re
from collections.abc import Iterator
from functools import lru_cache

from fixloop.guard.breach import Breach, ProjectChange
from fixloop.guard.harmless import IGNORE_ANNOTATIONS, READ_ANNOTATIONS
from fixloop.guard.hold_kinds import LASTING_REMEDY, KeepName, Reason
from fixloop.guard.parsed_text import read
from fixloop.project.code.model import Definition, Model
from fixloop.project.code.outline import HINTED, Chain, loose_chain
from fixloop.rules.analysis.module import Module
from fixloop.rules.hints.context import Context
from fixloop.rules.hints.readers import EVALUATORS, LIBRARIES
from fixloop.rules.imports.effects import is_standard
from fixloop.text.parsing import Function

_EVALUATES = re.compile(rf"\b({'|'.join(EVALUATORS)}|_eval_type|_evaluate)\b|\beval\(")
_LIBRARY = re.compile(rf"(?m)^\s*(?:from|import) ({'|'.join(LIBRARIES)})\b")
# With `dataclass`, these decide what is a field, even in a postponed annotation.
_MARKERS = ("ClassVar", "InitVar", "KW_ONLY")


def hidden_from_run_time(change: ProjectChange, path: str) -> Iterator[Breach]:
    old, new = change.outlines[path]
    for name, certainty in new.certainty.items():
        if certainty == HINTED < old.certainty.get(name, 0):
            change.dependent.add(path)
            module = read(change.after.text(path)).module
            readers = (_reader(change, path, module, n) for n in module.index.reads.get(name, ()))
            if reader := next(filter(None, readers), None):
                problem = f"{reader} may need `{name}` as the program runs."
                yield Breach(path, [KeepName(Reason(problem, LASTING_REMEDY), name)])


def _reader(change: ProjectChange, path: str, module: Module, node: ast.Name) -> str | None:
    """What may evaluate this mention of a name."""
    model, context, place = change.before, module.shared(Context), module.places.of(node)
    holders = [n for n, _ in module.ancestors(node) if isinstance(n, Function | ast.ClassDef)]
    if not context.is_visible(place) or (place.role != "annotation" and not place.quote):
        return None
    if not holders:
        return "This file" if _may_evaluate(module.text) else None
    own, owner = holders[0], holders[1] if holders[1:] else None
    is_method = isinstance(own, Function) and isinstance(owner, ast.ClassDef)
    # Other packages look at a class's fields and at how it is called, not at its other methods.
    is_interface = not is_method or own.name in ("__init__", "__call__")
    if node.id in _MARKERS and own.decorator_list:
        return f"The decorator of `{own.name}`"
    for holder in holders[: 1 + is_method]:
        keywords = (keyword.value for keyword in getattr(holder, "keywords", ()))
        parts = (*holder.decorator_list, *getattr(holder, "bases", ()), *keywords)
        for chain in filter(None, map(loose_chain, parts)):
            if _evaluates(model, path, chain, holder is own or is_interface, set()):
                return f"`{'.'.join(chain)}`"
    if not context.is_within_reach(place):
        users: list[str] = []
    else:
        users = [path]
        if is_interface and (recipient := context.readers.recipient(holders[is_method].name)):
            return recipient
    users += (use.path for use in change.uses.of(path, holders[-1].name) if use.module == path)
    found = (
        user
        for user in dict.fromkeys(users)
        if _may_evaluate(model.text(user)) or (is_interface and _has_a_library(model.text(user)))
    )
    return next(map(change.place, found), None)


def _evaluates(model: Model, path: str, chain: Chain, libraries: bool, seen: set[object]) -> bool:
    """About a decorator, base or metaclass. ``libraries``: whether other packages' count."""
    if (path, chain) in seen:
        return False
    seen.add((path, chain))
    values, rest = model.lookup(path, chain[0]), chain[1:]
    while (
        rest and values and all(value.kind in ("module", "library", "foreign") for value in values)
    ):
        values, rest = model.members(values, rest[:1]), rest[1:]
    for value in values:
        if not value.module:
            is_indifferent = (
                is_standard(value.name) or value.name.split(".")[0] in IGNORE_ANNOTATIONS
            )
            if value.name in READ_ANNOTATIONS or (libraries and not is_indifferent):
                return True
        elif (value.module != path or value.kind == "function") and _helper_evaluates(model, value):
            return True
        else:
            bases, metaclass, _ = model.outline(value.module).classes.get(value.name, ([], (), []))
            onward = filter(
                None, (*bases, metaclass, *model.factories(value), *model.decorators(value))
            )
            if any(_evaluates(model, value.module, each, libraries, seen) for each in onward):
                return True
    return False


def _helper_evaluates(model: Model, helper: Definition) -> bool:
    """Whether its module does, or one from which that imports a function."""
    entries = model.outline(helper.module).entries
    imported = (value for entry in entries for value in model.imported(helper.module, entry))
    others = {value.module for value in imported if value.kind in ("function", "module")}
    if helper.kind == "function" and _has_a_library(model.text(helper.module)):
        return True
    return any(_may_evaluate(model.text(module)) for module in (helper.module, *others))


@lru_cache(maxsize=512)
def _may_evaluate(text: str) -> bool:
    return bool(_EVALUATES.search(text))


@lru_cache(maxsize=512)
def _has_a_library(text: str) -> bool:
    return bool(_LIBRARY.search(text))
