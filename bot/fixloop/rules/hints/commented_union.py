"""Unions with comments or parentheses, rewritten by LibCST.

It gets the union with a placeholder for each member, so that members stay free for other fixes.
"""

from collections.abc import Sequence

import libcst as cst

from fixloop.rules.analysis.source import comments_in

_MEMBER = "fixloop_member_"
_SPACE = cst.SimpleWhitespace(" ")


def rewrite_gaps(
    gaps: Sequence[str], loose: Sequence[bool], add_none: bool, enclose: bool
) -> list[str]:
    """The new text before, between and after the members; empty if a comment would be lost.

    ``loose`` tells of each member whether it binds less tightly than `|`.
    """
    skeleton = _MEMBER.join(gaps)
    try:
        module = cst.parse_module(f"({skeleton})")
    except cst.ParserSyntaxError:
        return []
    statement = cst.ensure_type(module.body[0], cst.SimpleStatementLine).body[0]
    site = cst.ensure_type(cst.ensure_type(statement, cst.Expr).value, cst.Subscript)
    members = [(cst.ensure_type(item.slice, cst.Index).value, item.comma) for item in site.slice]
    opening, closing = site.lbracket.whitespace_after, site.rbracket.whitespace_before
    if isinstance(bundle := members[0][0], cst.Tuple):  # Union[(int, str)]
        members = [(element.value, element.comma) for element in bundle.elements]
        opening, closing = bundle.lpar[0].whitespace_after, bundle.rpar[-1].whitespace_before
    if len(members) != len(loose):
        return []
    if isinstance(last := members[-1][1], cst.Comma) and not last.whitespace_after.empty:
        closing = last.whitespace_after

    pieces: list[cst.CSTNode] = []
    for (member, comma), is_loose in zip(members, loose, strict=True):
        if is_loose and not member.lpar:
            member = member.with_changes(lpar=[cst.LeftParen()], rpar=[cst.RightParen()])
        pieces += (member, _pipe(comma))
    pieces[-1:] = [_pipe(None), cst.Name("None")] if add_none else []
    if enclose:
        pieces.insert(0, cst.LeftParen(whitespace_after=opening))
        pieces.append(cst.RightParen(whitespace_before=closing))
    rewritten = "".join(map(module.code_for_node, pieces))
    intact = _comments(rewritten) == _comments(skeleton)
    return rewritten.split(_MEMBER) if intact and rewritten.count(_MEMBER) == len(loose) else []


def _pipe(comma: object) -> cst.BitOr:
    """The operator for a comma. A line break stays, and comes before it."""
    if not isinstance(comma, cst.Comma):
        return cst.BitOr()
    before, after = comma.whitespace_before, comma.whitespace_after
    breaks = [space for space in (before, after) if isinstance(space, cst.ParenthesizedWhitespace)]
    before, after = [*breaks, _SPACE, _SPACE][:2]
    return cst.BitOr(whitespace_before=before, whitespace_after=after)


def _comments(code: str) -> list[str]:
    return [comment for _, comment in comments_in(code)]
