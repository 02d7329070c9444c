"""Finding the files that a change brings into the run, by altering what their fixers do."""

import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, suppress
from functools import cache
from typing import NamedTuple

from fixloop.config.settings import Config, Overrides
from fixloop.engine.fixer import Answers, Fixer, Proposal, at_base
from fixloop.errors import FixloopError
from fixloop.fixers.checkers import is_known_checker
from fixloop.fixers.external import External
from fixloop.fixers.hook import Hook
from fixloop.git.index import Index
from fixloop.plan import Plan
from fixloop.project.commit_view import view_of
from fixloop.project.nearest_config import Locator
from fixloop.project.paths import relative
from fixloop.project.reading_files import is_python
from fixloop.project.view import DISK, View
from fixloop.rules.catalog import BUILTIN
from fixloop.runner.opening import open_for_hooks
from fixloop.runner.run_context import RunContext
from fixloop.runner.selection import select
from fixloop.runner.upgrades.base_answers import answers_under, install_old_versions
from fixloop.runner.upgrades.differences import ChangedSettings, definition
from fixloop.text.document import Document
from fixloop.text.edits import Fix
from fixloop.text.syntax import diagnose
from fixloop.text.words import counted, listed


class Upgrade(NamedTuple):
    reasons: tuple[str, ...] = ()
    """One for each altered fixer, such as "my-hook (rev, args)"."""
    places: frozenset[str] = frozenset()
    """The files that those fixers handle."""
    base_answers: Answers | None = None
    """For `changed-lines`, as ``build_plan``'s ``known``. Its cache must then be off."""
    notes: tuple[str, ...] = ()

    def explained(self, plan: Plan, changed: Collection[str]) -> Plan:
        """The plan with notes on the files that are not among the ``changed`` ones.

        If such a file has a syntax error, that is not the change's fault and fails nothing.
        """
        notes = [*self.notes, *plan.notes]
        if added := self.places.difference(changed):
            more = counted(len(added), "more file")
            notes.insert(0, f"The change upgrades {listed(self.reasons)}, so the run takes {more}.")
        files = (
            file._replace(errors=tuple(error for error in file.errors if error.fixer))
            if plan.place(file) in added
            else file
            for file in plan.files
        )
        return plan._replace(files=tuple(files), notes=tuple(notes))


def find_upgrade(
    top: str,
    places: Sequence[str],
    commits: Sequence[str],
    overrides: Overrides,
    with_checkers: bool,
) -> Upgrade:
    """Which of the files get other treatment in the work tree than at each of the commits.

    A tool that only checks counts only ``with_checkers``.
    """
    found = []
    for commit in commits:
        base = view_of(Index(top), commit)
        with closing(_Comparison(top, base, overrides, with_checkers)) as comparison:
            found.append(comparison.upgrade([*filter(base.is_file, places)]))
        if not (places := sorted(found[-1].places)):
            return Upgrade()
    return found[0]._replace(places=frozenset(places)) if found else Upgrade()


class _Comparison:
    """Of the work tree with one base. No fixer is run, except for `changed-lines`."""

    def __init__(self, top: str, base: View, overrides: Overrides, with_checkers: bool) -> None:
        self._top = top
        self._overrides = overrides
        self._with_checkers = with_checkers
        self._now, self._then = (RunContext(top, False, view) for view in (DISK, base))
        self._settings = ChangedSettings(top, base)
        self._reasons: dict[str, dict[str, None]] = {}
        self._answers: Answers = {}
        self._notes: dict[str, None] = {}

    def close(self) -> None:
        self._now.close()
        self._then.close()

    def upgrade(self, places: Sequence[str]) -> Upgrade:
        taken: set[str] = set()
        for (config, old_config), members in self._by_settings(places).items():
            fixers = self._now.fixers(config)
            for fixer in fixers:
                # With changed lines, all findings in a file that is as it was count as old.
                has_a_say = self._with_checkers and not config.changed_lines
                if not has_a_say and _only_checks(fixer):
                    continue
                own = [*self._altered_files(fixer, config, old_config, members)]
                taken.update(own)
                if own and config.changed_lines:
                    self._ask_the_base(fixer, {each.name for each in fixers}, old_config, own)
        reasons = (f"{name} ({', '.join(own)})" for name, own in self._reasons.items())
        return Upgrade((*reasons,), frozenset(taken), self._answers or None, (*self._notes,))

    def _by_settings(self, places: Sequence[str]) -> dict[tuple[Config, Config], list[str]]:
        """The files under each pair of present and former settings."""
        now, then = (self._configs(places, each.view) for each in (self._now, self._then))
        groups: dict[tuple[Config, Config], list[str]] = {}
        for place in places:
            if place in then and (config := now.get(place)) and config.follow_upgrades:
                groups.setdefault((config, _comparable(then[place], config)), []).append(place)
        return groups

    def _configs(self, places: Sequence[str], view: View) -> dict[str, Config]:
        """Files under faulty settings are left out. A run that is given one of them says why."""
        locator, sound = Locator(self._overrides, BUILTIN, view), set()
        for folder in {self._top, *map(os.path.dirname, places)}:
            with suppress(FixloopError):
                locator.config_for(folder)
                sound.add(folder)
        kept = (place for place in places if sound >= {self._top, os.path.dirname(place)})
        projects = select(kept, self._top, locator, named=False, walk=True).projects
        return {place: config for config, members in projects.items() for place in members}

    def _altered_files(
        self, fixer: Fixer, config: Config, old_config: Config, places: Sequence[str]
    ) -> Iterator[str]:
        """Those that the fixer handles differently or newly. Also notes the reasons."""
        now = definition(fixer, config)
        olds = self._then.fixers(old_config)
        # One that has only got another name is still the same.
        same = [old for old in olds if definition(old, old_config) == now]
        same.sort(key=lambda old: old.name != fixer.name)
        old = next(iter(same or (old for old in olds if old.name == fixer.name)), None)
        then = definition(old, old_config) if old else {}
        own = [key for key in now if now[key] != then.get(key)] if old else ["new"]
        in_folder = cache(lambda folder: own + self._settings.differences(fixer, config, folder))
        may_take_more = old and _filters(old, old_config) != _filters(fixer, config)
        for place in places:
            reasons = in_folder(os.path.dirname(place))
            if old and may_take_more and not (reasons or _takes(old, old_config, place)):
                reasons = ["files"]
            if reasons and _takes(fixer, config, place):
                self._reasons.setdefault(fixer.name, {}).update(dict.fromkeys(reasons))
                yield place

    def _ask_the_base(
        self, fixer: Fixer, present: Collection[str], old_config: Config, places: Sequence[str]
    ) -> None:
        """Where that fails, the present fixer answers for the base, and so old lines stay."""
        documents: dict[str, Document] = {}
        for place in places:
            path, python = relative(place, old_config.root), is_python(place, False)
            document = open_for_hooks(path, self._then.view.read_bytes(place) or b"", python)
            if not (python and diagnose(document.text)):
                documents[place] = document
        fixes = {document: list[Fix]() for document in documents.values()}
        # A fixer that is gone may have done this one's job.
        for old in self._then.fixers(old_config):
            if old.name != fixer.name and old.name in present:
                continue
            if not (own := [p for p in documents if _takes(old, old_config, p)]):
                continue
            if not self._has_its_version(old, own):
                return
            for document, answer in answers_under(fixer.name, old, [documents[p] for p in own]):
                if answer.error:
                    self._leave_alone(f"{old.name} fails with the base's settings")
                    fixes.pop(document, None)
                elif document in fixes:
                    fixes[document] += answer.fixes
        for place, document in documents.items():
            if document in fixes:
                question = at_base(fixer.name), document.text
                self._answers.setdefault(place, {})[question] = Proposal(fixes[document])

    def _has_its_version(self, old: Fixer, places: Sequence[str]) -> bool:
        """Installs the version that the base pins, if the change pins another."""
        if not isinstance(old, External):
            return True
        folders = sorted({*map(os.path.dirname, places)})
        pins = (pin for folder in folders for pin in self._settings.pins_of(old, folder))
        wanted = {pin.package: pin.old_versions[-1] for pin in pins if pin.old_versions}
        requirements = [f"{package}=={version}" for package, version in wanted.items()]
        is_for_pip = not any(package.startswith("npm:") for package in wanted)
        if not wanted or (is_for_pip and install_old_versions(old.workspace, requirements)):
            return True
        self._leave_alone(f"The base's {' '.join(requirements)} could not be installed")
        return False

    def _leave_alone(self, why: str) -> None:
        remedy = "Run without `changed-lines` to get them all"
        self._notes[f"{why}, so new fixes cannot be told from old, and are left. {remedy}."] = None


def _comparable(old: Config, config: Config) -> Config:
    """The base's settings, set to give their fixes in the same form as the present ones."""
    if config.changed_lines and not (old.source or old.fixers):
        # A project that takes up fixloop had its hooks and tools before, and their old fixes stay.
        tools = tuple(spec for spec in config.fixers if spec.kind in ("hook", "preset"))
        old = old._replace(fixers=tools, root=config.root)
    return old._replace(changed_lines=config.changed_lines)


def _only_checks(fixer: Fixer) -> bool:
    return isinstance(fixer, Hook) and (fixer.only_checks or is_known_checker(fixer.listing))


def _filters(fixer: Fixer, config: Config) -> object:
    """Equal for two fixers only if they take the same files."""
    if not isinstance(fixer, External):
        return fixer  # Other tools' settings have a say too.
    listing = fixer.listing if isinstance(fixer, Hook) else None
    hook = listing and ({**listing.settings, "repos": None}, listing.hook)
    return config.root, config.exclude, fixer.spec, hook


def _takes(fixer: Fixer, config: Config, place: str) -> bool:
    path = relative(place, config.root)
    if config.hides_from_hooks(path):
        return False
    if isinstance(fixer, Hook):
        return fixer.takes(path)
    return fixer.handles(path, is_python(place, False))
