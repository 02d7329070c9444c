"""A file's bytes as a document, or why fixers may not see them."""

import ast
from itertools import takewhile

from fixloop.errors import FixloopError
from fixloop.plan import FilePlan, Problem
from fixloop.runner.job import Job
from fixloop.text.document import Document
from fixloop.text.encoding import RAW, decode
from fixloop.text.parsing import parse_module
from fixloop.text.syntax import diagnose


def open_document(job: Job) -> Document | FilePlan:
    """The document to fix, or the plan of a file that only hooks may see."""
    if isinstance(job.content, Document):
        return job.content
    try:
        text, codec = decode(job.content, job.python)
    except FixloopError as error:
        if not job.python:
            return FilePlan(job.path, skipped="it is not UTF-8 text")
        return FilePlan(job.path, errors=(Problem(str(error)),))
    return Document(job.path, text, job.python, codec)


def open_for_hooks(path: str, data: bytes, python: bool, raw: bool = False) -> Document:
    """Hooks take any bytes. Those that are no text to fixloop stand for one character each."""
    try:
        if not raw:
            text, codec = decode(data, python)
            return Document(path, text, python, codec)
    except FixloopError:
        pass
    return Document(path, data.decode(RAW.encoding), False, RAW)


def syntax_error(document: Document) -> FilePlan | None:
    """The plan of a file that does not compile."""
    if document.python and (problem := diagnose(document.text)) and not problem.newer:
        return FilePlan(document.path, errors=(Problem(problem.message, line=problem.line),))
    return None


def is_fit_for_rules(text: str) -> bool:
    """Whether it need not be compiled first, since compiling the rules' result will tell.

    They mend no syntax error but a misplaced `__future__` import.
    """
    if not (tree := parse_module(text)):
        return False
    body = tree.body[ast.get_docstring(tree, clean=False) is not None :]
    futures = takewhile(lambda node: getattr(node, "module", "") == "__future__", body)
    return text.count("__future__") == len([*futures])


def unless_broken(plan: FilePlan, document: Document) -> FilePlan:
    """For a document that was not compiled first: its syntax error, if it has one."""
    is_sound = not document.python or not (plan.errors or diagnose(plan.text))
    return plan if is_sound else syntax_error(document) or plan
