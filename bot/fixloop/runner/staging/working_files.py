"""Bringing the staged fixes into the working files, as far as that is safe there.

Merging them as text would not do: an import that the commit has no use for may be needed by an
unstaged line, or by an untracked file. So the fixers and the guard look at the work tree itself.
"""

import os
from contextlib import closing

from fixloop.config.settings import Overrides
from fixloop.engine.fixer import Fixer
from fixloop.plan import FilePlan, Plan
from fixloop.project.nearest_config import Locator
from fixloop.project.paths import is_real, relative
from fixloop.project.reading_files import is_python, read_bytes
from fixloop.rules.catalog import BUILTIN
from fixloop.runner.batch import draft_of
from fixloop.runner.fixing import Fixing
from fixloop.runner.guarding import Guarding
from fixloop.runner.job import Job
from fixloop.runner.opening import open_for_hooks
from fixloop.runner.planner import Planner
from fixloop.runner.run_context import RunContext
from fixloop.runner.staging.staged import BeforeAndAfter
from fixloop.scopes.unstaged_lines import UnstagedLines
from fixloop.text.words import listed

_SHOWN = 3


def follow(plan: Plan, overrides: Overrides, cache: bool) -> tuple[BeforeAndAfter, list[str]]:
    """The working files' contents, and a note on those that stay behind the commit."""
    # Unfinished work may well fail `verify`.
    locator = Locator(overrides._replace(verify=(), changed_lines=True), BUILTIN)
    files = {plan.place(f): f for f in plan.files if f.changed}
    contents: BeforeAndAfter = {}
    jobs: dict[str, tuple[Job, UnstagedLines]] = {}
    with closing(RunContext(plan.base, cache)) as context:
        fixing = Fixing(context)
        for path, file in files.items():
            if file.created:
                contents[path] = None, file.content()
            elif (data := read_bytes(path)) is not None and is_real(path):
                config = locator.config_for(os.path.dirname(path), plan.base)
                name, python = relative(path, config.root), is_python(path, True)
                text = open_for_hooks(name, data, python).text
                scope = UnstagedLines(file.original, file.text, text, python)
                names = _fixers_of(file, context.fixers(config), name, python)
                job = Job(config, path, name, data, python, names, scope)
                jobs[path] = job, scope
                if data == file.content(0):
                    fixing.keep(job, draft_of(file._replace(path=name), job))
        guarding = Guarding(context, fixing)
        _, plans = Planner(fixing, guarding).plan({path: job for path, (job, _) in jobs.items()})
        guarding.save()
    behind = []
    for path, (job, scope) in jobs.items():
        own = plans[path]
        taken = own.changed and scope.is_kept_by(own.text)
        if taken:
            contents[path] = job.data, own.content()
        if not scope.has_caught_up(own.text if taken else scope.working):
            behind.append(files[path].path)
    return contents, [_note(behind)] if behind else []


def _fixers_of(file: FilePlan, fixers: list[Fixer], path: str, python: bool) -> frozenset[str]:
    """A project hook counts where it has changed the staged version."""
    own = {fixer.name for fixer in fixers if fixer.handles(path, python)}
    return frozenset(own | {fix.fixer for fix in file.fixes})


def _note(names: list[str]) -> str:
    if len(names) > _SHOWN + 1:
        names = [*names[:_SHOWN], f"{len(names) - _SHOWN} more"]
    return (
        f"Some fixes to {listed(names)} are only staged, for the sake of your unstaged work. "
        "`git diff` shows them."
    )
