"""prek's additions to the hooks' configuration, in pre-commit's terms."""

import re
import shlex
from typing import Any

from fixloop.tools.shared.catalog import every_tool

Table = dict[str, Any]

TOP_KEYS = {"default_env", "priorities", "orphan", "minimum_prek_version"}
HOOK_KEYS = {"env", "shell", "priority", "minimum_prek_version"}
_SHELLS = {"sh": ["sh", "-e"], "bash": ["bash", "--noprofile", "--norc", "-eo", "pipefail"]}
_GLOB = {"**/": "(?:.*/)?", "**": ".*", "*": ".*", "?": ".", "{": "(?:", "}": ")"}


def uses_prek(settings: Table) -> bool:
    hooks = (hook for repo in settings["repos"] for hook in repo["hooks"])
    return (
        not TOP_KEYS.isdisjoint(settings)
        or any(repo["repo"] == "builtin" for repo in settings["repos"])
        or any(not HOOK_KEYS.isdisjoint(hook) for hook in hooks)
    )


def with_patterns(holder: Table) -> Table:
    """`files` and `exclude` may be globs."""
    globs = {key: holder[key] for key in ("files", "exclude") if isinstance(holder.get(key), dict)}
    return {**holder, **{key: _pattern(value["glob"]) for key, value in globs.items()}}


def as_local(hook: Table) -> Table:
    """One of `repo: builtin`. It has no `entry` if only prek can run it."""
    known = (t.builtin_hooks[hook["id"]] for t in every_tool() if hook["id"] in t.builtin_hooks)
    return {"name": hook["id"], "language": "system", **next(known, {}), **hook}


def priority(settings: Table, hook: Table, position: int) -> int:
    given = hook.get("priority", position)
    return int(settings["priorities"][given] if isinstance(given, str) else given)


def variables(settings: Table, definition: Table) -> dict[str, str]:
    merged = {**settings.get("default_env", {}), **definition.get("env", {})}
    return {str(name): str(value) for name, value in merged.items()}


def entry_of(definition: Table) -> str:
    """With `shell`, the entry is a script, whose arguments follow."""
    entry = str(definition.get("entry", ""))
    if not (shell := definition.get("shell")):
        return entry
    return shlex.join([*_SHELLS[shell], "-c", entry, shell]) if shell in _SHELLS else ""


def language_version(version: str, language: str) -> str:
    """prek takes a bare number, or a range."""
    if language == "python" and re.fullmatch(r"3(\.\d+)?", version):
        return f"python{version}"
    return "default" if version.startswith(("<", ">", "~", "^", "=")) else version


def _pattern(globs: str | list[str]) -> str:
    return "|".join(map(_regex, [globs] if isinstance(globs, str) else globs)) or "^$"


def _regex(glob: str) -> str:
    pieces, depth = [], 0
    for token in re.findall(r"\*\*/?|\[!?\]?[^]]*\]|\\.|.", glob, re.DOTALL):
        depth += (token == "{") - (token == "}")
        if len(token) > 2 and token[0] == "[":
            pieces.append(f"[^{token[2:]}" if token[1] == "!" else token)
        else:
            pieces.append("|" if token == "," and depth else _GLOB.get(token, re.escape(token[-1])))
    return rf"^{''.join(pieces)}\Z"
