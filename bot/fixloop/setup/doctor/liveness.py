"""Telling a setting from a switch that turns the tool off."""

import re
from collections.abc import Iterator, Sequence

from fixloop.project.reading_files import PYTHON
from fixloop.setup.doctor.changes import Change
from fixloop.setup.doctor.lab import Files, Lab
from fixloop.setup.doctor.specimen import Specimen, beside
from fixloop.text.lines import split_lines
from fixloop.tools.shared.catalog import every_tool

_IN_PLACE_PROBES = 5


class Liveness:
    """A tool is alive while it still changes some text: one fought over, or one spoilt."""

    def __init__(self, lab: Lab, files: Files, specimen: Specimen, real: Sequence[str]) -> None:
        self._lab, self._files, self._specimen = lab, files, specimen
        self._versions = {each.fixer: each.text for each in specimen.versions}
        self._real = real

    def holds(self, change: Change, files: Files) -> bool:
        name = change.party.name
        other_work = [*self._other_work(name)]
        fought = [*self._versions.values(), self._specimen.file.text, *self._real]
        if self._changes_any(name, files, [*fought[:2], *other_work, *fought[2:]]):
            return True
        # It may have had no other job than this one, as far as can be seen here.
        return change.is_narrow and not self._changes_any(name, self._files, other_work)

    def _other_work(self, name: str) -> Iterator[str]:
        text = self._versions.get(name, self._specimen.file.text)
        yield re.sub(r"(?m)(?<=\S)$", "  ", text).replace("\n", "\n\n\n", 1) + "\n\n"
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
