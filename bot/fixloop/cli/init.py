"""`fixloop init`."""

import os
import re
from argparse import ArgumentTypeError
from collections.abc import Sequence
from contextlib import closing

from fixloop.cli.shared_flags import parser_for
from fixloop.cli.terminal import progress_bar
from fixloop.config.settings import Config, Overrides
from fixloop.errors import FixloopError
from fixloop.fixers.configured import configured_steps
from fixloop.fixers.hook import Hook
from fixloop.fixers.hook_launcher import SYSTEM
from fixloop.plan import FilePlan, Plan
from fixloop.project.atomic_write import save_settings
from fixloop.project.layout import Layout
from fixloop.project.nearest_config import Locator
from fixloop.project.paths import relative, shown
from fixloop.project.reading_files import read_bytes
from fixloop.report.text import summary
from fixloop.rules.catalog import BUILTIN
from fixloop.runner.build_plan import build_plan
from fixloop.runner.run_context import Progress
from fixloop.setup import workflow
from fixloop.setup.action_address import ADDRESS, installed_address, is_on_enterprise_server
from fixloop.setup.settings_file import FixerTable, with_fixers
from fixloop.setup.survey import as_specs, survey
from fixloop.setup.toml_style import formatted
from fixloop.text.words import listed, printable
from fixloop.tools.shared.catalog import recognise
from fixloop.workspace.environment import find_program, packages_beside
from fixloop.workspace.workspace import Workspace

_FILES = {
    "same-repository": "fixloop.yml",
    "fork-plan": "fixloop-plan.yml",
    "fork-publish": "fixloop-publish.yml",
    "on-call": "fixloop-on-call.yml",
}


def main(argv: Sequence[str]) -> int:
    parser = parser_for("init")
    add = parser.add_argument
    add("--workflow", action="store_true", help=f"also write {workflow.FOLDER}/fixloop.yml")
    add("--forks", action="store_true", help="write the pair of workflows for forks instead")
    add("--on-call", action="store_true", help="also write the workflow for `/fixloop` comments")
    add("--action", type=_address, metavar="OWNER/REPO@REF", help="where workflows find fixloop")
    parser.add_argument(
        "--force", action="store_true", help="replace existing fixers, and an existing workflow"
    )
    options = parser.parse_args(argv)

    config, plan = _locate(), None
    if config.source and not options.force:
        print(f"{config.source} already configures fixloop. Use --force to replace its fixers.")
    else:
        plan = _set_up(config)
    wants_one = options.workflow or bool(options.action and not options.on_call)
    names = ["fork-plan", "fork-publish"] * options.forks or ["same-repository"] * wants_one
    if names := names + ["on-call"] * options.on_call:
        _add_workflows(_locate(), names, options.action, options.force)
    print(f"Next: {_next_step(plan)}")
    return 0


def _next_step(plan: Plan | None) -> str:
    if plan is None:
        return "`fixloop check` tells whether anything would change."
    if any(file.errors for file in plan.files):
        return "`fixloop check` shows the errors."
    if any(file.conflicts for file in plan.files):
        return "`fixloop doctor` finds a setting that ends the fight."
    if any(file.changed for file in plan.files):
        return "`fixloop check --diff` shows what would change, and `fixloop fix` changes it."
    return "`fixloop install` has each commit fixed."


def _locate() -> Config:
    return Locator(Overrides(), BUILTIN).config_for(os.getcwd())


def _set_up(config: Config) -> Plan:
    """Writes the settings, and returns what `fixloop check` finds with them."""
    with progress_bar() as progress:
        with closing(Workspace(config)) as workspace:
            fixers, notes, optional = survey(workspace)
        # Settings often outlive their tool. If the hooks pass without it, it is not wanted.
        if stale := _would_change(config.root, [t for t in fixers if t.get("preset") in optional]):
            fixers = [table for table in fixers if table.get("preset") not in stale]
            notes.append(f"Left out {listed(stale)}: no hook runs it, and it would change files.")
        path, before = _configure(config, fixers)
        plan = _check(os.path.realpath(path), before, progress)
    names = [table.get("preset") or "your hooks" for table in fixers]
    names[:0] = ["the built-in rules"] if _locate().select != () else []
    wrote = f"Replaced the fixers in {path}" if config.fixers else f"Wrote {path}"
    print(f"{wrote}. `fixloop fix` now runs {', then '.join(names) or 'no fixer'}.")
    for note in (*notes, *plan.notes):
        print(printable(note))
    authors = listed(_authors(plan))
    by = f" The changes are by {printable(authors)}." if authors else ""
    print(f"Ran `fixloop check`: {summary(plan, written=False)}{by}")
    return plan


def _would_change(root: str, tables: Sequence[FixerTable]) -> list[str]:
    """The names of those of these fixers that would change a file."""
    if not tables:
        return []
    overrides = Overrides(fixers=as_specs(tables, root), select=(), verify=())
    return _authors(build_plan([root], base=root, overrides=overrides))


def _check(settings: str, before: bytes | None, progress: Progress | None) -> Plan:
    """The project's plan. The settings file is formatted on the way, if that is safe."""
    config = _locate()
    # Named, since hooks would not get a file that git does not track yet.
    plan = build_plan([config.root, settings], base=config.root, progress=progress)
    name = relative(settings, plan.base)
    planned = next((file for file in plan.files if file.path == name), FilePlan(name))
    if content := formatted(config, planned, before):
        save_settings(settings, content)
        planned = FilePlan(name, skipped=planned.skipped)
    return plan._replace(files=tuple(planned if file.path == name else file for file in plan.files))


def _authors(plan: Plan) -> list[str]:
    return sorted({fix.fixer for file in plan.files for fix in file.fixes})


def _configure(config: Config, fixers: Sequence[FixerTable]) -> tuple[str, bytes | None]:
    """Returns the file that it wrote, and what that held before."""
    path = config.source or shown(os.path.join(config.root, "pyproject.toml"))
    text = None
    if os.path.isfile(path):
        with open(path, encoding="utf-8", newline="") as file:
            text = with_fixers(file.read(), fixers, pyproject=path.endswith("pyproject.toml"))
    if text is None and config.source:
        raise FixloopError(
            f"{path}: its fixloop settings are not written as tables, so they cannot be replaced. "
            "Remove them and run again."
        )
    if text is None:
        path = shown(os.path.join(config.root, "fixloop.toml"))
        text = with_fixers("", fixers, pyproject=False)
    before = read_bytes(path)
    save_settings(path, (text or "").encode())
    return path, before


def _address(text: str) -> str:
    if not re.fullmatch(ADDRESS, text, re.ASCII):
        raise ArgumentTypeError(f"{text!r} is not OWNER/REPO@REF, as in acme/fixloop@v1")
    return text


def _add_workflows(config: Config, names: Sequence[str], action: str | None, force: bool) -> None:
    layout = Layout(config.root)
    lacking = (
        f"It will not run until you replace {workflow.PLACEHOLDER}: fixloop was not installed "
    )
    lacking += "from a hosted repository. Or delete it, and add --action OWNER/REPO@REF."
    action, warning = (
        (action, None) if action else installed_address() or (workflow.PLACEHOLDER, lacking)
    )
    with closing(Workspace(config)) as workspace:
        requirements = [_pinned(tool, workspace) for tool in _to_install(workspace)]
    folder = relative(layout.root, layout.top)
    inputs = {
        "working-directory": "" if folder == "." else folder,
        "install": " ".join(requirements),
    }
    places = {
        name: shown(os.path.join(layout.top, workflow.FOLDER, file))
        for name, file in _FILES.items()
    }
    enterprise = is_on_enterprise_server(layout.top)
    for name in names:
        if os.path.lexists(path := places[name]) and not force:
            print(f"{path} already exists. --force replaces it, and your fixers too.")
            print("To have only that file written again, delete it first.")
            continue
        save_settings(path, workflow.workflow(name, action, inputs, enterprise).encode())
        print(f"Wrote {path}.", warning or f"It uses {action}.")
    if "fork-plan" in names and enterprise:
        print("By `origin`, this is Enterprise Server, so the artifact actions are those of v3.")
    if "fork-plan" in names and os.path.lexists(single := places["same-repository"]):
        print(f"The pair serves your own branches too, so take `pull_request` out of {single}.")


def _to_install(workspace: Workspace) -> list[str]:
    """The known tools that the fixers expect to find installed."""
    tools = []
    for fixer in (fixer for step in configured_steps(workspace) for fixer in step):
        if isinstance(fixer, Hook) and fixer.listing.hook.get("language") not in SYSTEM:
            continue
        if (found := recognise(fixer.words)) and fixer.words[0] == found.tool.command:
            tools.append(found.tool.command)
    return [*dict.fromkeys(tools)]


def _pinned(tool: str, workspace: Workspace) -> str:
    """At the installed version, so that the Action formats as the developer's machine does."""
    program = find_program(tool, workspace.environ)
    packages = "\n".join(packages_beside(program, tool)) if program else ""
    found = re.search(rf"^{tool}-(.+)\.dist-info$", packages, re.MULTILINE)
    found = found or re.search(r"(\d+\.\d+\.\w+)", workspace.version_of(tool, timeout=30))
    return f"{tool}=={found[1]}" if found else tool
