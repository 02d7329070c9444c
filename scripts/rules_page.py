"""Prints docs/rules.md, from the rules' own files: python scripts/rules_page.py > docs/rules.md"""

from fixloop.cli.rules import sections, summary
from fixloop.rules.catalog import BUILTIN, load

_INTRODUCTION = """\
# Rules

<!-- Made from the rules' own files: python scripts/rules_page.py > docs/rules.md -->

All five rules are on, unless the project has a tool for the job
(see [fixers](fixers.md)). `select` and `ignore` choose among them. They follow names through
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


def rules_page() -> str:
    rules = [load(name) for name in BUILTIN]
    cells = {rule.name: summary(rule).replace("|", r"\|") for rule in rules}
    rows = [f"| [`{name}`](#{name}) | {cell} |\n" for name, cell in cells.items()]
    table = "| rule | what it does |\n|---|---|\n" + "".join(rows)
    details = ["\n\n".join(sections(rule, True)) + "\n" for rule in rules]
    return "\n".join([_INTRODUCTION, table, _SUPPRESSION, *details])


if __name__ == "__main__":
    print(rules_page(), end="")
