"""Deleting some of the names of one import statement."""

import ast
from collections.abc import Collection, Iterator
from itertools import groupby

from fixloop.engine.diff import diff_edits
from fixloop.engine.edits import Edit
from fixloop.rules.model.module import Module


def delete_names(
    module: Module, statement: ast.Import | ast.ImportFrom, names: Collection[ast.alias]
) -> tuple[Edit, ...]:
    """At least one name must stay. Empty if that cannot be done without losing a comment."""
    code = module.code(statement)
    if "#" not in code:
        return tuple(_cut(module, statement.names, names))
    from fixloop.rules.imports.fragment import without_names

    pruned = without_names(code, [alias in names for alias in statement.names])
    return diff_edits(code, pruned, module.span(statement)[0]) if pruned else ()


def _cut(module: Module, aliases: list[ast.alias], names: Collection[ast.alias]) -> Iterator[Edit]:
    spans = [module.span(alias) for alias in aliases]
    for going, run in groupby(range(len(aliases)), lambda number: aliases[number] in names):
        first, *_, last = [*run] * 2
        if not going:
            continue
        starts_line = first and aliases[first - 1].end_lineno != aliases[first].lineno
        if last + 1 == len(aliases) or (
            first and not starts_line and aliases[last].end_lineno != aliases[last + 1].lineno
        ):
            yield Edit(spans[first - 1][1], spans[last][1])
        else:
            yield Edit(spans[first][0], spans[last + 1][0])
