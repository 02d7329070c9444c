"""Which files use a module's name: by an import, as an attribute, through ``*`` or in a string."""

import ast
import re
import sys
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from fixloop.project.code.mentions import FROM_IMPORT, is_code
from fixloop.project.code.model import Definition, Model
from fixloop.project.code.outline import Chain, Outline, bound_by, chain_of, entries_of
from fixloop.text.parsing import try_parse

_DOTTED = re.compile(r"(?<![\w./-])[^\W\d]\w*(?:[.:][^\W\d]\w*)+")
_FILE_NAME = re.compile(r"\.(pyi?|pyc|txt|json|toml|ya?ml|html|md|rst|log)$")
IMPORTERS = (("import_module",), ("importorskip",), ("__import__",))


class NameUse(NamedTuple):
    module: str
    name: str
    path: str
    line: int
    loads: bool
    """Whether a submodule of that name would be loaded for it, as by ``from`` or a string."""
    sure: bool = True
    """Not where the file hands the module around, or another passes its names on."""


def uses_in(model: Model, path: str, text: str, outline: Outline) -> list[NameUse]:
    """From the top down. The text and its outline may be another version than the model's."""
    reader = _Reader(model, path, outline)
    tree = try_parse(text) if is_code(path, text) else None
    uses = reader.code(tree) if tree else reader.prose(text, 1, loosely=is_code(path, text))
    return sorted(set(uses), key=lambda use: (use.line, use))


def modules_named(model: Model, path: str, dotted: str) -> list[Definition]:
    """The project's module that a file may mean by a dotted name, in an import or a string."""
    if not re.fullmatch(r"\.+|\.*\w+(\.\w+)*", dotted):
        return []
    found = model.modules.find(path, dotted)
    if not (found or dotted[0] == "." or dotted.partition(".")[0] in sys.stdlib_module_names):
        # A script inside a package, or a test beside its helpers, finds its neighbours too.
        found = model.modules.find(path, f".{dotted}")
    return [Definition("module", found)] if found else []


def modules_below(model: Model, values: list[Definition], name: str) -> list[Definition]:
    """A string or an import reaches a submodule even where a function hides it."""
    children = (model.modules.child(value.module, name) for value in values)
    found = [Definition("module", child) for child in children if child]
    return _modules([*found, *model.members(values, (name,))])


class _Reader:
    """A name means all that anything in the file binds it to, unless it is a parameter."""

    def __init__(self, model: Model, path: str, outline: Outline) -> None:
        self._model = model
        self._outline = outline
        self._path = path
        self._module = partial(modules_named, model, path)
        self._step = partial(modules_below, model)
        self._bound: dict[str, list[Definition]] = {}
        self._strings: dict[str, str] = {}
        self._parameters: set[ast.AST] = set()

    def code(self, tree: ast.Module) -> Iterator[NameUse]:
        nodes = _nodes_of(tree)
        for node in nodes:
            if isinstance(node, ast.Import | ast.ImportFrom):
                yield from self._import(node)
        for node in nodes:
            if isinstance(node, ast.Assign) and isinstance(target := node.targets[0], ast.Name):
                if string := self._string(node.value):
                    self._strings[target.id] = string
                self._bound.setdefault(target.id, []).extend(self._modules_of(node.value))
        path, outline = self._path, self._outline
        has_star = "*" in outline.bindings
        prose = {node.value for node in nodes if type(node) is ast.Expr}
        self._find_parameters(nodes)
        passed_on = self._passed_on(nodes)
        for node in nodes:
            if type(node) is ast.Attribute and type(node.ctx) is not ast.Store:
                values, line = self._modules_of(node.value), node.end_lineno or 1
                yield from self._from(values, node.attr, line)
                if not values:
                    yield from (NameUse(m, node.attr, path, line, False, False) for m in passed_on)
            elif type(node) is ast.Name and has_star and node.id not in outline.bindings:
                yield NameUse(path, node.id, path, node.lineno, False)
            elif type(node) is ast.Call and node.args:
                yield from self._by_name(node)
            elif type(node) is ast.Assign and chain_of(node.targets[0]) == ("__all__",):
                listed = (n.value for n in ast.walk(node) if isinstance(n, ast.Constant))
                yield from (NameUse(path, str(name), path, node.lineno, True) for name in listed)
            elif isinstance(node, ast.Constant | ast.JoinedStr | ast.BinOp):
                string = self._string(node)
                # A docstring only talks about names, unless it holds a doctest.
                if string and (node not in prose or ">>>" in string):
                    yield from self.prose(string, node.lineno, loosely=True)

    def prose(self, text: str, first_line: int, loosely: bool) -> Iterator[NameUse]:
        """Dotted paths and imports in any text. ``loosely``: a path may start at an alias."""
        for found in FROM_IMPORT.finditer(text):
            line = first_line + text.count("\n", 0, found.start())
            for name in re.findall(r"\w+", re.sub(r"#.*|\\n|\bas\s+\w+", " ", found[2])):
                yield from self._from(self._module(found[1]), name, line, loads=True)
        for found in _DOTTED.finditer(text):
            first, *names = re.split("[.:]", _FILE_NAME.sub("", found[0]))
            values = self._module(first) or (self._named(first) if loosely else [])
            for name in names if values else ():
                line = first_line + text.count("\n", 0, found.start())
                yield from self._from(values, name, line, loads=True)
                values = self._step(values, name)

    def _find_parameters(self, nodes: list[ast.AST]) -> None:
        for function in nodes:
            if isinstance(function, ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda):
                hidden = {arg.arg for arg in function.args.args if self._bound.get(arg.arg)}
                body = function.body if isinstance(function.body, list) else [function.body]
                inner = (node for part in body for node in ast.walk(part)) if hidden else ()
                self._parameters.update(n for n in inner if getattr(n, "id", "") in hidden)

    def _passed_on(self, nodes: list[ast.AST]) -> set[str]:
        """The modules that are used as values. Any attribute in the file may be one of theirs."""
        plain = {node.value for node in nodes if type(node) is ast.Attribute}
        for node in nodes:
            if type(node) is ast.Call and node.args[1:] and self._string(node.args[1]):
                plain.add(node.args[0])
        values = (n for n in nodes if type(n) in (ast.Name, ast.Attribute) and n not in plain)
        return {value.module for node in values for value in self._modules_of(node)}

    def _import(self, node: ast.Import | ast.ImportFrom) -> Iterator[NameUse]:
        for entry, alias in zip(entries_of(node), node.names, strict=True):
            source, name, renamed = entry
            if source:
                package = self._module(source)
                yield from self._from(package, name, alias.lineno, loads=True)
                values = self._step(package, name)
            else:
                values = self._module(name if renamed else bound_by(entry))
            self._bound.setdefault(bound_by(entry), []).extend(values)

    def _by_name(self, call: ast.Call) -> Iterator[NameUse]:
        """As in ``getattr(m, "x")``, ``patch.object(m, "x")`` and ``patch.multiple(m, x=1)``."""
        names = [self._string(argument) for argument in call.args[1:2]]
        if chain_of(call.func)[-1:] == ("multiple",):
            names += (keyword.arg or "" for keyword in call.keywords)
        for name in filter(None, names):
            dotted = self._string(call.args[0])
            values = self._module(dotted) if dotted else self._modules_of(call.args[0])
            yield from self._from(values, name, call.lineno)

    def _from(
        self, values: list[Definition], name: str, line: int, loads: bool = False
    ) -> Iterator[NameUse]:
        for _, module, _ in values:
            yield NameUse(module, name, self._path, line, loads)
            if name not in self._model.binders(module):
                for behind in self._model.forwarded(module):
                    yield NameUse(behind, name, self._path, line, False, False)

    def _modules_of(self, node: ast.AST) -> list[Definition]:
        """The project's modules that an expression may be."""
        names: Chain = ()
        while type(node) is ast.Attribute:
            names, node = (node.attr, *names), node.value
        values = []
        if type(node) is ast.Name and node not in self._parameters:
            values = self._named(node.id)
        elif type(node) is ast.Subscript and chain_of(node.value)[-1:] == ("modules",):
            values = self._module(self._string(node.slice))
        elif type(node) is ast.Call and node.args and chain_of(node.func)[-1:] in IMPORTERS:
            values = self._module(self._string(node.args[0]))
        for name in names if values else ():
            values = self._step(values, name)
        return values

    def _named(self, name: str) -> list[Definition]:
        if name in self._bound or "*" not in self._outline.bindings:
            return self._bound.get(name, [])
        return _modules(self._model.lookup(self._path, name))

    def _string(self, node: ast.AST) -> str:
        """Its value, as far as it is made of strings that the file spells out."""
        if type(node) is ast.Constant:
            return node.value if type(node.value) is str else ""
        if type(node) is ast.Name:
            return self._strings.get(node.id, "")
        if type(node) is ast.FormattedValue:
            return self._string(node.value) or " "
        if type(node) is ast.JoinedStr:
            return "".join(map(self._string, node.values))
        if type(node) is ast.BinOp and type(node.left) is ast.Name and type(node.op) is ast.Add:
            return self._string(node.left) and self._string(node.left) + self._string(node.right)
        return ""


def _nodes_of(tree: ast.AST) -> list[ast.AST]:
    """As ``ast.walk``, in half the time, and without the marks of loading and storing."""
    nodes = [tree]
    for node in nodes:
        for field, value in vars(node).items():
            if type(value) is list:
                nodes += [each for each in value if isinstance(each, ast.AST)]
            elif isinstance(value, ast.AST) and field != "ctx":
                nodes.append(value)
    return nodes


def _modules(values: Iterable[Definition]) -> list[Definition]:
    return [*dict.fromkeys(value for value in values if value.kind == "module")]
