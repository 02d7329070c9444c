"""Checks beside fights: tools that are missing, and an order of tools that costs an iteration."""

import os
import re
from collections.abc import Iterator, Sequence
from itertools import combinations

from fixloop.engine.batches import fix_documents
from fixloop.fixers.external import External
from fixloop.fixers.hook import Hook
from fixloop.fixers.hook_launcher import SYSTEM
from fixloop.plan import Plan
from fixloop.project.layout import Layout
from fixloop.project.paths import relative
from fixloop.project.reading_files import is_python
from fixloop.project.tool_settings import settings_in
from fixloop.setup.doctor.trials import Trials
from fixloop.text.document import Document
from fixloop.tools.shared.catalog import presets, recognise
from fixloop.workspace.environment import find_program, tool_environment

_REWRITES, _FORMATS = 30, 70
_ORDER_TRIALS = 3


def check_tools(trials: Trials, plan: Plan) -> tuple[dict[str, str], list[str]]:
    """Why each missing tool is missed, and advice on the order."""
    config = trials.config_for({}, trials.base)
    with trials.tools({}, config) as found:
        tools = [tool for tool in found if not isinstance(tool, Hook) or tool.runs]
        pairs = dict.fromkeys(
            [*_seen_bad_orders(tools, plan, config.root), *_known_bad_orders(tools)]
        )
        missing = dict(_missing(tools, plan, config.root))
    advice = [
        f"{first} runs before {second}, whose changes then need a second round of {first}. "
        f"Put {second} first."
        for first, second in pairs
    ]
    return missing, advice


def _missing(tools: Sequence[External], plan: Plan, root: str) -> Iterator[tuple[str, str]]:
    environ = tool_environment(Layout(root))
    for tool in tools:
        if isinstance(tool, Hook) and tool.launcher.definition.get("language") not in SYSTEM:
            continue  # It brings its own program.
        if tool.words and os.sep not in tool.words[0] and not find_program(tool.words[0], environ):
            yield tool.name, f"{tool.words[0]} was not found. Install it."
    for error in (error for file in plan.files for error in file.errors):
        if error.fixer and re.search("was not found|could not (be started|run it)", error.message):
            yield error.fixer, error.message.partition("\n")[0].removesuffix(" Its output:")
    in_loop = {found.tool.command for tool in tools if (found := recognise(tool.words))}
    hooked = {own.command for t in tools if isinstance(t, Hook) for own in t.listing.tools()}
    for name, known in {each.command: each for each in presets().values()}.items():
        is_set_up = name not in in_loop | hooked and settings_in(known, root) is not None
        if is_set_up and not find_program(name, environ):
            yield name, "it has settings here, but was not found. Install it, or remove those."


def _known_bad_orders(tools: Sequence[External]) -> Iterator[tuple[str, str]]:
    known = [(tool, found) for tool in tools if (found := recognise(tool.words))]
    for (first, ours), (second, theirs) in combinations(known, 2):
        fixes = not theirs.lints or any(word.startswith("--fix") for word in second.words)
        if (
            fixes
            and ours.tool.example
            and ours.tool.order >= _FORMATS > _REWRITES >= theirs.tool.order
        ):
            yield first.name, second.name


def _seen_bad_orders(tools: Sequence[External], plan: Plan, root: str) -> Iterator[tuple[str, str]]:
    """Where a later fixer gave an earlier one work, the other order is tried."""
    names = [tool.name for tool in tools]
    suspects = {}
    for file in (file for file in plan.files if len(file.iterations) > 1 and not file.conflicts):
        before, after = ({fix.fixer for fix in done.fixes} for done in file.iterations[:2])
        for first, second in combinations(names, 2):
            if first in after and second in before:
                suspects[first, second] = file
    for (first, second), file in [*suspects.items()][:_ORDER_TRIALS]:
        place = os.path.join(plan.base, file.path)
        document = Document(
            relative(place, root), file.original, is_python(place, False), file.codec
        )
        moved = [tool for tool in tools if tool.name != second]
        moved.insert(names.index(first), tools[names.index(second)])
        usual, other = (
            fix_documents([document], [[t] for t in each])[0] for each in (tools, moved)
        )
        if len(other.iterations) < len(usual.iterations) and not other.conflicts:
            yield first, second
