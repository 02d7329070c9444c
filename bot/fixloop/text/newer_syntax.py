"""Telling syntax that is newer than the running Python from a mistake."""

import re
import sys
from typing import TYPE_CHECKING

from fixloop.text.lines import split_lines
from fixloop.text.parsing import SyntaxProblem, try_parse

if TYPE_CHECKING:
    import libcst

_TYPE_PARAMETERS = r"^\s*(type\s+\w+\s*[\[=]|(async\s+)?(def|class)\s+\w+\s*\[)"
# Loose on purpose: it only decides whether LibCST, which is slow, is worth asking.
_MAYBE_NEW = re.compile(
    r"""\btype\s+\w | \b(def|class)\s+\w+\s*\[ | \b(r?[ft]|[ft]r)['"] | \bexcept\b.*,
    | \blazy\s | f-string | unpacking | expected\ '\]' | ^\s*\**\w+\s*(:.*)?=.*,\s*$""",
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)


def second_opinion(text: str, error: SyntaxError) -> SyntaxProblem | None:
    """LibCST's verdict, where the compiler may only be too old. None to go by the compiler."""
    lines = split_lines(text)
    number = error.lineno or 1
    nearby = "".join(lines[max(number - 3, 0) : max(number, error.end_lineno or 0) + 2])
    if not _MAYBE_NEW.search(f"{nearby}\n{error.msg}") or _too_deep_for_libcst(text):
        return None

    import libcst

    try:
        needed = _version_needed(libcst.parse_module(text))
    except libcst.ParserSyntaxError as mistake:
        rejected = "".join(lines[number - 1 : number])
        if mistake.raw_line > number + 1 and re.search(_TYPE_PARAMETERS, rejected):
            # The compiler tripped over something new; the mistake is further on.
            message = "syntax error at or just above this line. Correct it and run again."
            return SyntaxProblem(message, min(mistake.raw_line, len(lines)))
        return None
    except (libcst.CSTValidationError, RecursionError):
        return None
    if needed <= sys.version_info[:2]:
        return None
    version, running = "{}.{}".format(*needed), "{}.{}".format(*sys.version_info)
    return SyntaxProblem(
        f"its syntax needs Python {version} or later, and fixloop is running on {running}. "
        f"Install fixloop with Python {version}: for the hook, set `language_version: "
        f'python{version}`; for the Action, set `python-version: "{version}"`.',
        error.lineno,
        newer=True,
    )


def _too_deep_for_libcst(text: str) -> bool:
    """Its parser would overflow the stack, which no handler can catch."""
    depth = deepest = 0
    for bracket in re.findall(r"[][(){}]", text):
        depth = depth + 1 if bracket in "([{" else max(depth - 1, 0)
        deepest = max(deepest, depth)
    return deepest > 200


def _version_needed(module: "libcst.Module") -> tuple[int, int]:
    import libcst as cst

    minor = 0
    pending: list[cst.CSTNode] = [module]
    while pending:
        node = pending.pop()
        pending += node.children
        match node:
            case (
                cst.LazyImport()
                | cst.LazyImportFrom()
                | cst.StarredDictComp()
                | cst.ListComp(elt=cst.StarredElement())
                | cst.SetComp(elt=cst.StarredElement())
                | cst.GeneratorExp(elt=cst.StarredElement())
            ):
                minor = max(minor, 15)
            case (
                cst.TemplatedString()
                | cst.ExceptHandler(type=cst.Tuple(lpar=[]))
                | cst.ExceptStarHandler(type=cst.Tuple(lpar=[]))
            ):
                minor = max(minor, 14)
            case cst.TypeParam(default=cst.BaseExpression()):
                minor = max(minor, 13)
            case cst.TypeParam() | cst.TypeAlias():
                minor = max(minor, 12)
            case cst.FormattedString() if not try_parse(f"({module.code_for_node(node)})"):
                minor = max(minor, 12)
    return 3, minor
