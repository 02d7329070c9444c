"""Which imported names nothing in the file uses."""

import ast
import re
from functools import cached_property

from fixloop.rules.analysis.module import Module, is_string
from fixloop.rules.analysis.scopes import NameScope, bound_name
from fixloop.rules.hints.generics import REAL_CLASSES

WORD = re.compile(r"[^\W\d]\w*")
_TYPE_COMMENT = re.compile(r"#\s*type:(?!\s*ignore\b)([^#\r\n]*)")
DOCTEST_LINE = re.compile(r"^[ \t]*(?:>>>|\.\.\.)(.*)", re.MULTILINE)
_MANGLED = re.compile(r"_[^\W_]\w*?(__\w+)")


class Usage:
    def __init__(self, module: Module) -> None:
        self._module = module
        self._index = module.index

    @cached_property
    def unused(self) -> dict[ast.alias, NameScope]:
        """The unused names, each with the scope that binds it, from the top of the file down."""
        found = {}
        for statement in self._index.imports:
            if getattr(statement, "module", None) == "__future__":
                continue
            for alias in statement.names:
                name = bound_name(alias)
                owner = next(self._module.names.owners(name, self._index.scope_of[statement]))
                if name != "*" and not self._is_used(alias, name, owner):
                    found[alias] = owner
        return found

    @cached_property
    def string_words(self) -> set[str]:
        """The words of all strings that are not docstrings."""
        parents = self._index.parents
        strings = (s for s in self._index.strings if not is_string(parents[s]))
        return set(WORD.findall(" ".join(str(string.value) for string in strings)))

    @cached_property
    def exports_are_computed(self) -> bool:
        """Whether ``__all__`` gets names from anything but strings written beside it."""
        literal = (ast.Constant, ast.List, ast.Tuple, ast.Set, ast.Starred, ast.expr_context)
        for statement in self._export_statements:
            for node in ast.walk(statement):
                if isinstance(node, ast.alias):
                    return True
                if isinstance(node, ast.Name):
                    if node.id not in ("__all__", "list", "sorted", "tuple"):
                        return True
                elif isinstance(node, ast.BinOp):
                    if isinstance(node.left, ast.Constant) or isinstance(node.right, ast.Constant):
                        return True
                elif isinstance(node, ast.expr) and not isinstance(
                    node, (*literal, ast.Call, ast.Attribute)
                ):
                    return True
        return False

    def _is_used(self, alias: ast.alias, name: str, owner: NameScope) -> bool:
        reads = self._index.reads
        if name in reads and (
            (owner is self._index.top and name not in self._inner_names)
            or self._module.names.readers(name, owner)
        ):
            return True
        if alias.asname == alias.name or name in self._declared or name in self._other_uses:
            return True
        if (private := _MANGLED.fullmatch(name)) and private[1] in reads:
            return True
        if isinstance(owner.node, ast.ClassDef) and name in self._attributes:
            return True
        if owner is self._index.top and name in self._exports:
            return True
        return self._module.names.origin(alias) in self._about_to_be_used

    @cached_property
    def _inner_names(self) -> set[str]:
        top = self._index.top
        return set().union(*(s.bindings for s in self._index.scopes.values() if s is not top))

    @cached_property
    def _declared(self) -> set[str]:
        return set().union(*(scope.declared for scope in self._index.scopes.values()))

    @cached_property
    def _attributes(self) -> set[str]:
        return {node.attr for node in self._module.nodes(ast.Attribute)}

    @cached_property
    def _about_to_be_used(self) -> set[str]:
        """What builtin-generics may start to use in this very iteration."""
        real = [real for old, real in REAL_CLASSES.items() if self._module.references(old)]
        return {*real, *(name.partition(".")[0] for name in real)}

    @cached_property
    def _other_uses(self) -> set[str]:
        """The names in type comments, doctests, and quoted types that do not parse."""
        module = self._module
        code = []
        if _TYPE_COMMENT.search(module.text):
            comments = (comment for _, comment in module.source.comments.values())
            code += [found for comment in comments for found in _TYPE_COMMENT.findall(comment)]
        if ">>>" in module.text:
            tests = (str(s.value) for s in self._index.strings if ">>>" in str(s.value))
            code += [found for test in tests for found in DOCTEST_LINE.findall(test)]
        code += module.quoted.unparsed
        return set(WORD.findall(" ".join(code)))

    @cached_property
    def _export_statements(self) -> list[ast.stmt]:
        """The statements that build ``__all__``, as opposed to reading it."""
        if "__all__" not in self._module.text:
            return []
        nodes = list(self._index.top.bindings.get("__all__", ()))
        for string in self._index.strings:  # globals()["__all__"] = ...
            context = getattr(self._index.parents[string], "ctx", None)
            if string.value == "__all__" and isinstance(context, ast.Store):
                nodes.append(string)
        for read in self._index.reads.get("__all__", ()):
            parent = self._index.parents[read]
            stores = isinstance(parent, ast.Subscript) and isinstance(parent.ctx, ast.Store)
            if stores or getattr(parent, "attr", None) in ("append", "extend", "insert", "add"):
                nodes.append(read)
        return [self._module.names.statement(node) for node in nodes]

    @cached_property
    def _exports(self) -> set[str]:
        if self.exports_are_computed:
            return self.string_words
        nodes = (node for statement in self._export_statements for node in ast.walk(statement))
        strings = (str(node.value) for node in nodes if isinstance(node, ast.Constant))
        return set(WORD.findall(" ".join(strings)))
