"""Fixes that tools are known to get wrong. To add one, write a check and list it at the end."""

import ast
import os
import re
from collections.abc import Iterator

from fixloop.guard.breach import Breach, ProjectChange
from fixloop.guard.hold_kinds import (
    ADD_PRAGMAS,
    KEEP_REMEDY,
    LASTING_REMEDY,
    Hold,
    KeepCode,
    KeepImport,
    KeepWhitespace,
    Reason,
)
from fixloop.guard.parsed_text import read
from fixloop.project.code.mentions import WORD, imports_in
from fixloop.project.code.model import Definition
from fixloop.project.code.outline import bound_by, chain_of, loose_chain
from fixloop.rules.analysis.module import Module
from fixloop.rules.imports.usage import DOCTEST_LINE

_EXCLUDE = f"{ADD_PRAGMAS} has no comment for this: exclude the file in that tool's settings."
_BY_HAND = f"Add `# noqa: F401` to it by hand: {ADD_PRAGMAS} does not edit notebooks."
_BUILD_EXPRESSIONS = (
    *("flask_sqlalchemy", "ibis", "numpy", "pandas", "peewee", "polars", "pypika"),
    *("pyspark", "sqlalchemy", "sqlmodel", "tinydb", "torch", "xarray"),
)
# In a notebook's JSON: the rest of a `%%` cell, a magic or shell line, or a request for help.
_REST = r'(?:[^"\\]|\\.)*"'
_MAGIC = re.compile(rf'"\s*%%{_REST}(?:,\s*"{_REST})*|(?:"|\\n|=) *[%!?]{_REST}|\b[\w.]+\?')
_IMPORT = re.compile(r'(?:from [\w.]+ )?import [\w., ]+|(?<="    )[\w ]+,')
_NO_NAMES = re.compile(r"""#.*|(?<!f)("[^"\n]*"|'[^'\n]*')""")
_WITH_A_CONSTANT = re.compile(r"[=!]=\s*(None|True|False)\b|(None|True|False)\s*[=!]=")
_TAKES_A_CONDITION = re.compile(r"filter|where|having|(outer)?join|on|when|case|and_|or_|not_")


def _import_for_a_magic(change: ProjectChange, path: str) -> Iterator[Hold]:
    """https://github.com/astral-sh/ruff/issues/10454"""
    if not path.endswith(".ipynb"):
        return
    magics = " ".join(_MAGIC.findall(change.after.text(path))).replace("\\n", " ")
    still_imported = " ".join(_IMPORT.findall(change.added_lines(path)))
    needed = {*WORD.findall(magics)} - {*WORD.findall(still_imported), "as"}
    for line in _IMPORT.findall(change.removed_lines(path)):
        for name in needed.intersection(WORD.findall(line.split("import ")[-1])):
            yield KeepCode(Reason(f"A magic uses `{name}`.", _BY_HAND), line)


def _import_for_a_doctest(change: ProjectChange, path: str) -> Iterator[Hold]:
    """https://github.com/PyCQA/pyflakes/issues/718"""
    if path not in change.outlines or ">>>" not in (text := change.after.text(path)):
        return
    old, new = change.outlines[path]
    code = _NO_NAMES.sub("", "\n".join(DOCTEST_LINE.findall(text)))
    own = {*map(bound_by, imports_in(code)), *re.findall(r"(?m)^ (\w+) = ", code)}
    for _, entry in old.imports:
        is_lost = (name := bound_by(entry)) not in own and not new.certainty.get(name)
        if is_lost and name != "*" and re.search(rf"(?<![\w.]){name}\b", code):
            yield KeepImport(Reason(f"A doctest uses `{name}`.", KEEP_REMEDY), entry)


def _super_in_a_slotted_dataclass(change: ProjectChange, path: str) -> Iterator[Hold]:
    """https://github.com/asottile/pyupgrade/issues/1032"""
    if "slots" not in change.before.text(path) or "super" not in change.removed_lines(path):
        return
    module = read(change.before.text(path)).module
    problem = "In a class with `slots=True`, a bare `super()` fails before Python 3.14."
    for cls in module.nodes(ast.ClassDef):
        if any(re.search(r"slots=(?!False)", ast.unparse(each)) for each in cls.decorator_list):
            for call in ast.walk(cls):
                if isinstance(call, ast.Call) and call.args and chain_of(call.func) == ("super",):
                    yield KeepCode(Reason(problem, LASTING_REMEDY), module.code(call))


def _overloaded_comparison(change: ProjectChange, path: str) -> Iterator[Hold]:
    """https://github.com/hhatto/autopep8/issues/53"""
    if path not in change.outlines or not _WITH_A_CONSTANT.search(change.removed_lines(path)):
        return
    module = read(change.before.text(path)).module
    for node in module.nodes(ast.Compare):
        sides = [s for s in (node.left, *node.comparators) if not isinstance(s, ast.Constant)]
        for side in sides[:1] if _WITH_A_CONSTANT.search(module.code(node)) else ():
            if _is_a_condition_object(module, node) or _may_overload(change, path, module, side):
                problem = f"`{module.code(side)}` may have an `==` of its own, as a column has."
                yield KeepCode(Reason(problem, LASTING_REMEDY), module.code(node))


def _is_a_condition_object(module: Module, node: ast.Compare) -> bool:
    """As in ``query.filter(a == None)``, ``frame[a == None]`` and ``(a == None) | b``."""
    parent = module.parent(node)
    if isinstance(parent, ast.Call):
        return bool(_TAKES_A_CONDITION.fullmatch("".join(loose_chain(parent)[-1:])))
    is_inverted = isinstance(getattr(parent, "op", None), ast.Invert | ast.BitAnd | ast.BitOr)
    return is_inverted or isinstance(parent, ast.Subscript)


def _may_overload(change: ProjectChange, path: str, module: Module, operand: ast.expr) -> bool:
    """By what the operand names, and by what the file assigns to it or annotates it with."""
    model, chain = change.before, loose_chain(operand)
    chains = [chain]
    for node in (*module.nodes(ast.Assign), *module.nodes(ast.AnnAssign), *module.nodes(ast.arg)):
        targets = getattr(node, "targets", None) or [getattr(node, "target", node)]
        names = {getattr(t, "arg", None) or "".join(loose_chain(t)[-1:]) for t in targets}
        if chain and names & {chain[0], chain[-1]}:
            parts = (getattr(node, field, None) for field in ("value", "annotation"))
            chains += (loose_chain(part) for part in parts if part)
    values: list[Definition] = []
    for each in filter(None, chains):
        values += (v for end in range(len(each)) for v in model.follow(path, each[: end + 1]))
    for value in values:
        if value.kind == "member" or (
            not value.module and value.name.split(".")[0] in _BUILD_EXPRESSIONS
        ):
            return True
        made = (v for each in model.factories(value) for v in model.follow(value.module, each))
        bases, _, members = model.outline(value.module).classes.get(value.name, ([], (), []))
        if "__eq__" in members or "__ne__" in members:
            return True
        inherited = (v for base in bases for v in model.follow(value.module, base))
        values += [each for each in (*made, *inherited) if each not in values]
    return False


def _whitespace_that_is_content(change: ProjectChange, path: str) -> Iterator[Hold]:
    """https://github.com/habitat-sh/core-plans/issues/1004"""
    start = change.before.text(path)[:4000] if path not in change.outlines else ""
    is_patch = path.endswith((".patch", ".diff", ".rej", ".dpatch")) or (
        "." not in os.path.basename(path) and re.search(r"(?m)^--- .*\n\+\+\+ .*\n@@ ", start)
    )
    if is_patch:
        yield KeepWhitespace(Reason("In a patch, whitespace is content.", _EXCLUDE), anywhere=True)
    elif path in change.exempt_from_whitespace_checks:
        reason = Reason(".gitattributes says that its whitespace is no error.", _EXCLUDE)
        yield KeepWhitespace(reason, anywhere=path not in change.outlines)


_CHECKS = (
    _import_for_a_magic,
    _import_for_a_doctest,
    _super_in_a_slotted_dataclass,
    _overloaded_comparison,
    _whitespace_that_is_content,
)


def known_wrong_fixes(change: ProjectChange, path: str) -> Iterator[Breach]:
    checks = () if path in change.checked_within else _CHECKS
    for hold in (hold for check in checks for hold in check(change, path)):
        if hold.is_broken(read(change.before.text(path)), read(change.after.text(path))):
            yield Breach(path, [hold])
