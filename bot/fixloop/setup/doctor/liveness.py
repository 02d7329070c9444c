"""Telling a setting from a switch that turns the tool off."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from fixloop.plan import FilePlan
from fixloop.project.reading_files import PYTHON
from fixloop.setup.doctor.lab import Files, Lab
from fixloop.setup.doctor.specimen import Specimen, beside
from fixloop.text.lines import split_lines
from fixloop.tools.shared.catalog import every_tool

_IN_PLACE_PROBES = 5
_REAL_PROBES = 12


class Liveness:
    """A tool is alive while it still changes some text: one fought over, or one spoilt."""

    def __init__(self, lab: Lab, specimen: Specimen, real: Sequence[FilePlan]) -> None:
        self._lab, self._specimen, self._real = lab, specimen, real
        self._versions = {each.fixer: each.text for each in specimen.versions}

    def holds(self, name: str, files: Files) -> bool:
        worked_on = (
            file.original
            for file in self._real
            if any(fix.fixer == name for done in file.iterations for fix in done.fixes)
            or any(fix.fixer == name for fix in file.withheld)
        )
        texts = [
            *self._versions.values(),
            *self._other_work(name),
            *islice(worked_on, _REAL_PROBES),
        ]
        return self._changes_any(name, files, texts)

    def _other_work(self, name: str) -> Iterator[str]:
        text = self._versions.get(name, self._specimen.file.text)
        yield re.sub(r"(?m)(?<=\S) *$", " ", text).replace("\n", "\n\n\n", 1) + "\n\n"
        yield "".join(reversed(split_lines(text)))
        yield re.sub(r"(?m)^\s*\n| (?==)|(?<=[=,:]) ", "", text).rstrip("\n")
        yield re.sub(r"(?m)^( +)", r"\1\1", text).replace(" = ", "   =   ")
        yield text.replace("\n", "\r\n", 1).replace("    ", "\t")
        if self._specimen.place.endswith(PYTHON):
            yield from (tool.example.before for tool in every_tool() if tool.example)

    def _changes_any(self, name: str, files: Files, texts: Sequence[str]) -> bool:
        lab, specimen = self._lab, self._specimen
        texts = [text for text in dict.fromkeys(texts) if _fits(text, specimen)]
        if specimen.stands_apart:
            return any(plan.changed for plan in beside(lab, files, specimen, texts, [name]))
        if specimen.place in files:  # It holds the very setting that is being tried.
            return True
        for text in texts[:_IN_PLACE_PROBES]:
            spoilt = {**files, specimen.place: specimen.file.codec.encode(text)}
            if specimen.trial(lab, spoilt, [name], None).changed:
                return True
        return False


def _fits(text: str, specimen: Specimen) -> bool:
    try:
        return bool(specimen.file.codec.encode(text))
    except UnicodeError:
        return False
