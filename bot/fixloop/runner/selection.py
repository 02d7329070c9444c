"""From the paths that were given to the files of a run, each under its nearest settings."""

import os
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from fixloop.config.settings import DEFAULT_TARGET, Config
from fixloop.plan import FilePlan
from fixloop.project.finding_files import files_under, tracked_files
from fixloop.project.nearest_config import Locator
from fixloop.project.paths import (
    in_letter_case_of_disk,
    is_real,
    is_within,
    lineage,
    relative,
    repository_top,
)
from fixloop.project.reading_files import is_python
from fixloop.text.globs import matches
from fixloop.tools.shared.catalog import HOOK_CONFIGS

Projects = dict[Config, dict[str, bool]]
"""The files under each set of settings, and whether each was named rather than found."""


class Selection(NamedTuple):
    """Files are given by place."""

    projects: Projects
    for_hooks: dict[Config, set[str]]
    """What git tracks or the user has named, with links and submodules, less what is excluded."""
    passed_over: dict[str, FilePlan]


def select(paths: Iterable[str], base: str, locator: Locator, named: bool, walk: bool) -> Selection:
    """Without ``walk``, a folder is taken for a submodule."""
    real_folder, shared = cache(os.path.realpath), cache(_shared_with_the_top)
    tracked, top_of, is_direct = cache(tracked_files), cache(repository_top), cache(is_real)

    @cache
    def config_for(folder: str, start: str) -> Config:
        return shared(locator.config_for(folder, base if is_within(folder, base) else start))

    found = Selection({}, {}, {})
    # Only what a user has typed: a name that comes from git keeps git's spelling.
    for given in in_letter_case_of_disk(paths, base) if named and walk else paths:
        place = os.path.normpath(os.path.join(base, given))
        if not is_within(place, base):  # Another project, or this one by another name.
            folder, name = (place, "") if os.path.isdir(place) else os.path.split(place)
            place = os.path.normpath(os.path.join(real_folder(folder), name))
        is_walked = named and walk and os.path.isdir(place) and not os.path.islink(place)
        start = place if is_walked else os.path.dirname(place)
        outer = config_for(base if is_within(start, base) else start, start)
        is_named, places = named and not is_walked, files_under(place) if is_walked else [place]
        others = set()
        if is_walked and outer.has_hooks:
            others = tracked(top_of(start)).difference(places)
            others = {p for p in others if is_within(p, start) and _has_no_content(p)}
        for place in (*places, *sorted(others)):
            folder = os.path.dirname(place)
            # A link inside the project leads to a file that is fixed under its own name.
            is_link = os.path.islink(place)
            if (is_link or not is_direct(folder)) and (is_named or is_python(place, False)):
                found.passed_over[place] = FilePlan(
                    place, skipped="symbolic links are not followed"
                )
            if not is_direct(folder):
                continue
            # Settings inside an excluded folder are not even read: they may name commands.
            excluded = outer.exclude and matches(outer.exclude, relative(place, outer.root))
            config = outer if excluded else config_for(folder, start)
            members = found.projects.setdefault(config, {})
            if not (is_link or place in others or (not walk and os.path.isdir(place))):
                members[place] = is_named or members.get(place, False)
            if config.has_hooks and not config.hides_from_hooks(relative(place, config.root)):
                known = None if is_named else tracked(top_of(config.root))
                if not known or place in known:
                    found.for_hooks.setdefault(config, set()).add(place)
    if locator.overrides.run and not found.projects:  # Some hooks run even with no files.
        found.projects.setdefault(config_for(base, base), {})
    return _at_lowest_target(found) if locator.overrides.run else found


def _at_lowest_target(found: Selection) -> Selection:
    """Packages that differ only in their Python version are one project, so a hook runs once."""
    merged, lowest = Selection({}, {}, found.passed_over), dict[Config, Config]()
    for config in sorted(found.projects, key=lambda each: each.target_version):
        shared = lowest.setdefault(config._replace(target_version=DEFAULT_TARGET), config)
        merged.projects.setdefault(shared, {}).update(found.projects[config])
        merged.for_hooks.setdefault(shared, set()).update(found.for_hooks.get(config, ()))
    return merged


def _has_no_content(place: str) -> bool:
    return os.path.islink(place) or os.path.isdir(place)


def _shared_with_the_top(config: Config) -> Config:
    """Packages that only run the repository's hooks are one project, and share each hook's run."""
    only_hooks = config.has_hooks and all(
        spec.kind == "hook" and spec.include is None and not spec.exclude for spec in config.fixers
    )
    if not only_hooks or config.select != () or config.verify:
        return config
    # Only the built-in rules and presets read the target, and it would keep the packages apart.
    config = config._replace(target_version=DEFAULT_TARGET)
    if config.exclude or not (top := repository_top(config.root)):
        return config
    own = (*HOOK_CONFIGS, ".venv", "venv", "node_modules")
    below = [*lineage(config.root, top)][:-1]
    if any(os.path.exists(os.path.join(folder, name)) for folder in below for name in own):
        return config
    return config._replace(root=top, source=None)
