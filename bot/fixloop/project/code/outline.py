"""What a module binds, and what it does while it is imported. Read with ``ast``, never run.

Outlines are plain tuples, so that workers can send them and the cache can store them.
"""

import ast
import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from fixloop.project.code.skimming import skimmed
from fixloop.text.parsing import Function, try_parse
from fixloop.text.statements import end_of

Chain = tuple[str, ...]
"""``a.b.c`` as its names."""
Imported = tuple[str | None, str, str | None]
"""One imported name: its source (None for a plain ``import``), the name, and its alias."""
Action = tuple[
    Literal["import", "read", "call", "subclass", "metaclass", "set", "apply"], int, int, Any
]
"""Its kind, its line, when it runs, and the entries of an import or else a chain.

``apply`` follows the call of a method that is made for its effect: a decorator, or a statement.
"""
BindingKind = Literal[
    "import", "alias", "class", "function", "call", "string", "none", "value", "first", "other"
]
"""``first`` is a function's first parameter."""
Binding = tuple[BindingKind, Any]
"""With an entry for an import, a chain for an alias or a call, and a definition's decorators."""

ALWAYS, SOMETIMES, AS_SCRIPT = range(3)
"""When an action runs: on each import, under a condition, or only in ``__main__``."""
UNBOUND, HINTED, MAYBE_BOUND, BOUND = range(4)
"""How surely a name is there. A hinted one exists only for type checkers."""

_Import = ast.Import | ast.ImportFrom
_Assignment = ast.Assign | ast.AnnAssign | ast.AugAssign
_LITERALS = (ast.Constant, ast.Tuple, ast.List, ast.Dict, ast.Set, ast.ListComp, ast.DictComp)
_INDENTED_IMPORTS = ("  import ", "  from ", "\timport ", "\tfrom ")
_CALL_THEIR_ARGUMENTS = ("sorted", "sort", "min", "max", "map", "filter", "reduce")


class Outline(NamedTuple):
    actions: list[Action]
    bindings: dict[str, tuple[Binding, ...]]
    """Those that may be in force at the end."""
    positions: dict[str, int]
    """How many actions have run when each name is first bound."""
    certainty: dict[str, int]
    lines: dict[str, int]
    """Where each name is last bound."""
    exports: list[str] | None
    """The strings of ``__all__``, if there is one, and "*" if it is computed."""
    functions: dict[str, tuple[int, int]]
    """The first and last line of each function, and of each method as ``Class.method``."""
    classes: dict[str, tuple[list[Chain], Chain, list[str]]]
    """The bases, the metaclass and the members of each."""
    late: dict[str, list[Action]]
    """The imports inside each function that has some."""

    @property
    def imports(self) -> Iterator[tuple[int, Imported]]:
        """Those that run with the module, each with the index of its action."""
        for index, (kind, _, _, entries) in enumerate(self.actions):
            if kind == "import":
                for entry in entries:
                    yield index, entry

    def sharing(self, other: "Outline") -> "Outline":
        """An equal one that saves memory by using the other's parts where those are the same."""
        pairs: Iterable[tuple[Any, Any]] = zip(self, other, strict=True)
        return Outline._make(b if a == b else a for a, b in pairs)

    @property
    def late_entries(self) -> list[Imported]:
        return [entry for actions in self.late.values() for each in actions for entry in each[3]]

    @property
    def entries(self) -> list[Imported]:
        """All that it imports anywhere at run time, each once."""
        return [*dict.fromkeys([*(entry for _, entry in self.imports), *self.late_entries])]


EMPTY = Outline([], {}, {}, {}, {}, None, {}, {}, {})


def outline_of(text: str) -> Outline | None:
    """None if the text does not parse."""
    parts = skimmed(text)
    try:
        return _Outliner(text).outline(parts) if parts else None
    except RecursionError:
        return None


def function_outline(code: str) -> Outline | None:
    """Only the actions and bindings. ``code`` is the function's lines, at any indentation."""
    tree = try_parse(f"if 1:\n{code}" if code[:1] in " \t" else code)
    nodes = ast.walk(tree) if tree else ()
    function = next((node for node in nodes if isinstance(node, Function)), None)
    if not function or isinstance(function, ast.AsyncFunctionDef):
        return None
    try:
        whole = _Outliner("", function).outline([(function, 0)])
    except RecursionError:
        return None
    return EMPTY._replace(actions=whole.actions, bindings=whole.bindings)


def entry_of(statement: _Import, alias: ast.alias) -> Imported:
    if isinstance(statement, ast.Import):
        return None, alias.name, alias.asname
    return "." * statement.level + (statement.module or ""), alias.name, alias.asname


def entries_of(statement: _Import) -> list[Imported]:
    return [entry_of(statement, alias) for alias in statement.names]


def bound_by(entry: Imported) -> str:
    return entry[2] or entry[1].partition(".")[0]


def chain_of(node: ast.AST) -> Chain:
    """Empty unless the expression is a name or an attribute of one."""
    names = []
    while type(node) is ast.Attribute:
        names.append(node.attr)
        node = node.value
    return (node.id, *reversed(names)) if type(node) is ast.Name else ()


class _Outliner:
    def __init__(self, text: str, function: Function | None = None) -> None:
        self._has_late_imports = any(mark in text for mark in _INDENTED_IMPORTS)
        self._result = Outline([], {}, {}, {}, {}, None, {}, {}, {})
        self._exports: list[str] | None = None
        self._in_function = function is not None
        self._postponed = False
        self._when = ALWAYS
        self._nested = False
        """Inside some block, where a binding does not replace the earlier ones."""
        self._hinting = False
        self._line = 0
        self._offset = 0
        """What to add to the line numbers in the tree."""
        self._may_have_returned = False
        self._owner = ""
        """The class whose body this is."""
        self._aliases: dict[Chain, Chain] = {}
        """What attributes were set to, as by ``self.kind = Element``."""
        self._seen: set[object] = set()
        if function:
            spec = function.args
            every = (*spec.posonlyargs, *spec.args, *spec.kwonlyargs, spec.vararg, spec.kwarg)
            for number, arg in enumerate(every):
                if arg:
                    self._bind(arg.arg, [("other" if number else "first", None)])

    def outline(self, parts: Iterable[tuple[ast.Module | Function, int]]) -> Outline:
        result, bound = self._result, set[str]()
        for tree, self._offset in parts:
            bound.update(self._block(tree.body) or ())
        for name in bound:
            if result.certainty.get(name) == MAYBE_BOUND:
                result.certainty[name] = BOUND
        return result._replace(exports=self._exports)

    def _block(self, body: Sequence[ast.stmt]) -> set[str] | None:
        """The names that it surely binds. None if it always raises or returns."""
        bound: set[str] = set()
        for statement in body:
            self._line = statement.lineno
            if (names := self._statement(statement)) is None:
                return None
            bound.update(names)
        return bound

    def _branch(self, body: Sequence[ast.stmt], when: int, hint: bool = False) -> set[str] | None:
        outer = self._when, self._nested, self._hinting
        self._when, self._nested, self._hinting = max(when, self._when), True, hint or self._hinting
        bound = self._block(body)
        self._when, self._nested, self._hinting = outer
        return bound

    def _statement(self, node: ast.stmt) -> Iterable[str] | None:
        if isinstance(node, _Import):
            return self._import(node)
        if isinstance(node, Function):
            return self._function(node)
        if isinstance(node, ast.ClassDef):
            return self._class(node)
        if isinstance(node, _Assignment):
            return self._assignment(node)
        if isinstance(node, ast.If):
            return self._choice(node)
        if isinstance(node, ast.Pass) or (
            isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        ):
            return ()
        if isinstance(node, ast.Try | ast.TryStar):
            ways = [self._branch([*node.body, *node.orelse], ALWAYS)]
            ways += (self._branch(handler.body, SOMETIMES) for handler in node.handlers)
            self._branch(node.finalbody, ALWAYS)
            return _in_all(ways)
        if isinstance(node, ast.Delete):
            for target in node.targets:
                if isinstance(target, ast.Name) and not (self._nested or self._owner):
                    self._result.certainty[target.id] = UNBOUND
            return ()
        return self._other(node)

    def _other(self, node: ast.stmt) -> Iterable[str] | None:
        parts = [n for n in ast.iter_child_nodes(node) if isinstance(n, ast.expr | ast.withitem)]
        self._evaluate(parts)
        names = self._bind_stored(parts) if type(node) is not ast.Expr else []
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            self._note_applied(node.value)
            if chain_of(node.value.func) in (("__all__", "append"), ("__all__", "extend")):
                self._export(node.value)
        elif isinstance(node, ast.With):
            return [*names, *(self._branch(node.body, ALWAYS) or ())]
        elif isinstance(node, ast.Return) and self._nested:
            self._may_have_returned = True
        for holder in (node, *getattr(node, "cases", ())):
            for block in (getattr(holder, "body", ()), getattr(holder, "orelse", ())):
                if block:
                    self._branch(block, SOMETIMES)
        return None if isinstance(node, ast.Raise | ast.Return) and self._nested else names

    def _import(self, node: _Import) -> Iterator[str]:
        entries = entries_of(node)
        self._postponed |= ("__future__", "annotations", None) in entries
        for group in [entries] if entries[0][0] else [[entry] for entry in entries]:
            self._act("import", node.lineno, tuple(group))
            for entry in group:
                yield self._bind(bound_by(entry), [("import", entry)])

    def _function(self, node: Function) -> Iterator[str]:
        spec = node.args
        self._evaluate([*spec.defaults, *filter(None, spec.kw_defaults)])
        if not self._postponed:
            every = (*spec.posonlyargs, *spec.args, *spec.kwonlyargs, spec.vararg, spec.kwarg)
            hints = [node.returns, *(arg.annotation for arg in every if arg)]
            self._evaluate([hint for hint in hints if hint])
        self._decorate(node)
        name = sys.intern(f"{self._owner}.{node.name}") if self._owner else node.name
        if self._in_function:
            if len(spec.args) == 1 and not spec.vararg:  # A decorator, applied as it is returned.
                self._branch(node.body, SOMETIMES)
            yield self._bind(node.name, [("other", None)])
            return
        offset = self._offset
        self._result.functions[name] = (node.lineno + offset, end_of(node) + offset)
        if imports := self._has_late_imports and [*_imports_in(node.body, offset)]:
            self._result.late.setdefault(name, []).extend(imports)
        yield self._bind(node.name, [("function", _decorators(node))])

    def _class(self, node: ast.ClassDef) -> Iterator[str]:
        self._evaluate([*node.bases, *(keyword.value for keyword in node.keywords)])
        bases = [*filter(None, map(loose_chain, node.bases))]
        metaclass = next((chain_of(k.value) for k in node.keywords if k.arg == "metaclass"), ())
        outer, name = self._owner, f"{self._owner}.{node.name}" if self._owner else node.name
        self._owner, self._result.classes[name] = name, (bases, metaclass, [])
        self._block(node.body)
        self._owner, self._line = outer, node.lineno
        for base in bases:
            self._act("subclass", node.lineno, base)
        if metaclass:
            self._act("metaclass", node.lineno, metaclass)
        self._decorate(node)
        yield self._bind(
            node.name, [("other", None) if self._in_function else ("class", _decorators(node))]
        )

    def _decorate(self, node: Function | ast.ClassDef) -> None:
        for decorator in node.decorator_list:
            self._evaluate([decorator])
            if chain := chain_of(decorator):
                self._act("call", decorator.lineno, chain)
            self._note_applied(decorator)

    def _note_applied(self, node: ast.expr) -> None:
        if len(chain := loose_chain(node)) > 1:
            self._act("apply", node.lineno, chain)

    def _assignment(self, node: _Assignment) -> Iterator[str]:
        if isinstance(node, ast.AnnAssign) and not (self._postponed or self._in_function):
            self._evaluate([node.annotation])
        if not node.value:
            if isinstance(target := vars(node)["target"], ast.Name) and not self._owner:
                self._result.certainty.setdefault(target.id, HINTED)
            return
        self._evaluate([node.value])
        changes = isinstance(node, ast.AugAssign)
        for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
            yield from self._assign(target, node.value, changes)

    def _assign(self, target: ast.expr, value: ast.expr, changes: bool) -> Iterator[str]:
        targets, values = (getattr(each, "elts", ()) for each in (target, value))
        if isinstance(target, ast.Name):
            if target.id == "__all__":
                self._export(value)
            earlier = self._result.bindings.get(target.id, ()) if changes else ()
            if imports := [binding for binding in earlier if binding[0] == "import"]:
                self._act("call", target.lineno, (target.id, "__iadd__"))
            yield self._bind(
                target.id, imports or ([("other", None)] if changes else _meanings(value))
            )
        elif isinstance(target, ast.Attribute) and (chain := loose_chain(target)):
            self._act("set", target.lineno, self._aliases.get(chain[:-1], chain[:-1]) + chain[-1:])
            if named := chain_of(value):
                self._aliases[chain] = named
        elif targets and len(targets) == len(values):
            for part, its_value in zip(targets, values, strict=True):
                yield from self._assign(part, its_value, changes)
        else:
            self._evaluate([target])
            if isinstance(target, ast.Subscript) and (chain := loose_chain(target.value)):
                self._act("call", target.lineno, (*chain, "__setitem__"))
            yield from self._bind_stored([target])

    def _choice(self, node: ast.If) -> set[str] | None:
        test = node.test
        body, orelse = node.body, node.orelse
        if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
            test, body, orelse = test.operand, orelse, body
        if chain_of(test)[-1:] in (("TYPE_CHECKING",), ("MYPY",)) or (
            isinstance(test, ast.Constant) and not test.value
        ):
            self._branch(body, SOMETIMES, hint=True)
            return self._block(orelse)
        self._evaluate([test])
        as_script = isinstance(test, ast.Compare) and chain_of(test.left) == ("__name__",)
        first = self._branch(body, AS_SCRIPT if as_script else SOMETIMES)
        return _in_all([first, self._branch(orelse, SOMETIMES)])

    def _export(self, node: ast.AST) -> None:
        found = (n.value for n in ast.walk(node) if isinstance(n, ast.Constant))
        self._exports = [*(self._exports or ()), *(s for s in found if isinstance(s, str))]
        if any(type(n) is ast.Name and n.id != "__all__" for n in ast.walk(node)):
            self._exports.append("*")

    def _bind_stored(self, parts: Iterable[ast.AST]) -> list[str]:
        nodes = (node for part in parts for node in ast.walk(part))
        names = (n.id for n in nodes if type(n) is ast.Name and type(n.ctx) is ast.Store)
        return [self._bind(name, [("other", None)]) for name in names]

    def _bind(self, name: str, meanings: list[Binding]) -> str:
        result = self._result
        if self._hinting:
            result.certainty.setdefault(name, HINTED)
        elif self._owner:
            result.classes[self._owner][2].append(name)
        else:
            earlier = result.bindings.get(name, ()) if self._nested or name == "*" else ()
            result.bindings[name] = _shared((*earlier, *meanings))
            result.positions.setdefault(name, len(result.actions))
            result.certainty[name] = MAYBE_BOUND
            result.lines[name] = self._line + self._offset
        return name

    def _act(self, kind: Any, line: int, detail: object) -> None:
        when = max(self._when, SOMETIMES) if self._may_have_returned else self._when
        # A read that works once goes on working.
        if not self._hinting and (kind == "import" or (kind, when, detail) not in self._seen):
            self._seen.add((kind, when, detail))
            self._result.actions.append((kind, line + self._offset, when, _shared(detail)))

    def _evaluate(self, pending: list[Any]) -> None:
        """A bare name matters only in a function, which may run before its module has bound it."""
        shortest = 1 if self._in_function else 2
        while pending:
            node = pending.pop()
            kind = type(node)
            if kind is ast.Constant or kind is ast.Lambda or (kind is ast.Name and shortest > 1):
                continue
            if kind is ast.Call:
                if chain := loose_chain(node):
                    self._act("call", node.lineno, chain)
                arguments = [*node.args, *(keyword.value for keyword in node.keywords)]
                if chain and chain[-1] in _CALL_THEIR_ARGUMENTS:
                    for callback in filter(None, map(chain_of, arguments)):
                        self._act("call", node.lineno, callback)
                    pending += (each.body for each in arguments if type(each) is ast.Lambda)
                pending += arguments if chain_of(node.func) else (*arguments, node.func)
            elif (kind is ast.Attribute or kind is ast.Name) and (chain := loose_chain(node)):
                self._act("read", node.lineno, chain)
                pending += () if chain_of(node) else (node.value,)
            elif kind is ast.Subscript:
                pending += (node.value, node.slice)
            elif kind is ast.Tuple or kind is ast.List:
                pending += node.elts
            else:
                pending += ast.iter_child_nodes(node)


@lru_cache(maxsize=8192)
def _shared(value: Any) -> Any:
    """An equal value that other outlines have too, to save memory."""
    return value


def _decorators(node: Function | ast.ClassDef) -> tuple[Chain, ...]:
    return tuple(filter(None, map(loose_chain, node.decorator_list)))


def loose_chain(node: ast.AST) -> Chain:
    """As ``chain_of``, but ``a().b``, ``a[0].b`` and ``getattr(a, "b")`` count as ``a.b``."""
    if type(node) is ast.Call:
        name = getattr(node.args[1], "value", None) if len(node.args) > 1 else None
        if chain_of(node.func) == ("getattr",) and isinstance(name, str):
            return (chain := loose_chain(node.args[0])) and (*chain, name)
        return loose_chain(node.func)
    if type(node) is ast.Attribute:
        return (chain := loose_chain(node.value)) and (*chain, node.attr)
    return loose_chain(node.value) if type(node) is ast.Subscript else chain_of(node)


def _in_all(ways: Iterable[set[str] | None]) -> set[str] | None:
    ending = [way for way in ways if way is not None]
    return set.intersection(*ending) if ending else None


def _meanings(value: ast.expr) -> list[Binding]:
    if isinstance(value, ast.IfExp):
        return _meanings(value.body) + _meanings(value.orelse)
    if chain := chain_of(value):
        return [("alias", chain)]
    if isinstance(value, ast.Call):
        return [("call", chain_of(value.func))]
    constant = value.value if isinstance(value, ast.Constant) else ...
    if isinstance(value, ast.JoinedStr) or isinstance(constant, str | bytes):
        return [("string", None)]
    if isinstance(value, ast.Lambda):
        return [("function", ())]
    if constant is None:
        return [("none", None)]
    return [("value" if isinstance(value, _LITERALS) else "other", None)]


def _imports_in(body: Sequence[ast.AST], offset: int) -> Iterator[Action]:
    for node in body:
        if isinstance(node, _Import):
            yield "import", node.lineno + offset, ALWAYS, tuple(entries_of(node))
        elif hasattr(node, "body") or type(node) is ast.Match:
            for field in ("body", "handlers", "cases", "orelse", "finalbody"):
                yield from _imports_in(getattr(node, field, ()), offset)
