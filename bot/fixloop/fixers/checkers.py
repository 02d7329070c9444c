"""Telling the hooks that only check from those that fix.

A fixer that is taken for a checker would never run, so a hook counts as a fixer when in doubt.
"""

import os
import re
from collections.abc import Sequence

from fixloop.fixers.hook import Hook
from fixloop.fixers.planned_tree import UNCHANGED
from fixloop.project.hooks import Listing, command_of
from fixloop.project.reading_files import PYTHON
from fixloop.project.tool_settings import settings_in
from fixloop.text.output import names_file
from fixloop.tools.shared.catalog import every_tool, is_checker, tool_run_by

_LOCKS = re.compile(r"[-_]lock(-?file)?$|^lock-?file")
_CHECKING_NAMES = re.compile(r"(^|[-_])((type)?check|detect|validate|verify|tests?)($|[-_])")
_FIXING_FLAGS = re.compile(r"--(auto-?)?fix\b|--write\b|--in-?place\b")
_SAMPLE_FILES = 4
# It compiles and does nothing when imported, but most linters and type checkers object to it.
_FAULTY_PYTHON = b"\n\nimport sys,os\ndef  Untidy( a:int )->str :\n  print('x');return a+unknown\n"


def is_known_checker(listing: Listing) -> bool:
    """Whether its id or its command is known to fix nothing. It need not have been fetched."""
    definition = listing.definition() or listing.hook
    if definition.get("language") in ("pygrep", "fail") or listing.needs_prek:
        return True
    words = command_of(definition) if "entry" in definition else []
    if _LOCKS.search(listing.id) or is_checker(words):
        return True
    if (tool := tool_run_by(words)) and tool.fixes_with:
        settings = settings_in(tool, listing.folder) or {}
        return {*words, *(key for key in settings if settings[key])}.isdisjoint(tool.fixes_with)
    return any(
        re.fullmatch(tool.checking_hooks, listing.id)
        or (not tool.fixes and listing.id in (tool.name, *tool.hooks))
        for tool in every_tool()
    )


def acts_as_checker(hook: Hook) -> bool:
    """Whether an unknown hook, run in the copy on untidy files, objects and writes nothing.

    If it neither objects nor writes, its id decides.
    """
    is_named_so = bool(_CHECKING_NAMES.search(hook.listing.id))
    if hook.listing.definition() is None:  # It could not be fetched.
        return is_named_so and not hook.listing.tools()
    if tool_run_by(hook.words) or _FIXING_FLAGS.search(" ".join(hook.words)):
        return False
    if not (paths := hook.all_files) and not hook.always_runs:
        return is_named_so
    sample = paths[:: max(1, len(paths) // _SAMPLE_FILES)][:_SAMPLE_FILES]
    untidy = hook.run_on(UNCHANGED.with_changes(_untidy_files(hook, sample)), sample)
    objects = untidy.failed and not untidy.error
    if untidy.written.files or untidy.written.modes or not (objects or is_named_so):
        return False
    real = hook.run_on(UNCHANGED, paths)
    if real.written.files or real.written.modes:
        return False
    # One that fails on everything, and names no file, may be a fixer that is broken.
    names_one = any(names_file(untidy.output, hook.label(path)) for path in sample)
    return is_named_so or not real.failed or names_one


def _untidy_files(hook: Hook, paths: Sequence[str]) -> dict[str, bytes]:
    """By place, versions of the files that mean the same, and that a formatter would change."""
    layout, found = hook.workspace.layout, {}
    for place in map(layout.locate, paths):
        data = layout.view.read_bytes(place) or b""
        is_its_script = any(os.path.basename(place) in word for word in hook.words)
        if not (is_its_script or os.path.islink(place) or b"\0" in data):
            if place.endswith(PYTHON):
                data += _FAULTY_PYTHON
            found[place] = data.rstrip(b"\r\n") + b"  \n\n\n"
    return found
