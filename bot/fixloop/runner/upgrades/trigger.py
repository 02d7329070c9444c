"""Telling from names alone that a change upgrades nothing, as most do not."""

import os
import re
from collections.abc import Iterable
from functools import cache

from fixloop.project.paths import lineage, relative
from fixloop.project.pinned_versions import may_pin
from fixloop.project.python_floor import DECLARING_FILES
from fixloop.project.reading_files import read_bytes
from fixloop.tools.shared.catalog import HOOK_CONFIGS

SETTINGS_LIKE = re.compile(r"\..*|.*\.(toml|cfg|ini|ya?ml|json[c5]?|config\.\w+)")


def may_alter_fixers(places: Iterable[str], top: str) -> bool:
    """False if none of the changed files can hold settings or pins, or is named by a fixer."""

    @cache
    def fixer_lists(folder: str) -> bytes:
        names = (*HOOK_CONFIGS, "fixloop.toml", "pyproject.toml")
        *lists, shared = (read_bytes(os.path.join(folder, name)) or b"" for name in names)
        return b"".join([*lists, shared if b"fixloop" in shared else b""])

    for place in places:
        folder, name = os.path.split(place)
        if SETTINGS_LIKE.fullmatch(name) or name in DECLARING_FILES:
            return True
        # A script, a list of words, or the `module:Class` of a codemod.
        mentions = os.fsencode(name), os.fsencode(f"{os.path.splitext(name)[0]}:")
        is_named = (each in fixer_lists(f) for f in lineage(folder, top) for each in mentions)
        if may_pin(relative(place, top)) or any(is_named):
            return True
    return False
