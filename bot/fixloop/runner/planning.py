"""From paths to one plan. Nothing in the project is written."""

import os
from collections.abc import Callable, Iterable, Iterator
from functools import cache as memoise

from fixloop.config.locate import Locator
from fixloop.config.model import Config, Overrides
from fixloop.errors import FixloopError
from fixloop.fixers.layout import is_within
from fixloop.fixers.steps import open_steps
from fixloop.globs import matches
from fixloop.plan import FilePlan, Plan, Problem
from fixloop.rules.folders import Folders
from fixloop.runner.cache import open_cache
from fixloop.runner.discovery import files_under
from fixloop.runner.disk import is_python, read_file

Progress = Callable[[int, int], None]
"""Told how many files are done, out of how many."""
_NO_OVERRIDES = Overrides()


def build_plan(
    paths: Iterable[str],
    *,
    base: str,
    overrides: Overrides = _NO_OVERRIDES,
    config: Config | None = None,
    jobs: int | None = None,
    cache: bool = True,
    named: bool = True,
    progress: Progress | None = None,
) -> Plan:
    """Plan files and folders, given relative to ``base``.

    Each file gets its nearest settings, unless ``config`` is given. With ``named`` off, files
    count as found in a folder: those that no fixer handles are left out without a word.
    """
    base = os.path.realpath(base)
    locator = Locator(overrides)
    real_folder = memoise(os.path.realpath)

    @memoise
    def config_for(folder: str, start: str) -> Config:
        return config or locator.config_for(folder, base if is_within(folder, base) else start)

    projects: dict[Config, dict[str, bool]] = {}
    files: dict[str, FilePlan] = {}
    for given in paths:
        path = os.path.normpath(os.path.join(base, given))
        if not is_within(path, base):  # Another project, or this one by another name.
            folder, name = (path, "") if os.path.isdir(path) else os.path.split(path)
            path = os.path.normpath(os.path.join(real_folder(folder), name))
        if named and os.path.isdir(path) and not os.path.islink(path):
            start, found, is_named = path, files_under(path), False
        else:
            start, found, is_named = os.path.dirname(path), [path], named
        outer = config_for(base if is_within(start, base) else start, start)
        for path in found:
            folder = os.path.dirname(path)
            if os.path.islink(path) or real_folder(folder) != folder:
                # A link inside the project leads to a file that is fixed under its own name.
                if is_named or is_python(path, False):
                    files[path] = FilePlan(path, skipped="symbolic links are not followed")
                continue
            # Settings inside an excluded folder are not even read: they may name commands.
            excluded = outer.exclude and matches(outer.exclude, _relative(path, outer.root))
            members = projects.setdefault(outer if excluded else config_for(folder, start), {})
            members[path] = is_named or members.get(path, False)

    folders = Folders()
    for settings, members in projects.items():
        for file in _plan_project(settings, members, folders, jobs, cache, progress):
            files[os.path.normpath(os.path.join(settings.root, file.path))] = file
    shown = (file._replace(path=_relative(path, base)) for path, file in files.items())
    return Plan(base, tuple(sorted(shown, key=lambda file: file.path)))


def plan_content(data: bytes, path: str, *, base: str, overrides: Overrides) -> FilePlan:
    """Plan bytes as if they were stored at ``path``, which need not exist."""
    from fixloop.runner.batch import Source, plan_batch

    full = os.path.normpath(os.path.join(base, path))
    config = Locator(overrides).config_for(os.path.dirname(full), base)
    inner = _relative(full, config.root)
    if matches(config.exclude, inner):
        return FilePlan(path, skipped="it is excluded")
    source = Source(inner, data, is_python(full, False) or not os.path.splitext(full)[1])
    with open_steps(config) as steps:
        return plan_batch([source], steps, config)[0]._replace(path=path)


def _plan_project(
    config: Config,
    members: dict[str, bool],
    folders: Folders,
    jobs: int | None,
    cached: bool,
    tell: Progress | None,
) -> Iterator[FilePlan]:
    """Plans whose paths are relative to the project's root."""
    cache = open_cache(config) if cached else None
    with open_steps(config, folders) as steps:
        fixers = [fixer for step in steps for fixer in step]
        pending = {}
        for full, named in sorted(members.items()):
            path = _relative(full, config.root)
            python = is_python(full, named)
            interested = [fixer for fixer in fixers if fixer.handles(path, python)]
            excluded = matches(config.exclude, path)
            if (excluded or not interested) and os.path.isfile(full):
                if named:
                    why = "it is excluded" if excluded else "no fixer handles it"
                    yield FilePlan(path, skipped=why)
                continue
            if excluded:
                continue
            try:
                data = read_file(full)
            except FixloopError as error:
                yield FilePlan(path, errors=(Problem(str(error)),))
                continue
            key = cache and cache.key(path, data, interested)
            if cache and key and (known := cache.recall(path, key, data, python)):
                yield known
            else:
                pending[path] = (data, python, interested if key else None)
        if not pending:
            return

        from fixloop.runner.batch import Source
        from fixloop.runner.workers import plan_sources

        sources = [Source(path, data, python) for path, (data, python, _) in pending.items()]
        for batch in plan_sources(sources, steps, config, jobs):
            for file in batch:
                data, _, known_fixers = pending.pop(file.path)
                if cache and known_fixers:
                    final = file.content() if file.changed else data
                    if key := cache.key(file.path, final, known_fixers):
                        cache.remember(key, file)
                yield file
            if tell:
                tell(len(sources) - len(pending), len(sources))
    if cache:
        cache.save()


def _relative(path: str, folder: str) -> str:
    prefix = folder.rstrip(os.sep) + os.sep
    inner = path.removeprefix(prefix) if path.startswith(prefix) else os.path.relpath(path, folder)
    return inner.replace(os.sep, "/")
