"""The rules as text for `fixloop rules`, and as Markdown for docs/rules.md.

To refresh the page: python -m fixloop.rules.describe > docs/rules.md
"""

from collections.abc import Iterator, Sequence
from inspect import cleandoc
from textwrap import fill, indent

from fixloop.config.model import DEFAULT_TARGET
from fixloop.engine.diff import diff_lines
from fixloop.errors import FixloopError
from fixloop.rules.base import Example, Rule
from fixloop.rules.catalog import BUILTIN, load
from fixloop.rules.harness import example_code

_WIDTH = 100
_INTRODUCTION = """\
# Rules

<!-- Made from the rules' own files: python -m fixloop.rules.describe > docs/rules.md -->

All five rules are on by default; `select` and `ignore` choose among them. They follow names through
scopes and imports, so `t.Optional`, `Optional as Opt` and typing_extensions count, and your own
class called `List` does not.

If the file shows a reason for doubt, a fix is **unsafe**: it is shown with that reason and applied
only with `--unsafe-fixes`. A fix that is certain to break is not offered.
[Rule safety](rule-safety.md) has the measurements and the limits.
"""
_SUPPRESSION = """\
## Turning a rule off

| write | turns off | where |
|---|---|---|
| `# fixloop: ignore`, `# fixloop: ignore[union, optional]` | all rules, or those named | its line, or the next if it stands alone |
| `# fixloop: ignore-file`, `# fixloop: ignore-file[union]` | all rules, or those named | the file |
| `per-path-ignores` in the [configuration](configuration.md) | those named | matching paths |
| `# noqa`, `# noqa: F401`, `# ruff: ignore[F401]` | all rules, or those with these codes | its line |
| `# ruff: noqa`, `# flake8: noqa`, `# ruff: noqa: F401` | all rules, or those with these codes | the file |
| `# ruff: disable[F401]` | those with these codes | up to `# ruff: enable[F401]` |
| `# fmt: off`, `# yapf: disable` | all rules | up to `# fmt: on` or `# yapf: enable` |
| `# fmt: skip` | all rules | its line |
| `# isort: skip`, `# isort: off`, `# isort: skip_file` | `sort-imports` | its statement; up to `# isort: on`; the file |
| `# isort: split` | `sort-imports` | no import moves across it |
| `# pylint: disable=unused-import`, `# nopycln: import`, `# autoflake: skip_file` | `unused-imports` | as in those tools |

On the first or last line of an import statement, a comment covers all its names. Suppression survives
a formatter's wrapping: on a line that starts with a closing bracket a comment reaches back to the
opening one, and above a line it reaches to the end of the brackets that open there.

A name in `# fixloop: ignore[...]` that is no rule, configured fixer or linter's code gets a warning
with the nearest rule's name. The exit status does not change, and no fix deletes that comment.

These comments bind the built-in rules and [your own](writing-rules.md). Other tools, codemods and
Fixit rules follow only their own.
"""  # noqa: E501


def describe(names: Sequence[str]) -> str:
    """One line for each rule, or all about those named. Raises FixloopError."""
    for name in names:
        if name not in BUILTIN:
            raise FixloopError(f"there is no rule {name!r}. Choose from {', '.join(BUILTIN)}.")
    if names:
        return "\n".join("\n\n".join(_sections(load(name), False)) + "\n" for name in names)
    width = max(map(len, BUILTIN))
    lines = [f"{name:{width}}  {_summary(load(name))}" for name in BUILTIN]
    return "\n".join([*lines, "", "For details and examples: fixloop rules NAME", ""])


def rules_page() -> str:
    rules = [load(name) for name in BUILTIN]
    cells = {rule.name: _summary(rule).replace("|", r"\|") for rule in rules}
    rows = [f"| [`{name}`](#{name}) | {cell} |\n" for name, cell in cells.items()]
    table = "| rule | what it does |\n|---|---|\n" + "".join(rows)
    details = ["\n\n".join(_sections(rule, True)) + "\n" for rule in rules]
    return "\n".join([_INTRODUCTION, table, _SUPPRESSION, *details])


def _summary(rule: type[Rule]) -> str:
    return cleandoc(rule.__doc__ or "").partition("\n")[0]


def _sections(rule: type[Rule], markdown: bool) -> Iterator[str]:
    yield f"## {rule.name}" if markdown else f"{rule.name}\n{'=' * len(rule.name)}"
    yield cleandoc(rule.__doc__ or "")
    yield f"Codes for `# noqa`: {', '.join(rule.codes)}."
    yield "The fix is unsafe when:"
    yield "\n".join(
        fill(reason, _WIDTH, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False)
        for reason in rule.unsafe_when
    )
    for example in rule.examples:
        yield fill(_caption(example), _WIDTH, break_on_hyphens=False)
        language, code = _listing(example)
        yield f"```{language}\n{code}```" if markdown else indent(code, "    ").rstrip()


def _caption(example: Example) -> str:
    conditions = [
        *(["in `" + example.path + "`"] if example.path != Example("").path else []),
        *(
            ["at target {}.{}".format(*example.target_version)]
            if example.target_version != DEFAULT_TARGET
            else []
        ),
    ]
    outcome = "Left alone" if example.after is None else "Unsafe" if example.unsafe else "Fixed"
    return " ".join([outcome, *conditions]) + (f": {example.note}" if example.note else ":")


def _listing(example: Example) -> tuple[str, str]:
    if example.after is None:
        return "python", example_code(example.before)
    old, new = (example_code(code).splitlines(True) for code in (example.before, example.after))
    lines = []
    position = 0
    for hunk in diff_lines(old, new):
        lines += [indent(line, " ") for line in old[position : hunk.old_start]]
        lines += [f"-{line}" for line in old[hunk.old_start : hunk.old_end]]
        lines += [f"+{line}" for line in new[hunk.new_start : hunk.new_end]]
        position = hunk.old_end
    return "diff", "".join(lines + [indent(line, " ") for line in old[position:]])


if __name__ == "__main__":
    print(rules_page(), end="")
