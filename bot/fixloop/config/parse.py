"""Checking the text of a settings file."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import Any

from fixloop.config.settings import FixerKind, FixerSpec, Version
from fixloop.errors import FixloopError
from fixloop.text.globs import compile_patterns

_KINDS: tuple[FixerKind, ...] = ("preset", "command", "hook", "codemod", "rule")

_Presets = Callable[[], Collection[str]]


def load_toml(text: str, source: str) -> dict[str, Any]:
    import tomllib

    try:
        return tomllib.loads(text.removeprefix("\ufeff"))
    except (ValueError, RecursionError) as error:
        raise FixloopError(f"{source}: not valid TOML: {error}. Correct it.") from None


def value_at(table: Any, keys: Iterable[str | int]) -> Any:
    """The value at a path of keys in nested settings. None if it is not there."""
    try:
        for key in keys:
            table = table[key]
    except (LookupError, TypeError):
        return None
    return table


def parse_config(
    text: str, source: str, root: str, rules: Collection[str], presets: _Presets
) -> dict[str, Any]:
    """The Config fields that a pyproject.toml or fixloop.toml sets. ``source`` is its name."""
    table = _settings_table(load_toml(text, source), source)
    if table is None:
        return {"root": root}
    named: dict[str, Callable[[object], Any]] = {
        "select": partial(parse_rules, rules),
        "ignore": partial(parse_rules, rules),
        "fixer": partial(_fixers, presets),
    }
    try:
        fields = _read_table(table, _SETTINGS | named)
    except ValueError as error:
        raise FixloopError(f"{source}: {error}") from None
    if "fixer" in fields:
        fields["fixers"] = fields.pop("fixer")
    return {"root": root, "source": source, **fields}


def _settings_table(document: dict[str, Any], source: str) -> object:
    nested = value_at(document, ("tool", "fixloop"))
    if source.endswith("pyproject.toml"):
        return nested
    if nested is not None:
        raise FixloopError(
            f"{source}: its keys go at the top. Remove the `[tool.fixloop]` line, "
            "and write `[[fixer]]` for `[[tool.fixloop.fixer]]`."
        )
    return document


def parse_version(value: object) -> Version:
    """Raises ValueError, like every reader here, saying what was expected."""
    found = re.fullmatch(r"3\.(\d\d?)|py3(\d\d?)", value) if isinstance(value, str) else None
    if not found or int(found[1] or found[2]) < 7:
        raise ValueError(f'expected a Python version from "3.7" on, like "3.10", not {value!r}.')
    return 3, int(found[1] or found[2])


def parse_rules(known: Collection[str], value: object) -> tuple[str, ...]:
    names = _strings(value)
    for name in names:
        if name not in known:
            raise ValueError(_unknown("rule", name, known))
    return names


def parse_count(value: object) -> int:
    if type(value) is not int or value < 1:
        raise ValueError(f"expected a whole number from 1 on, not {value!r}.")
    return value


def _read_table(table: object, readers: Mapping[str, Callable[[object], Any]]) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise ValueError(f"expected a table of settings, not {table!r}.")
    fields = {}
    for key, value in table.items():
        if key not in readers:
            raise ValueError(_unknown("key", key, readers))
        try:
            fields[key.replace("-", "_")] = readers[key](value)
        except ValueError as error:
            raise ValueError(f"`{key}`: {error}") from None
    return fields


def _unknown(what: str, name: str, known: Collection[str]) -> str:
    from difflib import get_close_matches

    if close := get_close_matches(name, list(known), n=1):
        return f"unknown {what} `{name}`. Did you mean `{close[0]}`?"
    return f"unknown {what} `{name}`. Choose from: {', '.join(known)}."


def _string(value: object) -> str:
    if not isinstance(value, str) or not value or "\0" in value:
        raise ValueError(f"expected a string that is not empty, not {value!r}.")
    return value


def _strings(value: object) -> tuple[str, ...]:
    if not isinstance(value, list) or not all(isinstance(v, str) and "\0" not in v for v in value):
        raise ValueError(f'expected a list of strings, like ["a", "b"], not {value!r}.')
    return tuple(value)


def _patterns(value: object) -> tuple[str, ...]:
    patterns = tuple(
        pattern.removeprefix(".") if pattern.startswith("./") else pattern
        for pattern in _strings(value)
    )
    try:
        if patterns:
            compile_patterns(patterns)
    except (ValueError, re.error) as error:
        raise ValueError(f"{error}. Write patterns as in .gitignore.") from None
    return patterns


def _boolean(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"expected true or false, not {value!r}.")
    return value


def parse_seconds(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value <= 86_400:
        raise ValueError(f"expected seconds, above 0 and at most 86400, not {value!r}.")
    return value


def _exit_codes(value: object) -> tuple[int, ...]:
    if not isinstance(value, list) or not value or not all(type(code) is int for code in value):
        raise ValueError(f"expected a list of exit codes, like [0, 1], not {value!r}.")
    return tuple(value)


def _preset(presets: _Presets, value: object) -> str:
    if (name := _string(value)) not in presets():
        raise ValueError(_unknown("preset", name, presets()))
    return name


def _command(value: object) -> tuple[str, ...]:
    if not (words := _strings(value)) or not words[0]:
        raise ValueError('expected a program and its arguments, like ["tidy", "-"].')
    return words


def _verify_command(value: object) -> tuple[str, ...]:
    if isinstance(value, str) or (words := _strings(value))[:1] == ("",):
        raise ValueError(f'expected a program and its arguments, like ["pytest"], not {value!r}.')
    return words


def _class_path(value: object) -> str:
    if not re.fullmatch(r"[^:]+:[\w.]+", path := _string(value)):
        raise ValueError(f'expected "module:Class", not {value!r}.')
    return path


def _per_path_ignores(value: object) -> tuple[tuple[str, tuple[str, ...]], ...]:
    if not isinstance(value, dict):
        raise ValueError(f'expected a table, like {{"tests/**" = ["union"]}}, not {value!r}.')
    return tuple((_patterns([pattern])[0], _strings(rules)) for pattern, rules in value.items())


def _fixers(presets: _Presets, value: object) -> tuple[FixerSpec, ...]:
    if not isinstance(value, list):
        raise ValueError("expected a list of tables. Write its header with two brackets, [[ ]].")
    specs = []
    names = {"builtin"}
    for number, table in enumerate(value, 1):
        try:
            spec = _fixer(presets, table)
            if "name" in table and spec.name in names:
                raise ValueError(f"the name `{spec.name}` is taken. Choose another.")
        except ValueError as error:
            raise ValueError(f"number {number}: {error}") from None
        while spec.name in names:
            spec = spec._replace(name=f"{spec.name}-{number}")
        names.add(spec.name)
        specs.append(spec)
    return tuple(specs)


def _fixer(presets: _Presets, table: object) -> FixerSpec:
    fields = _read_table(table, _FIXER_SETTINGS | {"preset": partial(_preset, presets)})
    kinds = [kind for kind in _KINDS if kind in fields]
    if len(kinds) != 1:
        raise ValueError(f"give it exactly one of: {', '.join(_KINDS)}.")
    (kind,) = kinds
    if "skip" in fields and fields.get("hook") != "*":
        raise ValueError('`skip` goes with `hook = "*"`. For files, use `exclude`.')
    if kind == "command":
        name = re.split(r"[/\\]", fields["command"][0])[-1]
    else:
        fields["target"] = fields.pop(kind)
        name = fields["target"].rpartition(":")[2]
    return FixerSpec(kind=kind, **{"name": name, **fields})


_FIXER_SETTINGS: dict[str, Callable[[object], Any]] = {
    "name": _string,
    "command": _command,
    "hook": _string,
    "codemod": _class_path,
    "rule": _string,
    "args": _strings,
    "include": _patterns,
    "exclude": _patterns,
    "ok-exit-codes": _exit_codes,
    "group": _string,
    "timeout": parse_seconds,
    "guard": _boolean,
    "skip": _strings,
}
_SETTINGS: dict[str, Callable[[object], Any]] = {
    "target-version": parse_version,
    "per-path-ignores": _per_path_ignores,
    "exclude": _patterns,
    "unsafe-fixes": _boolean,
    "max-iterations": parse_count,
    "guard": _boolean,
    "verify": _verify_command,
    "verify-timeout": parse_seconds,
    "shared-excludes": _boolean,
    "changed-lines": _boolean,
    "follow-upgrades": _boolean,
}
