"""One change to one fixer's settings."""

import shlex
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from fixloop.setup.doctor.fixer_info import FixerInfo
from fixloop.setup.doctor.settings_locations import (
    Section,
    prefers_args,
    section_for,
    with_args,
    with_own_value,
    without_files,
)
from fixloop.setup.doctor.trials import Overlay
from fixloop.setup.editing.toml_file import as_toml
from fixloop.tools.shared.description import Option, option


class SettingEdit(NamedTuple):
    fixer: FixerInfo
    what: str
    """For people, as in `line-length = 88`."""
    apply: Callable[[Overlay], Overlay]
    """Raises ValueError."""
    subject: str = ""
    """The option that it sets. Two edits of a fixer's same option are never combined."""


def setting(fixer: FixerInfo, files: Overlay, own: Option, value: object) -> SettingEdit | None:
    """The edit that sets an option: in the tool's settings, unless an argument overrules those."""
    where = section_for(fixer, files) if own.key else None
    overruled = any(word.partition("=")[0] in (own.flag, *own.rivals) for word in fixer.words)
    takes_args = fixer.words and (own.flag or (fixer.tool and fixer.tool.inline_setting))
    if takes_args and (not where or overruled or prefers_args(fixer, where, files)):
        change = _in_arguments(fixer, own, value)
        try:
            if change:
                change.apply(files)
            return change
        except ValueError:  # Another hook may share them.
            pass
    return _in_file(fixer, files, where, own, value) if where else None


def _in_file(
    fixer: FixerInfo, files: Overlay, where: Section, own: Option, value: object
) -> SettingEdit | None:
    keys = own.key.split("|")
    key = next((key for key in keys if where.value(files, key) is not None), keys[0])
    old = where.value(files, key)
    if isinstance(value, list) and own.adds:
        value = ",".join([old, *value]) if old and isinstance(old, str) else [*(old or ()), *value]
    if str(old).lower() == str(value).lower():
        return None
    what = f"{key} = {as_toml(value)}"
    return SettingEdit(fixer, what, partial(where.with_value, key=key, value=value), own.key)


def _in_arguments(fixer: FixerInfo, own: Option, value: object) -> SettingEdit | None:
    subject, flags = own.key or own.flag, (own.flag, *own.rivals)
    if not own.flag:
        words = [
            fixer.tool.inline_setting if fixer.tool else "",
            f"{own.key.split('|')[0]} = {as_toml(value)}",
        ]
        return arguments(fixer, shlex.join(words), lambda old: _inserted(old, words), subject)
    if own.default is True and isinstance(value, bool):  # Its flag turns it off.
        value = not value
    if value is False:
        return without_flag(fixer, own.flag)
    written = ",".join(value) if isinstance(value, list) else str(value)
    if own.is_one_list:
        given = (option(fixer.words, flag) for flag in flags)
        written = ",".join([*filter(None, given), written])
    word = own.flag if value is True else f"{own.flag}={written}"
    if word in fixer.words or option(fixer.words, own.flag) == written:
        return None

    def change(old: list[str]) -> list[str]:
        for index, arg in enumerate(old if own.is_one_list or not own.adds else ()):
            if arg in flags and value is not True and index + 1 < len(old):
                return [*old[: index + 1], written, *old[index + 2 :]]
            if arg.partition("=")[0] in flags:
                return [*old[:index], word, *old[index + 1 :]]
        return _inserted(old, [word])

    return arguments(fixer, word, change, subject)


def arguments(
    fixer: FixerInfo, what: str, change: Callable[[list[str]], list[str]], subject: str
) -> SettingEdit:
    return SettingEdit(fixer, what, lambda files: with_args(fixer, files, change), subject)


def without_flag(fixer: FixerInfo, flag: str) -> SettingEdit | None:
    """The edit that removes a flag and its value. None if the flag is not there."""

    def change(old: list[str]) -> list[str]:
        for index, arg in enumerate(old):
            if arg.partition("=")[0] == flag:
                rest = old[index + 1 :]
                has_value = arg == flag and rest and not rest[0].startswith(("-", "{"))
                return [*old[:index], *rest[bool(has_value) :]]
        return old

    is_there = change([*fixer.args]) != [*fixer.args]
    return arguments(fixer, f"no {flag}", change, flag) if is_there else None


def own_setting(fixer: FixerInfo, key: str, value: object, of_fixer: bool = False) -> SettingEdit:
    def apply(files: Overlay) -> Overlay:
        return with_own_value(fixer, files, key, lambda _: value, of_fixer)

    what = f"no `{key}`" if value is None else f"{key} = {as_toml(value)}"
    return SettingEdit(fixer, f"{what} in fixloop's settings", apply, key)


def exclusion(fixer: FixerInfo, places: Sequence[str], what: str) -> SettingEdit:
    return SettingEdit(fixer, what, lambda files: without_files(fixer, files, places))


def _inserted(old: list[str], words: list[str]) -> list[str]:
    """The arguments with ``words`` added before the file names."""
    at = next((n for n, word in enumerate(old) if word in ("{files}", "-", "--")), len(old))
    return [*old[:at], *words, *old[at:]]
