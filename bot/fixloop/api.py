"""Fixing a string or paths from Python."""

import os
from collections.abc import Iterable
from contextlib import nullcontext

from fixloop.config.parse import parse_count, parse_rules, parse_version
from fixloop.config.settings import DEFAULT_TARGET, Config, Overrides
from fixloop.engine.batches import fix_documents
from fixloop.errors import FixloopError
from fixloop.fixers.builtin import RuleFixer
from fixloop.fixers.steps import open_steps
from fixloop.plan import FilePlan, Plan, Problem
from fixloop.rules.catalog import BUILTIN
from fixloop.rules.rule import Rule
from fixloop.runner.build_plan import build_plan
from fixloop.runner.writing.journal import Journal
from fixloop.runner.writing.write_plan import write_plan, writing
from fixloop.text.document import Document
from fixloop.text.syntax import diagnose


def fix_string(
    source: str,
    *,
    path: str = "string.py",
    target_version: str | None = None,
    select: Iterable[str] | None = None,
    rules: Iterable[type[Rule]] = (),
    unsafe_fixes: bool = False,
    max_iterations: int = 20,
) -> FilePlan:
    """Fix a text with the built-in rules, then ``rules``. The result's ``text`` is the fixpoint.

    No fixloop configuration is read, so no external tool is run, and no rule stands down.
    """
    given = _overrides(target_version, select, unsafe_fixes, max_iterations)
    config = Config(
        os.getcwd(),
        target_version=given.target_version or DEFAULT_TARGET,
        select=tuple(BUILTIN) if given.select is None else given.select,
        shared_excludes=False,
    )
    if problem := diagnose(source):
        return FilePlan(path, source, errors=(Problem(problem.message, line=problem.line),))
    own = [[RuleFixer("rules", classes, config)]] if (classes := list(rules)) else []
    with open_steps(config) as steps:
        return fix_documents(
            [Document(path, source)],
            [*steps, *own],
            max_iterations=max_iterations,
            unsafe_fixes=unsafe_fixes,
        )[0]


def fix_paths(
    paths: Iterable[str | os.PathLike[str]],
    *,
    write: bool = True,
    target_version: str | None = None,
    select: Iterable[str] | None = None,
    unsafe_fixes: bool | None = None,
    max_iterations: int | None = None,
    jobs: int | None = 1,
) -> Plan:
    """``fixloop fix``, or ``fixloop check`` with ``write`` off. ``jobs=None`` uses every core."""
    if isinstance(paths, str):
        raise FixloopError(f"paths: expected a list. Pass [{paths!r}].")
    overrides = _overrides(target_version, select, unsafe_fixes, max_iterations)
    names = [os.fspath(path) for path in paths]
    journal = Journal(os.getcwd())
    with writing(journal, alone=False) if write else nullcontext(()) as notes:
        plan = build_plan(names, base=os.getcwd(), overrides=overrides, jobs=jobs)
        return write_plan(plan._replace(notes=(*notes, *plan.notes)), journal) if write else plan


def _overrides(
    target: str | None, select: Iterable[str] | None, unsafe: bool | None, limit: int | None
) -> Overrides:
    try:
        return Overrides(
            target_version=None if target is None else parse_version(target),
            select=None if select is None else parse_rules(BUILTIN, list(select)),
            unsafe_fixes=unsafe,
            max_iterations=None if limit is None else parse_count(limit),
        )
    except ValueError as error:
        raise FixloopError(str(error)) from None
