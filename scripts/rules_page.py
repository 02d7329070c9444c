"""Prints docs/rules.md, from the rules' own files: python scripts/rules_page.py > docs/rules.md"""

from fixloop.cli.rules import sections, summary
from fixloop.rules.catalog import BUILTIN, load

_INTRODUCTION = """\
# Rules

<!-- Made from the rules' own files: python scripts/rules_page.py > docs/rules.md -->

fixloop has five built-in rules, which modernise type hints and tidy imports. `fixloop fix` runs all
of them, except those whose job [one of your own tools does](fixers.md). To choose among them, use
`select` and `ignore` in the [configuration](configuration.md), or the flags:

```sh
fixloop fix --select unused-imports,sort-imports
```

The rules follow names through scopes and imports. So they recognise `t.Optional`, `Optional as Opt`
and the names in typing_extensions, and they leave your own class called `List` alone.

If the file gives a reason to doubt a fix, that fix is **unsafe**. `--verbose` shows it with the
reason, and only `--unsafe-fixes` applies it. A fix that is sure to break the code is not offered.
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

A comment on the first or last line of an import statement covers all the statement's names.

A comment keeps working after a formatter has wrapped its line. On a line that starts with a closing
bracket, it reaches back to the opening bracket. On a line of its own, it covers the next line and
reaches to the end of any brackets that open there.

If you misspell a name in `# fixloop: ignore[...]`, you get a warning that suggests the nearest rule.
The names of configured fixers and linters' codes are accepted too. The warning does not change the
exit status, and no fix deletes that comment.

These comments apply to the built-in rules and to [your own rules](writing-rules.md). Other tools,
codemods and Fixit rules follow only their own comments.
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
