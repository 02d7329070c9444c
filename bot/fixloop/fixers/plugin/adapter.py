"""Users' own Python classes as fixers. They run in a child process, which can be stopped."""

import os
import pickle
import re
import sys
from collections.abc import Hashable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from fixloop.config.settings import Config, FixerSpec
from fixloop.engine.fixer import Proposal
from fixloop.errors import FixloopError
from fixloop.fixers.external import Attempt, Batch, External, failed
from fixloop.project.reading_files import list_folder, read_text
from fixloop.system import SITE_PACKAGES
from fixloop.text.diff import as_edits, diff_lines
from fixloop.text.document import Document
from fixloop.text.edits import Edit, Fix, apply_edits
from fixloop.workspace.workspace import Workspace


class Request(NamedTuple):
    spec: FixerSpec
    config: Config
    search_path: list[str]
    documents: Sequence[Document]


Reply = list[Proposal] | str
"""The proposals, or why the class cannot be used."""


class Plugin(External):
    def batch_key(self, document: Document) -> Hashable:
        return None

    def attempt(self, batch: Batch) -> Attempt:
        request = Request(self.spec, self.workspace.config, self._search_path(), batch)
        reply_path = os.path.join(self.workspace.scratch, "reply")
        with open(reply_path, "w+b") as file:
            # -B: not even a __pycache__ may appear in the project.
            argv = [
                sys.executable,
                "-B",
                "-P",
                "-m",
                "fixloop.fixers.plugin.child_process",
                reply_path,
            ]
            root = self.workspace.layout.root
            finished = self.workspace.run(argv, root, self.spec.timeout, pickle.dumps(request))
            data = file.read()
        if finished.status or not data:
            return failed(finished.failure(ok=()) or "", finished.output)
        reply: Reply = pickle.loads(data)
        if isinstance(reply, str):
            raise FixloopError(reply)
        return Attempt({document.path: each for document, each in zip(batch, reply, strict=True)})

    def _search_path(self) -> list[str]:
        """The project's modules come after the standard library's, which they must not hide."""
        layout = self.workspace.layout
        installed = (i for i, entry in enumerate(sys.path) if entry.endswith("-packages"))
        cut = next(installed, len(sys.path))
        inherited = [os.path.abspath(entry) for entry in sys.path]
        return [
            *inherited[:cut],
            *(layout.root, os.path.join(layout.root, "src")),
            *inherited[cut:],
            *(folder for prefix in layout.environments() for folder in _package_folders(prefix)),
        ]


def _package_folders(prefix: str) -> Iterator[str]:
    """An environment's own, and those that its `.pth` files name, as for an editable install."""
    yield (site := os.path.join(prefix, SITE_PACKAGES))
    for name in sorted(name for name in list_folder(site) if name.endswith(".pth")):
        lines = filter(None, map(str.strip, read_text(os.path.join(site, name)).splitlines()))
        yield from filter(os.path.isdir, (os.path.join(site, line) for line in lines))


class GroupedCodemod(Plugin):
    """Narrows its edits to single tokens where that lets a neighbour's nested fix merge with them.

    A diff can pair the wrong brackets, so the merge is offered only if it is what running the two
    in either order gives. Otherwise the edits stay whole lines, and one fix waits.
    """

    def __init__(
        self, spec: FixerSpec, workspace: Workspace, group: list["GroupedCodemod"]
    ) -> None:
        super().__init__(spec, workspace)
        self._group = group
        self._known: dict[Document, Proposal] = {}
        group.append(self)

    def propose(self, documents: Sequence[Document]) -> Sequence[Proposal]:
        answers = dict(zip(documents, self._recall(documents), strict=True))
        narrow: dict[Document, bool] = {}
        for peer in self._group:
            if peer is not self:
                changed = [d for d in documents if answers[d].fixes]
                shared = [d for d in changed if peer.handles(d.path, d.python)]
                for document, merges in self._merges_with(peer, shared):
                    narrow[document] = merges and narrow.get(document, True)
        return [_narrowed(d.text, answers[d]) if narrow.get(d) else answers[d] for d in documents]

    def _merges_with(self, peer: "GroupedCodemod", batch: Batch) -> Iterator[tuple[Document, bool]]:
        pairs = zip(self._recall(batch), peer._recall(batch), strict=True)
        rivals = {d: pair for d, pair in zip(batch, pairs, strict=True) if _overlap(_edits(*pair))}
        one_order = peer._rewrite(self._rewrite([*rivals]))
        other_order = self._rewrite(peer._rewrite([*rivals]))
        for (document, pair), one, other in zip(
            rivals.items(), one_order, other_order, strict=True
        ):
            edits = _edits(*(_narrowed(document.text, proposal) for proposal in pair))
            merged = None if _overlap(edits) else apply_edits(document.text, edits)
            yield document, merged == one.text == other.text

    def _rewrite(self, batch: Batch) -> Batch:
        answers = zip(batch, self._recall(batch), strict=True)
        return [d._replace(text=apply_edits(d.text, _edits(answer))) for d, answer in answers]

    def _recall(self, batch: Batch) -> list[Proposal]:
        new = [document for document in batch if document not in self._known]
        self._known.update(zip(new, super().propose(new), strict=True))
        return [self._known[document] for document in batch]


def _edits(*proposals: Proposal) -> list[Edit]:
    return sorted({edit for each in proposals for fix in each.fixes for edit in fix.edits})


def _overlap(edits: Sequence[Edit]) -> bool:
    return any(a.end > b.start or a[:2] == b[:2] for a, b in pairwise(edits))


def _narrowed(text: str, proposal: Proposal) -> Proposal:
    def narrow(fix: Fix) -> Fix:
        return fix._replace(edits=tuple(e for edit in fix.edits for e in _by_token(text, edit)))

    return proposal._replace(fixes=[narrow(fix) for fix in proposal.fixes])


def _by_token(text: str, edit: Edit) -> Sequence[Edit]:
    old, new = (re.findall(r"\w+|\r\n|\W", s) for s in (text[edit.start : edit.end], edit.text))
    offsets = [*accumulate(map(len, old), initial=edit.start)]
    return as_edits(diff_lines(old, new), offsets, new)
