"""Types written as strings, parsed and joined to the tree as the string's child."""

import ast
import re
import warnings
from typing import NamedTuple

from fixloop.rules.model.names import Names
from fixloop.rules.model.places import Places
from fixloop.rules.model.source import Source
from fixloop.rules.model.walk import Index

_PLAIN_STRING = re.compile(r"""([rRuU]?('''|\"\"\"|'|"))([^\\]*)\2""")
_MAY_HOLD_A_TYPE = {
    *(ast.arg, ast.FunctionDef, ast.AsyncFunctionDef, ast.AnnAssign, ast.Constant),
    *(ast.Subscript, ast.Tuple, ast.List, ast.BinOp, ast.IfExp),
    *(getattr(ast, name, None) for name in ("TypeVar", "ParamSpec", "TypeVarTuple", "TypeAlias")),
}
_TYPING_CALLS = re.compile("cast|TypeVar|NewType|ForwardRef|ParamSpec|assert_type|TypeAliasType")
_RECORD_CALLS = re.compile(r"(?:NamedTuple|TypedDict)(?:\s*\(|\s+as\b)")


class Quoted(NamedTuple):
    placed: dict[ast.AST, bool]
    """The strings that hold a type, and whether its nodes have their true place in the text."""
    unparsed: list[str]
    """Strings that stand where a type should, but are no expression in this Python."""


def unquote(source: Source, index: Index, names: Names, places: Places) -> Quoted:
    holders = set(_MAY_HOLD_A_TYPE)
    if _TYPING_CALLS.search(source.text):
        holders |= {ast.Call, ast.keyword}
    if _RECORD_CALLS.search(source.text):
        holders |= {ast.Dict, ast.keyword}
    found: dict[ast.AST, bool] = {}
    unparsed = []
    for string in index.strings:  # It grows by the strings inside strings.
        parent = index.parents[string]
        if type(parent) not in holders:
            continue
        place = places.of(string)
        is_alias = place.role == "alias" and places.is_explicit_alias(index.parents[place.root])
        if not (place.takes_forward_references or is_alias):
            continue
        code, column = _code(string, source, _is_placed(string, index, found))
        if tree := _parse(code):
            found[string] = column is not None
            for node in ast.walk(tree):
                if type(node) is ast.Name:
                    names.late.add(node)
                if isinstance(node, ast.expr):
                    _move(node, string.lineno, column or 0)
            index.parents[tree] = string
            index.add(tree, index.scope_of[string])
        elif "[" in code and place.generic != "unknown":
            unparsed.append(code)
    return Quoted(found, unparsed)


def _is_placed(string: ast.Constant, index: Index, found: dict[ast.AST, bool]) -> bool:
    node: ast.AST = index.parents[string]
    while isinstance(node, ast.expr) and node not in found:
        node = index.parents[node]
    return found.get(node, True)


def _code(string: ast.Constant, source: Source, placed: bool) -> tuple[str, int | None]:
    """What the string says, and the column where that starts if the text spells it just so."""
    plain = _PLAIN_STRING.fullmatch(source.text, *source.span(string)) if placed else None
    if plain and plain[2] not in plain[3]:
        return plain[3], string.col_offset + len(plain[1])
    return str(string.value), None


def _parse(code: str) -> ast.expr | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            # The brackets allow line breaks, leading spaces and `*Ts`.
            tree = ast.parse(f"[{code}\n]", mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None
    return tree.elts[0] if isinstance(tree, ast.List) and len(tree.elts) == 1 else None


def _move(node: ast.expr, line: int, column: int) -> None:
    if node.lineno == 1:
        node.col_offset += column - 1
    if node.end_lineno == 1:
        node.end_col_offset = (node.end_col_offset or 0) + column - 1
    node.lineno += line - 1
    node.end_lineno = (node.end_lineno or 1) + line - 1
