"""Merging the imports at the top of a file name by name.

Sorting and pruning put changes to different names on one line, or on neighbouring ones.
"""

import re
from collections.abc import Sequence

from fixloop.guard.parsed_text import ImportLines, ParsedText, read
from fixloop.merging.imports import with_imports
from fixloop.project.code.outline import Imported
from fixloop.text.syntax import diagnose


class ImportBlock:
    """The imports that open a text, with the comments and blank lines between them."""

    def __init__(self, text: str) -> None:
        self.parsed = parsed = read(text)
        opening = (each for each in parsed.statements if each.node in parsed.module.opening_imports)
        self.statements = [*filter(parsed.has_own_lines, opening)]
        self.entries = [entry for each in self.statements for entry in each.entries]
        first, end = (self.statements[0].first, self.statements[-1].end) if self.entries else (0, 0)
        lines = parsed.source.lines
        self.above, self.text, self.below = map(
            "".join, (lines[:first], lines[first:end], lines[end:])
        )
        self.comments = re.findall("#.*", self.text)


def with_one_block(base: ImportBlock, branch: ImportBlock, target: ImportBlock) -> list[str] | None:
    """The three texts, each with the merged block. None unless the branch only adds and drops."""
    blocks = base, branch, target
    shared = [
        [e for e in each.entries if e in base.entries and e in branch.entries] for each in blocks
    ]
    if not all(each.entries for each in blocks):
        return None
    if shared[0] != shared[1] or base.comments != branch.comments:
        return None
    added, dropped = {*branch.entries} - {*base.entries}, {*base.entries} - {*branch.entries}
    text = _without(target.parsed, target.statements, dropped)
    merged = ImportBlock(
        with_imports(text, [branch.parsed], lambda old, e: e in added and not old.scope)
    )
    # It is not, if the two sides take one name from different modules.
    is_whole = {*merged.entries} == {*target.entries} - dropped | added
    texts = [each.above + merged.text + each.below for each in blocks]
    return texts if is_whole and not any(map(diagnose, texts)) else None


def _without(parsed: ParsedText, statements: Sequence[ImportLines], going: set[Imported]) -> str:
    lines = [*parsed.source.lines]
    for each in reversed(statements):
        lines[each.first : each.end] = [parsed.pruned(each, {*each.entries} - going)]
    return "".join(lines)
