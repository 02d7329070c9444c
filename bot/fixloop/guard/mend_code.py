"""Undoing a part of what a fixer did to other code. Each result is checked by the caller."""

import ast
import re
from collections import Counter
from collections.abc import Callable, Iterator
from difflib import SequenceMatcher
from itertools import count, pairwise, zip_longest

from fixloop.guard.parsed_text import ParsedText
from fixloop.project.code.outline import bound_by
from fixloop.rules.hints.operands import is_pipe
from fixloop.rules.hints.pipes import OPTIONAL, UNION
from fixloop.text.diff import diff_lines
from fixloop.text.edits import Edit, apply_edits
from fixloop.text.lines import split_lines


def reverted(before: ParsedText, after: ParsedText, at_fault: Callable[[str, str], bool]) -> str:
    """With the top-level statements whose change is ``at_fault`` as they were.

    Those that share a renamed, new or deleted name with one of them go back too.
    """
    old, new = _statements(before), _statements(after)
    pieces: list[tuple[str, str]] = []
    old_at = new_at = 0
    for old_start, old_end, new_start, new_end in diff_lines([*map(_key, old)], [*map(_key, new)]):
        pieces += zip(old[old_at:old_start], new[new_at:new_start], strict=True)
        pieces += _paired(old[old_start:old_end], new[new_start:new_end])
        old_at, new_at = old_end, new_end
    pieces += zip(old[old_at:], new[new_at:], strict=True)

    # An import that merely went can come back by itself.
    dropped = {bound_by(entry) for _, entry in before.entries - after.entries}
    renamed = (before.module.bound_names ^ after.module.bound_names) - dropped
    names = [renamed & changed_words(*piece) for piece in pieces]
    undone = {i for i, piece in enumerate(pieces) if piece[0] != piece[1] and at_fault(*piece)}
    while True:
        involved = set[str]().union(*(names[index] for index in undone))
        if not (more := {i for i, found in enumerate(names) if found & involved} - undone):
            return "".join(piece[index not in undone] for index, piece in enumerate(pieces))
        undone |= more


def reverted_lines(before: str, after: str, at_fault: Callable[[str, str], bool]) -> str:
    """With the lines whose change is ``at_fault`` as they were, or else their whole hunk."""
    old, new = split_lines(before), split_lines(after)
    for old_start, old_end, new_start, new_end in reversed(diff_lines(old, new)):
        was, now = old[old_start:old_end], new[new_start:new_end]
        # Of deleted lines, only those without brackets can come back by themselves.
        whole = len(was) != len(now) and (now or re.search(r"[][{}]", "".join(was)))
        pairs = [("".join(was), "".join(now))] if whole else zip_longest(was, now, fillvalue="")
        new[new_start:new_end] = [pair[not at_fault(*pair)] for pair in pairs]
    return "".join(new)


def respelled(before: str, after: str, word: str) -> str:
    """With a renaming from or to that word undone, and the other words of its lines as they are."""
    old, new = split_lines(before), split_lines(after)
    for old_start, old_end, new_start, new_end in diff_lines(old, new):
        lines = zip(old[old_start:old_end], range(new_start, new_end), strict=False)
        for line, index in lines:
            was, now = (re.split(r"(\w+)", each) for each in (line, new[index]))
            if was[::2] == now[::2]:
                changes = {pair for pair in zip(was, now, strict=True) if pair[0] != pair[1]}
                # Otherwise, the changes of one line may depend on each other.
                undone = {c for c in changes if word in c and (len(changes) == 1 or is_alike(*c))}
                new[index] = "".join(c[c not in undone] for c in zip(was, now, strict=True))
    return "".join(new)


def is_alike(one: str, other: str) -> bool:
    """Whether they may be two spellings of one name."""
    return SequenceMatcher(None, one, other).ratio() >= 0.7


def changed_words(old: str, new: str) -> set[str]:
    before, after = (Counter(re.findall(r"\w+", code)) for code in (old, new))
    return {*(before - after), *(after - before)}


def unpiped(before: ParsedText, after: ParsedText, operand: str) -> str:
    """With each union that has this member written as it was."""
    old, new = [*unions_with(before, operand)], [*unions_with(after, operand)]
    if len(old) != len(new):
        return after.text
    edits = {
        Edit(*after.module.span(now), before.module.code(was))
        for was, now in zip(old, new, strict=True)
    }
    return apply_edits(after.text, edits)


def rewrites_one_union(before: str, after: str) -> bool:
    """Whether the texts differ in one place, where one `Optional` or `Union` gives way to `|`."""
    old, new = split_lines(before), split_lines(after)
    if len(hunks := diff_lines(old, new)) != 1:
        return False
    was, now = "".join(old[slice(*hunks[0][:2])]), "".join(new[slice(*hunks[0][2:])])
    words = changed_words(was, now) - {"None", "t", "typing"}
    return words in ({"Optional"}, {"Union"}) and was.count("[") - now.count("[") == 1


def _mentions_of(parsed: ParsedText, operand: str) -> list[ast.expr]:
    """The names, attributes and strings that are written so, from the top down."""
    module = parsed.module
    if operand[-1] in "'\"":
        return [node for node in module.nodes(ast.Constant) if repr(node.value) == operand]
    if "." in operand:
        return [node for node in module.nodes(ast.Attribute) if module.code(node) == operand]
    return [node for node in module.nodes(ast.Name) if node.id == operand]


def unions_with(parsed: ParsedText, operand: str) -> Iterator[ast.AST]:
    """For each mention of the operand as a member, the whole nest of unions around it."""
    module = parsed.module
    for node in _mentions_of(parsed, operand):
        union = None
        for outer, _ in module.ancestors(node):
            written = isinstance(outer, ast.Subscript) and module.qualified_name(outer.value)
            if is_pipe(outer) or written in (UNION, OPTIONAL):
                union = outer
            elif not isinstance(outer, ast.Tuple):
                break
        if union:
            yield union


def _statements(parsed: ParsedText) -> list[str]:
    """The text, cut after each top-level statement and the blank lines below it."""
    source = parsed.module.source
    lines, cuts = source.lines, {0, len(source.lines)}
    for node in parsed.tree.body:
        cuts.add(next(end for end in count(node.end_lineno or 0) if not source.is_blank(end)))
    ends = sorted(cuts)
    return ["".join(lines[start:end]) for start, end in pairwise(ends)]


def _key(statement: str) -> str:
    return "".join(re.findall(r"(?m)^(?:async def|def|class) \w+", statement)) or statement.strip()


def _paired(old: list[str], new: list[str]) -> list[tuple[str, str]]:
    if len(old) == len(new):
        return [*zip(old, new, strict=True)]
    return [("".join(old), "".join(new))] if new else [(code, "") for code in old]
