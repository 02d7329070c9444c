"""Reading the hooks' configuration, in pre-commit's form or prek's."""

import os
import re
import shlex
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from fixloop.errors import FixloopError
from fixloop.project import prek_forms
from fixloop.project.paths import is_within, lineage, relative
from fixloop.project.pre_commit_store import clone_of, meta_hook
from fixloop.project.view import DISK, View
from fixloop.tools.shared.catalog import HOOK_CONFIGS, every_tool
from fixloop.tools.shared.description import Tool

if TYPE_CHECKING:
    from fixloop.project.layout import Layout

CONFIG_NAME = ".pre-commit-config.yaml"
_HIDDEN = r"[/\\]\.|{{"
OLD_STAGES = {"commit": "pre-commit", "merge-commit": "pre-merge-commit", "push": "pre-push"}
_ANYTHING = {"files": "", "exclude": "^$"}


class Listing(NamedTuple):
    """One hook as the configuration lists it."""

    settings: dict[str, Any]
    """The configuration's top level."""
    repo: dict[str, Any]
    hook: dict[str, Any]
    folder: str
    """Where it runs. Its filters and its files' names are relative to that."""
    by_prek: bool = False
    orphans: tuple[str, ...] = ()
    """Folders below whose files only their own configuration sees."""
    project: str = "."
    """Its folder's name in a workspace of prek."""

    @property
    def id(self) -> str:
        return str(self.hook["id"])

    @property
    def names(self) -> set[str]:
        return {self.id, str(self.hook.get("alias") or self.id)}

    @property
    def is_fixloop(self) -> bool:
        entry = str(self.hook.get("entry", ""))
        runs_it = re.search(r"(^|[\s/'\"])fixloop(\s+(fix|check|run)\b|$)", entry)
        return self.id in ("fixloop", "fixloop-check") or bool(runs_it)

    @property
    def is_meta(self) -> bool:
        """These check the configuration, and no file."""
        return bool(self.repo["repo"] == "meta")

    @property
    def needs_prek(self) -> bool:
        if self.is_meta:  # pre-commit's own would refuse prek's forms.
            return self.by_prek and self.id != "identity"
        return self.by_prek and self.repo["repo"] == "local" and not prek_forms.entry_of(self.hook)

    @property
    def is_skipped(self) -> bool:
        """By the environment. prek also takes `folder/` and `folder:hook`."""
        given = os.environ.get("PREK_SKIP", "").strip() or os.environ.get("SKIP", "")
        skipped = {name.strip() for name in given.split(",")}
        own = {f"{start}:{name}" for start in ("", self.project) for name in self.names}
        above = (name for name in skipped if name.endswith("/"))
        inside = any(f"{self.project}/".startswith(name.removeprefix("./")) for name in above)
        return inside or not skipped.isdisjoint(self.names | own)

    @property
    def address(self) -> str:
        """Its repository. A relative path is made absolute, unless pre-commit has a clone of it."""
        name = str(self.repo["repo"])
        path = os.path.normpath(os.path.join(self.folder, name))
        if name in ("local", "meta") or not os.path.isdir(path):
            return name
        return name if clone_of(name, str(self.repo.get("rev"))) else path

    def tools(self) -> list[Tool]:
        """Those that its id or its command names, however it starts them."""
        command = " ".join(command_of(self.hook)[: -len(self.hook.get("args", ())) or None])
        words = set(re.findall(r"[\w-]+", command.replace("_", "-")))
        named = [t for t in every_tool() if words >= {t.command, t.subcommand or t.command}]
        return named or [t for t in every_tool() if self.id in (t.name, *t.hooks)]

    def name_filter(self, definition: dict[str, Any]) -> Callable[[str], bool]:
        """Tells of an absolute path whether its name lets it in."""
        prefix = os.path.join(self.folder, "")
        orphans = tuple(os.path.join(folder, "") for folder in self.orphans)
        tests = [
            (re.compile(holder[key]).search, key == "files")
            for holder in (self.settings, definition)
            for key in _ANYTHING
            if key in holder
        ]

        def lets_in(place: str) -> bool:
            if not place.startswith(prefix) or place.startswith(orphans):
                return False
            label = place[len(prefix) :].replace(os.sep, "/")
            return not tests or all(bool(search(label)) == wanted for search, wanted in tests)

        return lets_in

    def unfiltered(self) -> "Listing":
        settings = {**self.settings, **_ANYTHING}
        return self._replace(settings=settings, hook={**self.hook, **_ANYTHING})

    def alone(self, **changes: object) -> str:
        """A configuration of only this hook, since pre-commit runs all that share an id."""
        import yaml

        hook = {key: value for key, value in self.hook.items() if key not in prek_forms.HOOK_KEYS}
        settings = {k: value for k, value in self.settings.items() if k not in prek_forms.TOP_KEYS}
        repo = {**self.repo, "repo": self.address, "hooks": [{**hook, **changes}]}
        return yaml.safe_dump({**settings, "repos": [repo]})

    def definition(self) -> dict[str, Any] | None:
        """With its repository's defaults filled in. None until pre-commit has cloned that."""
        if self.repo["repo"] in ("local", "meta"):
            return {**meta_hook(self.id), **self.hook} if self.is_meta else self.hook
        clone = clone_of(self.address, str(self.repo.get("rev")))
        try:
            for hook in _load(os.path.join(clone, ".pre-commit-hooks.yaml")) if clone else ():
                if hook["id"] == self.id:
                    return {**_checked(hook), **self.hook}
        except (ValueError, re.error, KeyError, TypeError):
            pass
        return None

    def stages(self, definition: dict[str, Any], default: str = "pre-commit") -> list[str]:
        """A hook that names none is of every stage, so it is of the ``default``."""
        stages = definition.get("stages") or self.settings.get("default_stages") or [default]
        return [OLD_STAGES.get(stage, stage) for stage in stages]


def command_of(definition: dict[str, Any]) -> list[str]:
    if definition.get("language") in ("pygrep", "fail"):
        return []
    try:
        entry = shlex.split(prek_forms.entry_of(definition))
    except ValueError:
        return []
    return [*entry, *map(str, definition.get("args", ()))]


def find_config(root: str, top: str) -> str | None:
    paths = (os.path.join(folder, name) for folder in lineage(root, top) for name in HOOK_CONFIGS)
    return next(filter(os.path.isfile, paths), None)


def project_listings(path: str, layout: "Layout", by_prek: bool = False) -> list[Listing]:
    """For prek, the configurations in the folders below count too, the deepest first."""
    own = read_listings(path, layout.top, layout.view)
    needs_prek = path.endswith(".toml") or any(listing.by_prek for listing in own)
    if not (needs_prek or by_prek):
        return own
    home = os.path.dirname(path)
    found = {os.path.dirname(f) for f in layout.files if os.path.basename(f) in HOOK_CONFIGS}
    below = (f for f in found if is_within(f, home) and not re.search(_HIDDEN, f[len(home) :]))
    below = (f for f in below if not prek_forms.is_ignored(f, home, layout.view))
    if (folders := {home, *below}) == {home} and not needs_prek:
        return own
    listings: list[Listing] = []
    for folder in sorted(folders, key=lambda folder: (-folder.count(os.sep), folder)):
        orphans = (each.folder for each in listings if each.settings.get("orphan"))
        inner = tuple({orphan: None for orphan in orphans if is_within(orphan, folder)})
        name = relative(folder, home)
        for listing in read_listings(find_config(folder, folder) or path, folder, layout.view):
            listings.append(listing._replace(by_prek=True, orphans=inner, project=name))
    return listings


def read_listings(path: str, folder: str, view: View = DISK) -> list[Listing]:
    """Raises FixloopError. Only what fixloop itself reads is checked."""
    name = os.path.basename(path)
    runner = "prek" if name.endswith(".toml") else "pre-commit"
    remedy = f"Run `{runner} validate-config`, and correct it."
    try:
        settings = _load(path, view)
        by_prek = runner == "prek" or prek_forms.uses_prek(settings)
        settings = _checked(settings)
        listings = [Listing(settings, *pair, folder, by_prek) for pair in _hooks(settings)]
        for listing in listings:
            lists = ("args", "types", "types_or", "exclude_types", "stages")
            if not all(isinstance(listing.hook.get(key, []), list) for key in lists):
                raise FixloopError(f"{name}: {listing.id} lacks a list. {remedy}")
            prek_forms.variables(settings, listing.hook)
        turns = [prek_forms.priority(settings, each.hook, n) for n, each in enumerate(listings)]
    except (ValueError, re.error) as error:
        cause = " ".join(str(error).split())
        raise FixloopError(f"{name} is not valid: {cause}. {remedy}") from None
    except (KeyError, TypeError, AttributeError):
        raise FixloopError(f"{name} is not a list of repos and hooks. {remedy}") from None
    return [listing for _, listing in sorted(zip(turns, listings, strict=True), key=lambda p: p[0])]


def _hooks(settings: dict[str, Any]) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    for repo in settings["repos"]:
        for hook in repo["hooks"]:
            if not (isinstance(repo["repo"], str) and isinstance(hook["id"], str)):
                raise TypeError
            if repo["repo"] == "builtin":
                yield {"repo": "local"}, _checked(prek_forms.as_local(hook))
            else:
                yield repo, _checked(hook)


def _checked(holder: dict[str, Any]) -> dict[str, Any]:
    holder = prek_forms.with_patterns(holder)
    for key in ("files", "exclude"):
        re.compile(holder.get(key, ""))
    return holder


def _load(path: str, view: View = DISK) -> Any:
    """Raises ValueError."""
    return _parse(path.endswith(".toml"), view.read_bytes(path) or b"")


@lru_cache(maxsize=64)
def _parse(is_toml: bool, content: bytes) -> Any:
    if is_toml:
        import tomlkit  # It reads TOML 1.1, which prek's own examples need.
        from tomlkit.exceptions import TOMLKitError

        try:
            return tomlkit.parse(content.decode("utf-8-sig")).unwrap()
        except TOMLKitError as error:
            raise ValueError(error) from None
    import yaml

    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    try:
        node = yaml.compose(content, loader)
        return node and loader("").construct_document(prek_forms.with_text_as_written(node))
    except yaml.YAMLError as error:
        raise ValueError(error) from None
