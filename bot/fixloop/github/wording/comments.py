"""The review comments that a plan calls for. No network here."""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from fixloop.github.wording.markdown import code, fenced
from fixloop.github.wording.offers import MAX_COMMENTS, FileDiff, Offer, Part, is_sound, offers_for
from fixloop.github.wording.splices import (
    Splice,
    block_text,
    commentable,
    merged,
    place,
    placements,
    splices_between,
    trimmed,
)
from fixloop.github.wording.unsafe_fixes import edits_of, kind_of
from fixloop.plan import Conflict, FilePlan, FixRecord
from fixloop.report.advice import how_to_end
from fixloop.report.fights import Key, key_of
from fixloop.report.words import author, has_own_words, headline
from fixloop.scopes.units import cut_into_units
from fixloop.text.lines import git_lines
from fixloop.text.words import counted, listed

_EXAMPLES = 3
_FIXES_NAMED = 10
_NEAR = 10
"""How many lines away an unsafe fix's import may be, to share the finding's comment."""
_MARKER = re.compile(r"^<!-- fixloop:1:([0-9a-f]{20}) -->\s*\Z", re.MULTILINE)

Kind = Literal["conflict", "fix", "unsafe"]


class Comment(NamedTuple):
    path: str
    start_line: int
    line: int
    kind: Kind
    fingerprint: str
    """Of the path and the change. It has no line number or commit, so it outlives a rebase."""
    text: str

    @property
    def body(self) -> str:
        return f"{self.text}\n\n<!-- fixloop:1:{self.fingerprint} -->"


CommentSet = list[Comment]
"""Comments that are posted together or not at all. Most have only one."""


class ReviewDraft(NamedTuple):
    batches: list[CommentSet]
    """Those to show: conflicts first, and no more than one review can bear."""
    current: list[CommentSet]
    """All that are still true, shown or not."""
    unplaced: int
    """How many changes GitHub cannot take whole."""
    overflow: int


def fingerprint_in(body: str) -> str | None:
    marker = _MARKER.search(body)
    return marker[1] if marker else None


def draft_comments(files: Sequence[FilePlan], patches: dict[str, str | None]) -> ReviewDraft:
    """Each file's ``original`` must be its text at the head that ``patches`` belong to."""
    drafts = [_FileDraft(file, patches.get(file.path)) for file in files]
    examples: dict[Key, list[CommentSet]] = {}
    for draft in drafts:
        for conflict, versions in draft.conflicts:
            told = examples.setdefault(key_of(conflict), [])
            if versions and not told:
                first = versions[0][0]
                advice = how_to_end(conflict, briefly=True)
                versions[0][0] = first._replace(text=f"{first.text}\n\n{advice}")
            if not told or sum(map(len, told + versions)) <= _EXAMPLES:
                told += versions
    offers = offers_for(drafts)
    fixes = [_batch("fix", offer, map(_fixes_named, offer)) for offer in offers]
    unsafe = [batch for draft in drafts for batch in draft.unsafe]
    unplaced = sum(len(draft.file.units) + draft.unplaced for draft in drafts)
    unplaced -= len({key for offer in offers for part in offer for key in part.units})

    wanted: list[tuple[CommentSet, Offer]] = [(b, []) for told in examples.values() for b in told]
    wanted += [*zip(fixes, offers, strict=True), *((batch, []) for batch in unsafe)]
    shown, room, overflow = [], MAX_COMMENTS, 0
    for batch, offer in wanted:
        if len(batch) > room:
            overflow += len(batch)
        elif is_sound(offer):
            shown.append(batch)
            room -= len(batch)
        else:
            fixes.remove(batch)
            unplaced += 1
    fought = [batch for draft in drafts for _, versions in draft.conflicts for batch in versions]
    return ReviewDraft(shown, fought + fixes + unsafe, unplaced, overflow)


def review_body(batches: Sequence[CommentSet], draft: ReviewDraft, command: str) -> str:
    sentences = [f"fixloop has {counted(sum(map(len, batches)), 'suggestion')}."]
    if any(batch[1:] for batch in batches):
        sentences.append("Commit one that is marked as a part only together with its other parts.")
    elif sum(batch[0].kind == "fix" for batch in batches) > 1:
        sentences.append("Commit the fixes singly, or as one batch.")
    if rest := draft.unplaced + draft.overflow:
        sentences.append(f"The job summary has {rest} more. {code(command)} makes every safe fix.")
    return " ".join(sentences)


def described(fix: FixRecord) -> str:
    """Its rule, and what its tool says of it."""
    message = fix.message.partition("\n")[0][:300]
    return code(fix.label[:160]) + (f": {code(message)}" if message and has_own_words(fix) else "")


class _FileDraft(FileDiff):
    def __init__(self, file: FilePlan, patch: str | None) -> None:
        if not file.changed:
            file = file._replace(units=())
        elif not file.units:
            file = file._replace(units=cut_into_units(file, by_statement=True))
        # A suggestion on the first line might drop a byte-order mark, or double it.
        first = int(file.codec.bom or bool(file.original_codec))
        patch = patch if _takes_suggestions(file) else None
        stretches, self._added = (
            [range(max(lines.start, first), lines.stop) for lines in commentable(patch, added_only)]
            for added_only in (False, True)
        )
        super().__init__(file, stretches)
        self._changes = splices_between(self.old, self.new)
        self.conflicts = [(each, [*self._versions(each)]) for each in file.conflicts]
        # An unsafe fix is meant for the fixed text, and would spoil a batch of safe ones.
        self.unsafe = [] if file.changed else [*self._unsafe_batches()]
        unsafe_left = len(file.suggestions) - len(self.unsafe)
        self.unplaced = int(file.executable is not None) if file.changed else unsafe_left

    def _versions(self, conflict: Conflict) -> Iterator[CommentSet]:
        start, end = conflict.start_line - 1, conflict.end_line
        present = "".join(self.new[start:end])
        backers: dict[str, list[str]] = {}
        for alternative in conflict.alternatives:
            backers.setdefault(alternative.text, []).append(code(author(alternative)))
        keeps = ", ".join(backers.pop(present, []))
        chosen = []
        for text, names in backers.items():
            splice = self._at_head(Splice(start, end, tuple(git_lines(text))))
            parts = self._conflict_parts(splice) if splice else []
            lead = f"**Conflict:** {headline(conflict)}. This is the version of {', '.join(names)}"
            if keeps:
                lead += f"; that of {keeps} is the one already here"
            if parts and self.is_sound_with(parts):
                chosen += parts
                yield self._batch("conflict", parts, f"{lead}.")
        self.taken += chosen

    def _unsafe_batches(self) -> Iterator[CommentSet]:
        for suggestion in self.file.suggestions:
            own, imports = edits_of(self.file, suggestion)
            if place(self.old, own, self._added, self.taken)[1]:
                continue
            parts, missing = place(self.old, sorted(own + imports), self.stretches, self.taken)
            if imports and not missing and min(own).start - max(imports).end > _NEAR:
                near = [part for part in parts if part.end >= min(own).start]
                parts = [part for part in parts if part not in near] + self._merged(near)
            else:
                parts = self._merged(parts)
            if parts and not missing:
                self.taken += parts
                lead = f"**{kind_of(suggestion)}** by {described(suggestion.fix)}"
                lead += f"\n\nCheck it first: {code(suggestion.reason[:500])}"
                yield self._batch("unsafe", parts, lead)

    def _at_head(self, splice: Splice) -> Splice | None:
        """A splice of the final text on the head's lines; None if a pending fix is among them."""
        shift = 0
        for change in self._changes:
            start = change.start + shift
            if start >= splice.end:
                break
            if start + len(change.lines) > splice.start:
                return None
            shift += len(change.lines) - (change.end - change.start)
        return splice._replace(start=splice.start - shift, end=splice.end - shift)

    def _conflict_parts(self, splice: Splice) -> list[Splice]:
        """On the splice's own lines if the diff has them all, else on as few as will do."""
        small = trimmed(self.old, splice)
        if small.start == small.end and not small.lines:
            return []
        others = self.taken + self._changes
        for shape in placements(self.old, splice, self.stretches):
            if not any(map(shape.overlaps, others)):
                return [shape]
        parts, missing = place(self.old, [small], self.stretches, others)
        return [] if missing else parts

    def _merged(self, splices: Sequence[Splice]) -> list[Splice]:
        return merged(self.old, splices, self.stretches, self.taken)

    def _batch(self, kind: Kind, splices: Sequence[Splice], lead: str) -> CommentSet:
        offer = [Part(self, splice, frozenset()) for splice in splices]
        return _batch(kind, offer, [lead] * len(offer))


def _fixes_named(part: Part) -> str:
    units = (part.diff.file.units[number] for _, number in sorted(part.units))
    fixes = [*dict.fromkeys(described(fix) for unit in units for fix in unit.fixes)]
    if len(fixes) > _FIXES_NAMED:
        fixes[_FIXES_NAMED:] = [f"{len(fixes) - _FIXES_NAMED} more"]
    if len(fixes) > 1:
        return "**Fixes** by\n" + "\n".join(f"- {fix}" for fix in fixes)
    return f"**Fix** by {''.join(fixes) or 'fixloop'}"


def _batch(kind: Kind, offer: Offer, leads: Iterable[str]) -> CommentSet:
    olds = [diff.old[splice.start : splice.end] for diff, splice, _ in offer]
    blocks = [block_text(diff.old, splice) or "" for diff, splice, _ in offer]
    paths = [part.diff.file.path for part in offer]
    changes = [json.dumps(change) for change in zip(paths, olds, blocks, strict=True)]
    # A part with other partners is another comment.
    partners = hashlib.sha256("".join(changes).encode()).hexdigest() if offer[1:] else ""
    places = [code(f"{diff.file.path[-150:]}:{splice.end}") for diff, splice, _ in offer]
    batch = []
    for n, ((_, splice, _), lead) in enumerate(zip(offer, leads, strict=True)):
        paragraphs = [lead, *([] if blocks[n] else [_deletes(olds[n])])]
        if others := [*places[:n], *places[n + 1 :]][:MAX_COMMENTS]:
            warning = f"Commit it only together with {listed(others)}, in one batch."
            paragraphs.insert(0, f"**Part {n + 1} of {len(offer)}.** {warning}")
        text = "\n\n".join([*paragraphs, fenced(blocks[n], "suggestion")])
        fingerprint = hashlib.sha256((changes[n] + partners).encode()).hexdigest()[:20]
        batch.append(Comment(paths[n], splice.start + 1, splice.end, kind, fingerprint, text))
    return batch


def _deletes(lines: Sequence[str]) -> str:
    """GitHub's mails, and the API, show an empty suggestion as nothing."""
    if not (filled := [line.strip() for line in lines if line.strip()]):
        return f"This deletes {counted(len(lines), 'blank line')}."
    more = f" and {counted(len(lines) - 1, 'more line')}" if lines[1:] else ""
    return f"This deletes {code(filled[0][:200])}{more}."


def _takes_suggestions(file: FilePlan) -> bool:
    """GitHub writes suggestions as UTF-8, and does not say which line endings it gives them."""
    if "\r" in file.original or "\r" in file.text:
        return False
    return file.codec.encoding == "utf-8" or (file.original.isascii() and file.text.isascii())
