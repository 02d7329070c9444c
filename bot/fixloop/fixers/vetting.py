"""A tool's version of a whole file as fixes, unless it is plainly no version of that file."""

import ast
import codecs
import re

from fixloop.engine.fixer import Document, Proposal
from fixloop.engine.rewrite import fixes_from_rewrite
from fixloop.fixers.outcome import with_output
from fixloop.syntax import try_parse


def read_rewrite(
    document: Document, data: bytes | None, name: str, output: str, trusted: bool
) -> Proposal:
    if data is None:
        return _refuse("deleted the file", output)
    try:
        text = data.removeprefix(codecs.BOM_UTF8).decode(document.codec.encoding)
    except UnicodeError:
        return _refuse(f"gave bytes that are not valid {document.codec.encoding}", output)
    return judge_rewrite(document, text, name, output, trusted)


def judge_rewrite(document: Document, text: str, name: str, output: str, trusted: bool) -> Proposal:
    """A ``trusted`` tool may empty a module that has nothing but imports and comments."""
    if text == document.text:
        return Proposal()
    if not text.strip():
        if document.text.strip() and not (trusted and _only_imports(document)):
            return _refuse("emptied the file", output)
    elif len(text) < 2000 and _is_report(document, text):
        return _refuse(f"gave {text[:60]!r} in place of the file's text", output)
    return Proposal(fixes_from_rewrite(document, text, name, f"Rewritten by {name}"))


def _refuse(what: str, output: str) -> Proposal:
    message = f"{what}, so its result was not used. Check the tool and its options."
    return Proposal(error=with_output(message, output))


def _only_imports(document: Document) -> bool:
    tree = try_parse(document.text) if document.python else None
    kinds = (ast.Import, ast.ImportFrom, ast.Pass)
    return tree is not None and all(isinstance(node, kinds) for node in tree.body)


def _is_report(document: Document, text: str) -> bool:
    """Output such as `done`, `[]` or `a.py: OK` compiles, so the compile check would pass it."""
    before, after = (set(re.findall(r"\w+", each.lower())) for each in (document.text, text))
    if len(before) >= 8 and not before & after:
        return True
    if not document.python or (after and after <= before):
        return False
    return _does_nothing(try_parse(text)) and not _does_nothing(try_parse(document.text))


def _does_nothing(tree: ast.Module | None) -> bool:
    return tree is not None and all(
        (isinstance(node, ast.Expr) and not isinstance(node.value, ast.Call))
        or (isinstance(node, ast.AnnAssign) and node.value is None)
        for node in tree.body
    )
