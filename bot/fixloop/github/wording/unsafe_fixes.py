"""Where an unsafe fix is. The plan gives it as one run of lines, from any import that it adds."""

from fixloop.github.wording.splices import Splice, splices_between
from fixloop.plan import FilePlan, Suggestion
from fixloop.report.findings import lines_on_disk
from fixloop.scopes.line_map import cells_of
from fixloop.scopes.statement_map import statement_map_of
from fixloop.scopes.units import is_python
from fixloop.text.lines import split_lines


def edits_of(file: FilePlan, suggestion: Suggestion) -> tuple[list[Splice], list[Splice]]:
    """Its changes to the final text: those for the finding itself, and those to imports for it."""
    old, first = split_lines(file.text), suggestion.start_line - 1
    within = splices_between(old[first : suggestion.end_line], split_lines(suggestion.text))
    splices = [Splice(first + start, first + end, lines) for start, end, lines in within]
    statements = statement_map_of(file.text, is_python(file))
    imports = [
        splice
        for splice in splices
        if splice.end < suggestion.fix.line
        and (
            statements.in_imports({*cells_of(splice.start, splice.end)})
            or "".join(splice.lines).lstrip().startswith(("import ", "from "))
        )
    ]
    own = [splice for splice in splices if splice not in imports]
    return (own, imports) if own else (splices, [])


def lines_of(file: FilePlan, suggestion: Suggestion) -> list[int]:
    """The numbers of the head's lines that the finding is on. There is always one."""
    changed = {
        2 * index + 1
        for start, end, _ in edits_of(file, suggestion)[0]
        for index in range(start, max(end, start + 1))
    } or {2 * suggestion.start_line - 1}
    # The body of a `try` is part of the finding, but not the functions between two changes.
    around = statement_map_of(file.text, is_python(file)).with_outer_statements(changed)
    numbers = (c // 2 + 1 for c in range(min(changed), max(changed) + 1, 2) if c in around)
    spans = (lines_on_disk(file, number, number) for number in numbers)
    return sorted({number for first, last in spans for number in range(first, last + 1)})


def kind_of(suggestion: Suggestion) -> str:
    """What to call it at the start of a sentence."""
    return "Held fix" if suggestion.holder else "Unsafe fix"
