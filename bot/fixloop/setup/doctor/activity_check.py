"""Telling a setting from a switch that turns the tool off."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from fixloop.plan import FilePlan
from fixloop.project.reading_files import PYTHON
from fixloop.setup.doctor.fixer_info import FixerInfo
from fixloop.setup.doctor.reproducer import Reproducer, plan_texts
from fixloop.setup.doctor.trials import Overlay, Trials
from fixloop.text.lines import split_lines
from fixloop.tools.shared.catalog import every_tool

# These mostly settle it, and a hook gets that many in one process.
_FIRST_PROBES = 4
_IN_PLACE_PROBES = 6
_REAL_PROBES = 12


class ActivityCheck:
    """A tool is active if it still changes some text: one fought over, or one made untidy."""

    def __init__(self, trials: Trials, repro: Reproducer, real: Sequence[FilePlan]) -> None:
        self._trials, self._repro, self._real = trials, repro, real
        self._versions = {each.fixer: each.text for each in repro.versions}

    def is_active(self, fixer: FixerInfo, files: Overlay) -> bool:
        name, example = fixer.name, fixer.tool and fixer.tool.example
        worked_on = (
            file.original
            for file in self._real
            if any(fix.fixer == name for fix in (*file.fixes, *file.withheld))
        )
        texts = [
            *([example.before] if example else []),
            *self._versions.values(),
            *self._untidy_texts(name),
            *islice(worked_on, _REAL_PROBES),
        ]
        return self._changes_any(name, files, texts)

    def _untidy_texts(self, name: str) -> Iterator[str]:
        text = self._versions.get(name, self._repro.file.text)
        yield re.sub(r"(?m)(?<=\S) *$", " ", text).replace("\n", "\n\n\n", 1) + "\n\n"
        yield "".join(reversed(split_lines(text)))
        yield re.sub(r"(?m)^\s*\n| (?==)|(?<=[=,:]) ", "", text).rstrip("\n")
        yield re.sub(r"(?m)^( +)", r"\1\1", text).replace(" = ", "   =   ")
        yield text.replace("\n", "\r\n", 1).replace("    ", "\t")
        if self._repro.path.endswith(PYTHON):
            yield from (tool.example.before for tool in every_tool() if tool.example)

    def _changes_any(self, name: str, files: Overlay, texts: Sequence[str]) -> bool:
        trials, repro = self._trials, self._repro
        texts = [text for text in dict.fromkeys(texts) if _fits(text, repro)]
        if repro.is_standalone:
            batches = filter(None, (texts[:_FIRST_PROBES], texts[_FIRST_PROBES:]))
            plans = (p for each in batches for p in plan_texts(trials, files, repro, each, [name]))
            return any(plan.changed for plan in plans)
        if repro.path in files:  # It holds the very setting that is being tried.
            return True
        for text in texts[:_IN_PLACE_PROBES]:
            untidy = {**files, repro.path: repro.file.codec.encode(text)}
            if repro.trial(trials, untidy, [name], None).changed:
                return True
        return False


def _fits(text: str, repro: Reproducer) -> bool:
    try:
        return bool(repro.file.codec.encode(text))
    except UnicodeError:
        return False
