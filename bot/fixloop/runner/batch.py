"""Planning a batch of one project's files, in whichever process gets it."""

from collections.abc import Sequence
from typing import NamedTuple

from fixloop.codec import decode
from fixloop.config.model import Config
from fixloop.engine.fixer import Document, Step
from fixloop.engine.run import fix_documents
from fixloop.errors import FixloopError
from fixloop.plan import FilePlan, Problem
from fixloop.syntax import diagnose


class Source(NamedTuple):
    path: str
    """Relative to the project's root."""
    data: bytes
    python: bool


def plan_batch(sources: Sequence[Source], steps: Sequence[Step], config: Config) -> list[FilePlan]:
    """A plan for each source, in order."""
    opened = [_open(source) for source in sources]
    plans = iter(
        fix_documents(
            [item for item in opened if isinstance(item, Document)],
            steps,
            max_iterations=config.max_iterations,
            unsafe_fixes=config.unsafe_fixes,
        )
    )
    return [_trimmed(next(plans)) if isinstance(item, Document) else item for item in opened]


def _open(source: Source) -> Document | FilePlan:
    """The document to fix, or the plan of a file that no fixer may see."""
    try:
        text, codec = decode(source.data, source.python)
    except FixloopError as error:
        if not source.python:
            return FilePlan(source.path, skipped="it is not UTF-8 text")
        return FilePlan(source.path, errors=(Problem(str(error)),))
    if source.python and (problem := diagnose(text)) and not problem.newer:
        return FilePlan(source.path, errors=(Problem(problem.message, line=problem.line),))
    return Document(source.path, text, source.python, codec)


def _trimmed(file: FilePlan) -> FilePlan:
    shown = file.iterations or file.conflicts or file.suggestions
    return file if shown else file._replace(original="")
