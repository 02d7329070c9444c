"""Which lines Python's statements lie on. Lines are counted from 0, and an end is one past."""

import ast
import io
import tokenize
from collections.abc import Callable, Iterator
from contextlib import suppress

_BETWEEN = (tokenize.NL, tokenize.COMMENT, tokenize.INDENT, tokenize.DEDENT)


def start_of(node: ast.stmt) -> int:
    decorators: list[ast.expr] = getattr(node, "decorator_list", [])
    return (decorators[0] if decorators else node).lineno - 1


def end_of(node: ast.stmt) -> int:
    return node.end_lineno or node.lineno


def blocks_of(node: ast.stmt) -> Iterator[list[ast.stmt]]:
    if hasattr(node, "body") or isinstance(node, ast.Match):
        clauses = (node, *getattr(node, "handlers", ()), *getattr(node, "cases", ()))
        yield from filter(None, (getattr(clause, "body", []) for clause in clauses))
        yield from filter(None, (getattr(node, field, []) for field in ("orelse", "finalbody")))


def walk(tree: ast.Module, enters: Callable[[ast.stmt], bool] = bool) -> Iterator[ast.stmt]:
    """Statements from the top, with those inside each one that ``enters`` is true of."""
    pending = tree.body[::-1]
    while pending:
        yield (node := pending.pop())
        if enters(node):
            pending += [child for block in blocks_of(node) for child in block][::-1]


def logical_lines(text: str) -> Iterator[tuple[int, int]]:
    """The start and end of each simple statement or header, even in syntax too new to parse."""
    start = None
    with suppress(tokenize.TokenError, SyntaxError, ValueError):
        for token in tokenize.generate_tokens(io.StringIO(text, newline=None).readline):
            if start is None and token.type not in _BETWEEN:
                start = token.start[0] - 1
            if token.type == tokenize.NEWLINE and start is not None:
                yield start, token.start[0]
                start = None
