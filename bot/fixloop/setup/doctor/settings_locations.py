"""Where a fixer's settings live, and making a change there. Each edit may raise ValueError."""

import codecs
import os
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from fixloop.config.parse import value_at
from fixloop.project.paths import is_within, lineage, relative, repository_top
from fixloop.project.reading_files import read_bytes
from fixloop.project.tool_settings import format_of, sections_in
from fixloop.setup.doctor.fixer_info import FixerInfo
from fixloop.setup.doctor.trials import Overlay
from fixloop.setup.editing import ini_file, toml_file, yaml_file
from fixloop.setup.editing.toml_file import Keys
from fixloop.tools.shared.description import option

_SHARED = ("setup.cfg", "tox.ini", ".editorconfig")
_EXTENSIONS = (".toml", ".json", ".jsonc", ".yaml", ".yml")


class Section(NamedTuple):
    """The part of a settings file that one tool reads."""

    path: str
    name: str
    exists: bool = True

    def table(self, files: Overlay) -> dict[str, Any]:
        """Its settings, with `-` for `_` in the top-level keys."""
        return dict(sections_in(self.path, content_of(files, self.path), [self.name]) or {})

    def value(self, files: Overlay, key: str) -> Any:
        first, *rest = key.split(".")
        return value_at(self.table(files), [first.replace("_", "-"), *rest])

    def with_value(self, files: Overlay, key: str, value: object) -> Overlay:
        kind = format_of(self.path, content_of(files, self.path))
        if kind == "ini":
            return _edited(
                files, self.path, lambda t: ini_file.with_value(t, self.name, key, value)
            )
        editor = toml_file if kind == "toml" else yaml_file

        def edit(text: str) -> str:
            *keys, last = filter(None, (*self.name.split("."), *key.split(".")))
            there = value_at(editor.load(text), keys)
            names = map(str, there) if isinstance(there, dict) else ()
            spelt = (own for own in names if own.replace("_", "-") == last.replace("_", "-"))
            return str(editor.with_value(text, [*keys, next(spelt, last)], value))

        return _edited(files, self.path, edit)


def section_for(fixer: FixerInfo, files: Overlay) -> Section | None:
    """The nearest section with settings for the fixer, or else the one to create.

    None if there can be none, or if its settings are a script.
    """
    where = _find_section(fixer, files)
    return where if where and format_of(where.path, None) != "script" else None


def _find_section(fixer: FixerInfo, files: Overlay) -> Section | None:
    if not (tool := fixer.tool) or not (tool.accepts_word or any(o.key for o in tool.options)):
        return _guessed_section(fixer, files)
    if not set(fixer.words).isdisjoint(tool.without_settings):
        return None
    root = fixer.listing.folder if fixer.listing else fixer.config.root
    sections = [pair for pair in tool.sections if tool.reads_shared or pair[0] not in _SHARED]
    named = (option(fixer.words, flag) for flag in tool.settings_flags)
    for path in (os.path.normpath(os.path.join(root, name)) for name in named if name):
        same = [s for file, s in sections if file == os.path.basename(path)]
        kind = format_of(path, content_of(files, path))
        alike = [s for file, s in sections if format_of(file, None) == kind]
        if os.path.isfile(path):
            choices = [Section(path, section) for section in same or alike or [""]]
            return next((where for where in choices if where.table(files)), choices[0])
    for folder in lineage(fixer.folder, repository_top(root) or root):
        for name, section in sections:
            path = os.path.join(folder, name)
            if sections_in(path, content_of(files, path), [section]) is not None:
                return Section(path, section)
    name, section = next(pair for pair in sections if tool.starts_in == pair[0])
    return Section(os.path.join(fixer.config.root, name), section, exists=False)


def _guessed_section(fixer: FixerInfo, files: Overlay) -> Section | None:
    """For an unknown tool: a section that exists where its name suggests."""
    root = fixer.config.root
    programs = (word for word in fixer.words[:4] if re.fullmatch(r"\w[\w-]*", word))
    for name in dict.fromkeys([*programs, fixer.name]):
        stems = (f".{name}", name, f".{name}rc")
        own = [(stem + extension, "") for stem in stems for extension in _EXTENSIONS]
        own += [("pyproject.toml", f"tool.{name}"), ("package.json", name)]
        own += ((file, name) for file in (*stems, f".{name}.cfg", f"{name}.ini", *_SHARED))
        own += ((file, "") for file in (f".{name}", f".{name}rc"))
        for folder in lineage(fixer.folder, repository_top(root) or root):
            choices = (Section(os.path.join(folder, file), section) for file, section in own)
            if where := next((where for where in choices if where.table(files)), None):
                return where
    return None


def prefers_args(fixer: FixerInfo, where: Section, files: Overlay) -> bool:
    """Whether its settings live in its hook, for want of any in a file."""
    has_file = content_of(files, where.path) is not None
    has_options = any(arg.startswith("-") for arg in fixer.args)
    return bool(fixer.listing) and not where.exists and (has_options or not has_file)


def with_args(
    fixer: FixerInfo, files: Overlay, change: Callable[[list[str]], list[str]]
) -> Overlay:
    if fixer.listing:
        return _with_hook_value(fixer, files, "args", lambda old: change(_words(old, fixer.args)))
    if not fixer.spec:
        raise ValueError("it takes no arguments")
    key = "command" if fixer.spec.command and not fixer.spec.args else "args"
    return with_own_value(fixer, files, key, lambda old: change(_words(old, ())), of_fixer=True)


def without_files(fixer: FixerInfo, files: Overlay, places: Sequence[str]) -> Overlay:
    if listing := fixer.listing:
        names = [_escaped(relative(place, listing.folder)) for place in places]
        pattern = f"^{names[0]}$" if len(names) == 1 else f"^({'|'.join(names)})$"

        def widened(old: object) -> str:
            if not isinstance(old := old or fixer.exclude, str):
                raise ValueError("it is no pattern")
            return f"{old}|{pattern}" + "\n" * old.endswith("\n") if old else pattern

        return _with_hook_value(fixer, files, "exclude", widened)
    patterns = [
        "/" + re.sub(r"[*?[\\]", r"\\\g<0>", relative(p, fixer.config.root)) for p in places
    ]
    if fixer.spec:
        return with_own_value(fixer, files, "exclude", lambda old: [*(old or ()), *patterns], True)
    for pattern in patterns:
        keys = ["per-path-ignores", pattern]
        files = with_own_value(fixer, files, keys, lambda old: [*(old or ()), *fixer.rules])
    return files


def with_own_value(
    fixer: FixerInfo,
    files: Overlay,
    key: str | Keys,
    change: Callable[[Any], object],
    of_fixer: bool = False,
) -> Overlay:
    """The overlay with a key of fixloop's settings changed: at their top, or ``of_fixer``."""
    config = fixer.config
    if not config.source:
        raise ValueError("fixloop has no settings here")
    keys: list[str | int] = ["tool", "fixloop"] if config.source.endswith("pyproject.toml") else []
    if of_fixer:
        own = (
            n
            for n, spec in enumerate(config.fixers)
            if fixer.spec == spec._replace(name=fixer.name)
        )
        if (number := next(own, None)) is None:
            raise ValueError("it has no table of its own")
        keys += ["fixer", number]
    keys += [key] if isinstance(key, str) else key

    def edit(text: str) -> str:
        return toml_file.with_value(text, keys, change(value_at(toml_file.load(text), keys)))

    return _edited(files, os.path.realpath(config.source), edit)


def _with_hook_value(
    fixer: FixerInfo, files: Overlay, key: str, change: Callable[[Any], Any]
) -> Overlay:
    if not (fixer.hook_file and fixer.listing):
        raise ValueError("it is no hook")
    form = toml_file if fixer.hook_file.endswith(".toml") else yaml_file

    def edit(text: str) -> str:
        settings = form.load(text)
        keys = [*_hook_keys(fixer, settings), key]
        return str(form.with_value(text, keys, change(value_at(settings, keys))))

    return _edited(files, fixer.hook_file, edit)


def _hook_keys(fixer: FixerInfo, settings: Any) -> Keys:
    """The path of keys to the hook's table. Of several with its id, the most alike is taken."""
    own = fixer.listing.hook if fixer.listing else {}
    found = [
        (-sum(own.get(key) == value for key, value in hook.items()), number, inner)
        for number, repo in enumerate(settings["repos"])
        for inner, hook in enumerate(repo["hooks"])
        if hook["id"] == own["id"] and hook.get("alias") == own.get("alias")
    ]
    _, number, inner = min(found)  # With none, this raises ValueError, as every edit may.
    return ["repos", number, "hooks", inner]


def _words(old: Any, default: Sequence[str]) -> list[str]:
    """A hook's `args` replace those of its repository, which therefore have to be repeated."""
    return [*map(str, default if old is None else old)]


def _escaped(name: str) -> str:
    return re.escape(name).replace("\\-", "-")


def content_of(files: Overlay, path: str) -> bytes | None:
    return files[path] if path in files else read_bytes(path)


def _edited(files: Overlay, path: str, edit: Callable[[str], str]) -> Overlay:
    old = content_of(files, path) or b""
    mark = codecs.BOM_UTF8 if old.startswith(codecs.BOM_UTF8) else b""
    if not is_within(real := os.path.realpath(path), repository_top(path) or os.path.dirname(path)):
        raise ValueError("it is a link to a file elsewhere")
    return {**files, **dict.fromkeys((path, real), mark + edit(old.decode("utf-8-sig")).encode())}
