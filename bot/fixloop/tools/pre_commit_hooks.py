"""pre-commit-hooks is many small hooks. One of them may empty a module."""

import re
import sys

from fixloop.tools.shared.description import Option, Table, Tool

_TEXT = ("end-of-file-fixer", "fix-byte-order-marker", "mixed-line-ending", "detect-private-key")
_FORMATS = ("json", "toml", "yaml", "xml")
_BUILTIN: dict[str, Table] = {
    "trailing-whitespace": {"entry": "trailing-whitespace-fixer", "types": ["text"]},
    **{name: {"entry": name, "types": ["text"]} for name in _TEXT},
    **{f"check-{kind}": {"entry": f"check-{kind}", "types": [kind]} for kind in _FORMATS},
    "pretty-format-json": {"entry": "pretty-format-json", "types": ["json"]},
    "file-contents-sorter": {"entry": "file-contents-sorter", "files": "^$"},
    "requirements-txt-fixer": {
        "entry": "requirements-txt-fixer",
        "files": r"(requirements|constraints).*\.txt$",
    },
}
# These ask git, or look at other files.
_BUILTIN_WITH_GIT: dict[str, Table] = {
    "check-added-large-files": {},
    "check-case-conflict": {},
    "check-executables-have-shebangs": {"types": ["text", "executable"]},
    "check-merge-conflict": {"types": ["text"]},
    "check-shebang-scripts-are-executable": {"types": ["text"]},
    "check-symlinks": {"types": ["symlink"]},
    "check-vcs-permalinks": {"types": ["text"]},
    "destroyed-symlinks": {},
    "forbid-new-submodules": {"types": ["directory"]},
    "no-commit-to-branch": {"pass_filenames": False, "always_run": True},
}


def _has_no_trailing_space(data: bytes) -> bool:
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n")
    is_unusual = any(space in data for space in (b"\r", b"\f", b"\v"))
    return not (is_unusual or data.endswith((b" ", b"\t")) or re.search(rb"\n(?<=[ \t]\n)", data))


def _ends_in_one_newline(data: bytes) -> bool:
    return bool(re.fullmatch(rb"|.?[^\r\n]\r?\n", data[-3:], re.DOTALL))


def _is_toml(data: bytes) -> bool:
    import tomllib

    try:
        tomllib.loads(data.decode())
    except (ValueError, RecursionError):
        return False
    return sys.version_info < (3, 15)  # That reads TOML 1.1, which the hook's Python may not.


TOOL = Tool(
    "pre-commit-hooks",
    program="fix-encoding-pragma",
    distribution="pre-commit-hooks",
    checking_hooks="no-commit-to-branch|debug-statements|name-tests-test|destroyed-symlinks"
    "|forbid-(new-)?submodules|detect-(aws-credentials|private-key)"
    "|check-(json|toml|yaml|xml|ast|byte-order-marker|illegal-windows-names)",
    checking_programs=(
        *(f"check-{kind}" for kind in (*_FORMATS, "ast", "builtin-literals", "docstring-first")),
        *(
            "debug-statement-hook",
            "detect-aws-credentials",
            "detect-private-key",
            "name-tests-test",
        ),
        *("name-tests-test", *_BUILTIN_WITH_GIT),
    ),
    builtin_hooks=_BUILTIN | {id: {"entry": id, **own} for id, own in _BUILTIN_WITH_GIT.items()},
    programs=(
        *(str(hook["entry"]) for hook in _BUILTIN.values()),
        *("double-quote-string-fixer", "sort-simple-yaml", "debug-statement-hook", "check-ast"),
        *("check-docstring-first", "check-builtin-literals", "name-tests-test"),
    ),
    quick=True,
    surely_passes={
        "trailing-whitespace-fixer": _has_no_trailing_space,
        "end-of-file-fixer": _ends_in_one_newline,
        "check-toml": _is_toml,
        "mixed-line-ending": lambda data: b"\r" not in data,
    },
    options=(
        Option("--fix", "", ("lf", "crlf", "auto"), "ending", "auto", program="mixed-line-ending"),
        Option("--markdown-linebreak-ext", "", ("md",), program="trailing-whitespace-fixer"),
        Option("--indent", "", (2, 4), "indent", 2, program="pretty-format-json"),
        Option("--no-sort-keys", program="pretty-format-json"),
        Option("--no-ensure-ascii", program="pretty-format-json"),
    ),
)
