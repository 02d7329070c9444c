"""Running the steps over one text until it rests, comes back or runs away."""

from collections.abc import Generator, Sequence
from functools import cache
from itertools import count
from typing import NamedTuple, TypeVar

from fixloop.engine import holding
from fixloop.engine.fixer import FileAnswers, Proposal, at_base
from fixloop.engine.merge import Candidate, Check, merge, normalise
from fixloop.engine.origins import Cells
from fixloop.engine.trace import Change, Trace
from fixloop.plan import Problem
from fixloop.text.lines import Lines

# For one rule alone, as when it unwinds a chain of `elif`. Real linters stop at 100.
MAX_PASSES = 120


class Question(NamedTuple):
    fixer: str
    text: str


Result = TypeVar("Result")
Asking = Generator[Question, Proposal, Result]
"""A generator that yields whenever it needs a fixer, so that many files share one call to it."""


class Loop:
    """One file's steps, and all that its fixers have said so far."""

    def __init__(
        self,
        steps: Sequence[Sequence[str]],
        check: Check,
        max_iterations: int,
        unsafe_fixes: bool,
        judge: holding.Judge | None = None,
        answers: FileAnswers | None = None,
        scope: holding.Scope | None = None,
    ) -> None:
        self.scope = scope
        self.steps = steps
        self.max_iterations = max_iterations
        self.check = cache(check)
        self._unsafe_fixes = unsafe_fixes
        self._judge = judge
        self._answers = {} if answers is None else answers

    def run(self, text: str, frozen: Cells, favoured: str | None = None) -> Asking[Trace]:
        """Runs the steps, less fixes on ``frozen`` cells. The ``favoured`` fixer wins overlaps."""
        trace = Trace(text)
        visits: dict[tuple[int, str], int] = {}
        first_size = 0
        for pass_number in count(1):
            for number, step in enumerate(self.steps):
                # Only at the same step does a text that came back have the same future.
                if (earlier := visits.get((number, trace.text))) is not None:
                    if earlier < len(trace.changes):
                        trace.ending, trace.cycle_start = "cycle", earlier
                    return trace
                visits[number, trace.text] = len(trace.changes)
                candidates = []
                for fixer in sorted(step, key=lambda name: name != favoured):
                    candidates += yield from self._candidates(fixer, trace, frozen)
                self._apply(candidates, trace, pass_number, number)
            if not trace.changes or trace.changes[-1].pass_number < pass_number:
                break
            first_size = first_size or len(trace.text)
            if self._is_over_limit(trace, first_size):
                trace.ending = "runaway"
                break
        return trace

    def _is_over_limit(self, trace: Trace, first_size: int) -> bool:
        # A text that doubles every time would fill the memory long before the last pass.
        if trace.changes[-1].pass_number <= self.max_iterations:
            return len(trace.text) > 8 * first_size + 100_000
        if len(trace.text) > 3 * first_size:
            return True
        iterations = trace.iterations()
        passes = iterations[-1][-1].pass_number - iterations[-1][0].pass_number + 1
        return len(iterations) > self.max_iterations or passes > max(
            MAX_PASSES, self.max_iterations
        )

    def _ask(self, fixer: str, text: str) -> Asking[Proposal]:
        question = Question(fixer, text)
        if question not in self._answers:
            self._answers[question] = vetted((yield question), text)
        return self._answers[question]

    def _candidates(self, fixer: str, trace: Trace, frozen: Cells) -> Asking[list[Candidate]]:
        proposal = yield from self._ask(fixer, trace.text)
        if proposal.error:
            trace.errors.append(Problem(proposal.error, fixer))
        if proposal.complaint:
            trace.complaints.append(Problem(proposal.complaint, fixer))
        candidates = [Candidate(fixer, fix) for fix in proposal.fixes]
        if self.scope and candidates:
            earlier = []
            for base in self.scope.bases:
                known = self._answers.get((at_base(fixer), base))
                earlier.append(known or (yield from self._ask(fixer, base)))
            candidates = holding.hold_outside_scope(trace, candidates, self.scope, earlier)
        if not self._unsafe_fixes:
            candidates = holding.hold_unsafe(trace, candidates)
        if frozen:
            candidates = holding.hold_contested(trace, candidates, frozen)
        if self._judge and candidates:
            candidates = holding.hold_objectionable(trace, candidates, self._judge, self.check)
        return candidates

    def _apply(
        self, candidates: list[Candidate], trace: Trace, pass_number: int, step: int
    ) -> None:
        text = trace.text
        merged = merge(text, candidates, self.check)
        if merged.guilty:
            lines = Lines(text)
            for (fixer, fix), problem in merged.guilty:
                whose = "its fix" if fix.rule == fixer else f"its {fix.rule} fix"
                message = f"{whose} was dropped because it would break the file: {problem}"
                trace.errors.append(Problem(message, fixer, lines.number(fix.start)))
        if merged.applied:
            trace.record(
                Change(pass_number, step, text, merged.text, merged.applied, merged.deferred)
            )


def vetted(proposal: Proposal, text: str) -> Proposal:
    """The proposal with its fixes normalised, and an error in place of any that is malformed."""
    fixes, malformed = normalise(text, proposal.fixes)
    error = proposal.error
    if malformed and not error:
        rules = ", ".join(sorted({fix.rule for fix in malformed}))
        error = (
            f"a fix by {rules} was dropped because its edits overlap or lie outside the file. "
            "Report this to its author."
        )
    return proposal._replace(fixes=fixes, error=error)
