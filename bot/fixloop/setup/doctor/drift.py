"""Drift: a hook runs one version of a tool, and the project locks or pins another."""

import glob
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Literal, NamedTuple

from packaging.version import InvalidVersion, Version

from fixloop.config.settings import FixerSpec
from fixloop.errors import FixloopError
from fixloop.fixers.hook_launcher import SYSTEM
from fixloop.plan import FilePlan, Plan
from fixloop.project.hooks import Listing, command_of, find_config, project_listings
from fixloop.project.layout import Layout
from fixloop.project.paths import relative
from fixloop.project.pinned_versions import exact_versions, pinned_versions
from fixloop.project.pre_commit_store import clone_of
from fixloop.project.reading_files import read_bytes
from fixloop.setup.doctor.trials import Overlay, ShowProgress, Trials
from fixloop.setup.editing import toml_file, yaml_file
from fixloop.text.diff import diff_lines
from fixloop.text.lines import split_lines

_AFFIXES = re.compile(r"^(mirrors|pre-commit)-(?!hooks$)|(-pre-commit)?(-mirror|-python)?(\.git)?$")


class Difference(NamedTuple):
    """One place that the two versions treat differently."""

    path: str
    line: int
    kind: Literal["writes", "says"]
    """Whether the two texts are their versions of the lines, or their complaints."""
    by_hook: str
    by_project: str


class Drift(NamedTuple):
    package: str
    hooks: tuple[str, ...]
    hook_version: str
    pinned_version: str
    pinned_in: str
    key: str
    """What sets the hook's version: `rev` or `additional_dependencies`."""
    value: str
    """The `rev`, or the one dependency, that ends it."""
    difference: Difference | None = None
    differing_files: int = 0
    not_compared: str | None = None
    """Why the two versions could not be run side by side."""


def find_drift(trials: Trials, progress: ShowProgress) -> list[Drift]:
    """For each, pre-commit installs the hook at the project's version too, and both are run."""
    layout = Layout(trials.config_for({}, trials.base).root)
    path = find_config(layout.root, layout.top)
    try:
        listings = project_listings(path, layout) if path else []
    except FixloopError:  # The run has reported that.
        return []
    groups: dict[tuple[str, Drift], list[Listing]] = {}
    pins_for = cache(lambda folder: pinned_versions(folder, layout.top))
    for listing in listings:
        home = layout.root if listing.project == "." else listing.folder
        pins, config = pins_for(home), find_config(home, layout.top) or ""
        package = next((name for name in _packages(listing) if name in pins), None)
        if not package or not (found := _hook_version(listing, package, config)):
            continue
        (version, key, written), pin = found, pins[package]
        if _release(version) not in map(_release, pin.versions):
            wanted = pin.versions[-1]
            value = written.replace(version, wanted)
            where = relative(pin.path, trials.base)
            drift = Drift(package.removeprefix("npm:"), (), version, wanted, where, key, value)
            groups.setdefault((config, drift), []).append(listing)
    drifts = []
    for number, ((config, drift), own) in enumerate(groups.items()):
        progress(number, len(groups), "versions")
        drift = drift._replace(hooks=tuple(dict.fromkeys(listing.id for listing in own)))
        drifts.append(_compared(trials, drift, config, own[0]))
    return drifts


def _packages(listing: Listing) -> list[str]:
    """What its tool may be called among the pins: a known tool's name, or the hook's own names."""
    definition = listing.definition() or listing.hook
    prefixes = {"node": ["npm:"], "python": [""]}.get(str(definition.get("language")), ["", "npm:"])
    names = (_repository_name(listing), *command_of(definition)[:1], listing.id)
    guesses = (prefix + name for name in names for prefix in prefixes)
    return [*(tool.package for tool in listing.tools()), *guesses]


def _repository_name(listing: Listing) -> str:
    return _AFFIXES.sub("", re.split(r"[/\\:]", listing.address.rstrip("/"))[-1].lower())


def _hook_version(listing: Listing, package: str, config: str) -> tuple[str, str, str] | None:
    """The version that the hook runs, the key that sets it, and how it is written there."""
    is_npm, name = package.startswith("npm:"), package.removeprefix("npm:")
    for requirement in map(str, listing.hook.get("additional_dependencies") or ()):
        if versions := exact_versions([requirement], is_npm).get(package):
            return versions[0], "additional_dependencies", requirement
    definition, rev = listing.definition() or listing.hook, str(listing.repo.get("rev", ""))
    if not rev or definition.get("language") in SYSTEM:  # That runs the project's own.
        return None
    text = (read_bytes(config) or b"").decode(errors="replace")
    frozen = re.search(rf"{re.escape(rev)}\W*# *frozen: *(\S+)", text)
    tag = frozen[1] if frozen else rev
    if not (version := re.search(r"\d+\.\d[\w.-]*$", tag)):
        return None
    # The tags of a repository with another name may number the hook, and not the tool.
    extras = [*map(str, definition.get("additional_dependencies") or ())]
    clone = clone_of(listing.address, rev, extras)
    record = f"py_env-*/**/{name.replace('-', '_')}-{version[0]}.dist-info"
    is_the_tools = (
        name == _repository_name(listing)
        or version[0] in exact_versions(extras, is_npm).get(package, ())
        or (clone and any(glob.iglob(record, root_dir=clone, recursive=True)))
    )
    return (version[0], "rev", tag) if is_the_tools else None


def _release(version: str) -> object:
    """A mirror's second tag for one release, such as 1.2-1, is that release."""
    with suppress(InvalidVersion):
        parsed = Version(version)
        return Version(parsed.base_version), parsed.pre
    return version


def _compared(trials: Trials, drift: Drift, config: str, listing: Listing) -> Drift:
    if trials.is_out_of_time():
        return drift._replace(not_compared="time ran out; raise --budget")
    specs = tuple(FixerSpec("hook", name, name) for name in drift.hooks)
    try:
        overlays: list[Overlay] = [{config: _edited(config, drift, listing)}, {}]
    except ValueError as error:
        return drift._replace(not_compared=f"{os.path.basename(config)}: {error}")
    plans: list[Plan] = []
    for version, files in zip((drift.pinned_version, drift.hook_version), overlays, strict=True):
        plans.append(trials.plan_with(specs, files))
        errors = [error for file in plans[-1].files for error in file.errors if error.fixer]
        if errors and not any(file.changed for file in plans[-1].files):
            cause = errors[0].message.partition("\n")[0].partition(". ")[0]
            return drift._replace(not_compared=f"at {version}, {cause}")
    pinned, hooked = ({f.path: f for f in plan.files if plan.place(f) != config} for plan in plans)
    found = [
        next(_differences(hooked.get(path, FilePlan(path)), pinned.get(path, FilePlan(path))), None)
        for path in sorted({*hooked, *pinned})
    ]
    if not (places := [*filter(None, found)]):
        return drift
    smallest = min(places, key=lambda each: (not each.line, len(each.by_hook + each.by_project)))
    return drift._replace(difference=smallest, differing_files=len(places))


def _differences(hooked: FilePlan, pinned: FilePlan) -> Iterator[Difference]:
    """What the versions write differently, then the lines of which only one complains."""
    original = hooked.original or pinned.original
    ours, theirs = (split_lines(f.text if f.changed else original) for f in (hooked, pinned))
    for hunk in diff_lines(ours, theirs):
        above = (h for h in diff_lines(split_lines(original), ours) if h.new_end <= hunk.old_start)
        shift = sum((h.new_end - h.new_start) - (h.old_end - h.old_start) for h in above)
        # Lines that only one of them has make no sense without the next.
        more = hunk.old_start == hunk.old_end or hunk.new_start == hunk.new_end
        texts = (
            ours[hunk.old_start : hunk.old_end + more],
            theirs[hunk.new_start : hunk.new_end + more],
        )
        yield Difference(hooked.path, hunk.old_start - shift + 1, "writes", *map("".join, texts))
    # Only by line, since the wording of a complaint often changes between versions.
    said, other = _complaints_by_line(hooked), _complaints_by_line(pinned)
    for line in sorted(said.keys() ^ other.keys()):
        yield Difference(hooked.path, line, "says", said.get(line, ""), other.get(line, ""))


def _complaints_by_line(file: FilePlan) -> dict[int, str]:
    """Those that name no line are under 0."""
    pattern = rf"(?m)^.*{re.escape(os.path.basename(file.path))}:(\d+).*"
    found: dict[int, str] = {}
    for message in (problem.message for problem in (*file.complaints, *file.errors)):
        lines = {int(each[1]): each[0] for each in re.finditer(pattern, message)}
        found |= lines or {0: message}
    return found


def _edited(config: str, drift: Drift, listing: Listing) -> bytes:
    """The hooks' configuration without the drift. Raises ValueError."""
    editor = toml_file if config.endswith(".toml") else yaml_file
    text = (read_bytes(config) or b"").decode("utf-8-sig")
    for number, repo in enumerate(editor.load(text)["repos"]):
        if repo["repo"] == listing.repo["repo"] and drift.key == "rev":
            text = editor.with_value(text, ["repos", number, "rev"], drift.value)
    old = drift.value.replace(drift.pinned_version, drift.hook_version)
    return (text if drift.key == "rev" else text.replace(old, drift.value)).encode()
