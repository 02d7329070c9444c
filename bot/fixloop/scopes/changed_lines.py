"""Only fixes that touch the author's lines, or that the author's change has caused.

The verdict depends on nothing but the base and the text in hand, so a second run is idle. A line
that a fix has rewritten counts as the author's from then on; one that it only moved or rewrapped
does not.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property

from fixloop.engine.fixer import Proposal
from fixloop.engine.origins import Cells
from fixloop.scopes.line_map import LineMap, cells_of
from fixloop.scopes.pieces import words_changed_by
from fixloop.scopes.select_pieces import select_pieces
from fixloop.scopes.statement_map import Imports, StatementMap, statement_map_of
from fixloop.text.edits import Fix
from fixloop.text.syntax import diagnose

_WORD = re.compile(r"\w+")


class ChangedLines:
    """In a merge there are several bases, and what any of them had is not the author's."""

    def __init__(self, bases: Sequence[str], python: bool) -> None:
        self._python = python
        self._bases = bases

    @cached_property
    def bases(self) -> list[str]:
        return [base for base in self._bases if not (self._python and diagnose(base))]

    def sift(
        self, text: str, fixes: Sequence[Fix], earlier: Sequence[Proposal]
    ) -> tuple[list[Fix], list[Fix]]:
        now = statement_map_of(text, self._python)
        proposals = dict(zip(self.bases, earlier, strict=True))
        if old := proposals.get(text):  # It differs from ``fixes`` only after an upgrade.
            fixes = [part for fix in fixes for part in _old_and_new(fix, old, text)]
        sides = [
            _SinceBase(statement_map_of(base, self._python), now, proposals.get(base))
            for base in self._bases
        ]

        def is_wanted(fix: Fix) -> bool:
            return all(side.is_authors(fix) for side in sides)

        def wanted_removals(lost: Imports) -> Imports:
            for side in sides:
                lost = side.authors_removals(lost)
            return lost

        def spills(fix: Fix) -> bool:
            parts = (fix._replace(edits=(edit,)) for edit in fix.edits)
            return fix.grain == "lump" and not all(map(is_wanted, parts))

        taken, left = select_pieces(fixes, now, is_wanted, wanted_removals)
        return [fix._replace(grain="spill") if spills(fix) else fix for fix in taken], left

    def covers(self, text: str, first: int, last: int) -> bool:
        now = statement_map_of(text, self._python)
        cells = now.with_logical_lines({*cells_of(first - 1, last)})
        bases = (statement_map_of(base, self._python) for base in self._bases)
        return all(not cells.isdisjoint(_SinceBase(base, now, None).touched) for base in bases)


def _old_and_new(fix: Fix, old: Proposal, text: str) -> list[Fix]:
    """An unknown tool's rewrite in two parts, if it only replaces words and they share none."""
    known = {edit for each in old.fixes for edit in each.edits}
    if fix.grain != "lump" or known.isdisjoint(fix.edits) or known.issuperset(fix.edits):
        return [fix]
    if any(_WORD.split(text[start:end]) != _WORD.split(new) for start, end, new in fix.edits):
        return [fix]
    before = fix._replace(edits=tuple(edit for edit in fix.edits if edit in known))
    since = fix._replace(edits=tuple(edit for edit in fix.edits if edit not in known))
    are_tied = words_changed_by(before, text) & words_changed_by(since, text)
    return [fix] if are_tied else [before, since]


class _SinceBase:
    """What has changed since one base. ``proposal`` is the fixer's answer for it, if known."""

    def __init__(self, base: StatementMap, now: StatementMap, proposal: Proposal | None) -> None:
        self._base = base
        self._now = now
        self._old = None if proposal is None or proposal.error else proposal.fixes
        self._line_map = LineMap(base.text, now.text)
        self._old_cells: dict[str, set[int]] = {}

    @cached_property
    def touched(self) -> set[int]:
        """The author's cells. A fix may move a line, or take names out of an import."""
        deleted = {2 * h.new_start for h in self._line_map.hunks if h.new_start == h.new_end}
        inside = {gap for gap in deleted if len(self._now.with_logical_lines({gap})) > 1}
        return (self._line_map.added | inside).difference(self._old_imports())

    @cached_property
    def rewritten(self) -> set[int]:
        """Those of the author's cells where more than the layout has changed."""
        gone = {cell for hunk in self._line_map.hunks for cell in cells_of(*hunk[:2])}
        old = Counter(map(self._base.meaning, self._base.logical_lines_at(gone)))
        cells = set(self.touched)
        for span in self._now.logical_lines_at(self.touched):
            if old[meaning := self._now.meaning(span)]:
                old[meaning] -= 1
                cells.difference_update(span)
        return cells

    def is_authors(self, fix: Fix) -> bool:
        now = self._now
        footprints = [cells for edit in fix.edits if (cells := now.footprint([edit]))]
        # The import that a fix needs says nothing about whose fix it is.
        if fix.grain == "own" and (own := [c for c in footprints if not now.in_imports(c)]):
            footprints = own
        cells = set[int]().union(*footprints)
        if now.in_imports(cells) and fix.grain != "layout":
            block = now.with_import_blocks({min(cells)})
            span = {cell for cell in range(min(cells), max(cells) + 1) if cell in block}
            cells = {c for c in cells | span if c % 2 and now.lines[c // 2].strip()} or cells
        elif fix.grain != "own":
            cells = now.with_logical_lines(cells)
        if not cells.isdisjoint(self.touched if fix.grain == "layout" else self.rewritten):
            return True
        return self._old is not None and any(
            self._old_fix_cells(fix.rule).isdisjoint(c) for c in footprints
        )

    def authors_removals(self, lost: Imports) -> Imports:
        written = {
            (each.scope, entry)
            for each in self._now.parsed.statements
            for alias, entry in zip(each.node.names, each.entries, strict=True)
            if 2 * alias.lineno - 1 in self.rewritten
        }
        old = lost if self._old is None else self._old_removals
        return Counter({key: n for key, n in lost.items() if key in written or key not in old})

    @cached_property
    def _old_removals(self) -> Imports:
        return sum((self._base.lost_imports(fix.edits)[0] for fix in self._old or ()), Counter())

    def _old_fix_cells(self, rule: str) -> Cells:
        """The cells of today's text where the rule had a fix in the base already."""
        if rule not in self._old_cells:
            cells: set[int] = set()
            for fix in (fix for fix in self._old or () if fix.rule == rule):
                own = self._base.footprint(fix.edits)
                own = own if fix.grain == "own" else self._base.with_logical_lines(own)
                cells |= own if fix.grain == "layout" else self._base.with_import_blocks(own)
            self._old_cells[rule] = self._line_map.carry(cells)
        return self._old_cells[rule]

    def _old_imports(self) -> Iterator[int]:
        """The cells of imports that have only been moved, rewrapped, joined or cut short."""
        base, now = self._base, self._now
        comments = {c for s in base.parsed.statements for c in base.comments(s.first, s.end)}
        for each in now.parsed.statements:
            is_old = all((each.scope, entry) in base.parsed.entries for entry in each.entries)
            has_own_lines = now.parsed.has_own_lines(each)
            if is_old and has_own_lines and comments.issuperset(now.comments(each.first, each.end)):
                yield from cells_of(each.first, each.end)
