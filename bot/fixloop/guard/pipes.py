"""A new `|` must not meet an operand that has none."""

import ast
import re
from collections.abc import Iterator

from fixloop.guard.breach import Breach, ProjectChange
from fixloop.guard.hold_kinds import LASTING_REMEDY, KeepFromPipe, KeepUnions, Reason
from fixloop.guard.mend_code import unions_with
from fixloop.guard.parsed_text import read
from fixloop.project.code.model import Definition, Model
from fixloop.project.code.outline import bound_by, chain_of
from fixloop.rules.hints.context import Context
from fixloop.rules.hints.known_classes import MAKE_TYPES, is_class
from fixloop.rules.hints.operands import PIPE_METHODS, is_none, is_pipe, keeps_the_class, piped
from fixloop.rules.hints.pipes import Pipes

# These only pick the operands worth a look, to spare parsing each changed file again.
_LEFT = re.compile(r"""(?<![\w.])([^\W\d][\w.]*+|["'])[\s)]*\|""")
_RIGHT = re.compile(r"""\|[\s(]*([^\W\d][\w.]*+(?![(\[])|["'])""")
_ALONE = re.compile(r"(?m)^[\s(]*([^\W\d][\w.]*)[ \t]*(?:#|\r?$)")
_NEVER = {"string": "a string", "none": "None", "function": "a function"}
_NEVER |= dict.fromkeys(("module", "library"), "a module")


def broken_pipes(change: ProjectChange, path: str) -> Iterator[Breach]:
    _, new = change.outlines[path]
    if "|" in change.after.text(path) and "|" in (added := change.added_lines(path)):
        operands = {*_LEFT.findall(added), *_RIGHT.findall(added), *_ALONE.findall(added)}
        local = {"'", '"', *(name for _, _, names in new.classes.values() for name in names)}
        doubtful = set() if path in change.checked_within else operands & local
        doubtful |= {operand for operand in operands if _doubt(change, path, operand)}
        yield from _confirmed(change, path, doubtful) if doubtful else ()
        for name in new.classes:
            yield from _read_by_a_base(change, path, name)


def _read_by_a_base(change: ProjectChange, path: str, name: str) -> Iterator[Breach]:
    """A base class that reads its subclasses' types may know only ``typing.Union``."""
    model = change.after
    for _, module, _ in model.ancestry(Definition("class", path, name)):
        if module != path and (line := change.shared(_test_for_union, module)):
            base = f"{change.place(module, line)}, beside a base of `{name}`,"
            reason = Reason(f"{base} tests for `Union`, which `X | Y` is not.", LASTING_REMEDY)
            hold = KeepUnions(reason, name.rpartition(".")[2])
            if hold.is_broken(read(change.before.text(path)), read(model.text(path))):
                yield Breach(path, [hold])


def _test_for_union(change: ProjectChange, module: str) -> int | None:
    """The first line that tests for ``typing.Union`` alone."""
    text = change.after.text(module)
    if "UnionType" in text or not ("get_origin" in text or "__origin__" in text):
        return None
    return next((test.lineno for test in read(text).module.shared(Pipes).bare_unions), None)


def _confirmed(change: ProjectChange, path: str, operands: set[str]) -> Iterator[Breach]:
    """A breach for each operand that has a new `|` beside it, where that is evaluated."""
    before, after = read(change.before.text(path)), read(change.after.text(path))
    for node, why in _objections(change, path, operands):
        code = repr(node.value) if isinstance(node, ast.Constant) else ".".join(chain_of(node))
        hold = KeepFromPipe(Reason(f"`{code}` {why}, so `|` may fail.", LASTING_REMEDY), code)
        if hold.is_broken(before, after):
            yield Breach(path, [hold])


def _objections(change: ProjectChange, path: str, names: set[str]) -> Iterator[tuple[ast.AST, str]]:
    before, module = read(change.before.text(path)), read(change.after.text(path)).module
    context = module.shared(Context)
    for chain in module.nodes(ast.BinOp):
        if not is_pipe(chain) or is_pipe(module.parent(chain)):
            continue
        place, parts = module.places.of(chain), [*piped(chain)]
        if place.role == "data" or not context.is_visible(place):
            continue
        is_type = place.role in ("annotation", "argument") or any(map(is_none, parts))
        for node in parts:
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                yield node, "is a string"
            elif (code := ".".join(chain_of(node))) in names:
                root = next(part for part in ast.walk(node) if isinstance(part, ast.Name))
                scope = next(module.names.owners(root.id, module.index.scope_of[root]), None)
                if scope and isinstance(scope.node, ast.ClassDef):
                    found = context.operands.objection(node)
                    if found and found.certain and context.timing(place) == "now":
                        yield node, "means a member of the class here"
                        continue
                doubt = _doubt(change, path, code)
                if doubt and (is_type or doubt[1] or any(unions_with(before, code))):
                    yield node, doubt[0]


def _doubt(change: ProjectChange, path: str, operand: str) -> tuple[str, bool] | None:
    """What it is, if not a class, and whether that has no `|` even outside of types."""
    first, *rest = operand.split(".")
    # A name that another file's plan takes away will be held.
    model = change.after if change.after.follow(path, (first, *rest)) else change.before
    values = model.lookup(path, first)
    if not values:
        late = (entry for entry in model.outline(path).late_entries if bound_by(entry) == first)
        values = [value for entry in late for value in model.imported(path, entry)]
    if not values and first in ("callable", "any", "all", "iter"):
        return "is a function", True
    for value in model.members(values, tuple(rest)):
        if what := _NEVER.get(value.kind) or _why_not_a_class(model, value):
            line = value.module and model.outline(value.module).lines.get(value.name)
            where = f" ({change.place(value.module, line)})" if line else ""
            verb = "is" if len(values) == 1 else "may be"
            return f"{verb} {what}{where}", value.kind in _NEVER
    return None


def _why_not_a_class(model: Model, value: Definition) -> str | None:
    if value.kind == "foreign":
        dotted = value.name.replace("typing_extensions.", "typing.")
        return "not a class" if is_class(dotted) is False else None
    if value.kind == "call":
        chains = model.factories(value)
        called = [each.name for chain in chains for each in model.follow(value.module, chain)]
        names = {name.rpartition(".")[2] for name in (*called, *(chain[-1] for chain in chains))}
        makes_type = any(factory.rpartition(".")[2] in names for factory in MAKE_TYPES)
        return None if makes_type else "the result of a call"
    for metaclass in model.metaclasses(value) if value.kind == "class" else ():
        for _, module, name in model.ancestry(metaclass) if metaclass.kind == "class" else ():
            if PIPE_METHODS.intersection(model.outline(module).classes[name][2]):
                return "a class whose metaclass has a `|` of its own"
    for chain in model.decorators(value):
        for _, module, name in model.follow(value.module, chain):
            home = read(model.text(module) if module else "").module
            if not all(keeps_the_class(n, home) for n in home.index.top.bindings.get(name, ())):
                return "a class that a decorator replaces"
    return {"value": "a plain value", "member": "an attribute of a class"}.get(value.kind)
