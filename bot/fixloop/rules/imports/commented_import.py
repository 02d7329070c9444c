"""Import statements with comments among their names, rewritten by LibCST."""

from collections import Counter
from collections.abc import Sequence

import libcst as cst

from fixloop.rules.analysis.source import comments_in
from fixloop.rules.imports.comments import lasting

Space = cst.BaseParenthesizableWhitespace


def without_names(code: str, going: Sequence[bool]) -> str | None:
    """``from m import (...)`` without the names that are going, or the comments of their lines.

    None if any other comment would be lost.
    """
    try:
        module = cst.parse_module(code)
    except cst.ParserSyntaxError:
        return None
    line = cst.ensure_type(module.body[0], cst.SimpleStatementLine)
    statement = cst.ensure_type(line.body[0], cst.ImportFrom)
    if isinstance(statement.names, cst.ImportStar) or not statement.lpar or not statement.rpar:
        return None

    # spaces[n] comes before kept[n], and the last one before the closing bracket.
    spaces = [statement.lpar.whitespace_after]
    kept = []
    dropped: list[str] = []
    for alias, goes in zip(statement.names, going, strict=True):
        after = alias.comma.whitespace_after if isinstance(alias.comma, cst.Comma) else None
        if alias is statement.names[-1] and (after is None or after.empty):
            after = statement.rpar.whitespace_before
        after = after or cst.SimpleWhitespace("")
        if goes:
            spaces[-1] = _joined(spaces[-1], after, dropped)
        else:
            kept.append(alias)
            spaces.append(after)
    names = [
        _followed_by(alias, space) for alias, space in zip(kept[:-1], spaces[1:], strict=False)
    ]
    pruned = module.code_for_node(
        statement.with_changes(
            lpar=cst.LeftParen(whitespace_after=spaces[0]),
            names=[*names, _followed_by(kept[-1], cst.SimpleWhitespace(""))],
            rpar=cst.RightParen(whitespace_before=spaces[-1]),
        )
    )
    return None if _comments(code) - _comments(pruned) - Counter(dropped) else pruned


def _followed_by(alias: cst.ImportAlias, space: Space) -> cst.ImportAlias:
    if not isinstance(alias.comma, cst.Comma):
        return alias
    return alias.with_changes(comma=alias.comma.with_changes(whitespace_after=space))


def _joined(before: Space, after: Space, dropped: list[str]) -> Space:
    """The space that is left when the name between these two goes."""
    if not isinstance(after, cst.ParenthesizedWhitespace):
        return before
    if not isinstance(before, cst.ParenthesizedWhitespace):
        return after
    dropped.append(after.first_line.comment.value if after.first_line.comment else "")
    comment = lasting(dropped[-1])
    own_line = cst.EmptyLine(
        False, before.last_line, cst.Comment(comment or "#"), after.first_line.newline
    )
    lines = [*before.empty_lines, *[own_line] * bool(comment), *after.empty_lines]
    return before.with_changes(empty_lines=lines, last_line=after.last_line)


def _comments(code: str) -> Counter[str]:
    return Counter(comment for _, comment in comments_in(code))
