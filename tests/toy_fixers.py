"""Fixers made of regular expressions, for driving the engine."""

import re

from fixloop.engine.batches import fix_documents
from fixloop.engine.fixer import Proposal
from fixloop.engine.hunks import fixes_from_rewrite
from fixloop.text.document import Document
from fixloop.text.edits import Edit, Fix


class Toy:
    def __init__(self, name, find_fixes):
        self.name = name
        self.find_fixes = find_fixes
        self.batches = []

    def handles(self, path, python):
        return True

    def propose(self, documents):
        self.batches.append(documents)
        return [Proposal(self.find_fixes(document)) for document in documents]


def replacing(name, pattern, replacement, **options):
    """One fix for each match."""
    return Toy(
        name,
        lambda document: [
            Fix(name, "replace", (Edit(*match.span(), match.expand(replacement)),), **options)
            for match in re.finditer(pattern, document.text, re.M)
        ],
    )


def tool(name, rewrite):
    """A whole-file tool."""
    return Toy(name, lambda doc: fixes_from_rewrite(doc, rewrite(doc.text), name, "rewrite"))


def solve(text, *steps, python=True, **options):
    """A step is a fixer, or a list of them."""
    steps = [step if isinstance(step, list) else [step] for step in steps]
    return fix_documents([Document("a.py", text, python)], steps, **options)[0]
