"""The options that a program's `--help` shows, as far as they may be about style."""

import re
from collections.abc import Iterator, Sequence

from fixloop.tools.shared.description import Option

_ENTRY = re.compile(
    r"(?m)^[ \t]{0,10}((?:-\w(?:[ =][^\s,]+)?,? +)?--?\w.*)((?:\n(?![ \t]{0,10}-)(?!\S).*)*)"
)
_FLAG = re.compile(
    r"(?<![\w-])(--\w[\w-]*|-\w\b)(?:[ =]?(\{.*?\}|\[.*?\]|<.*?>)|[ =]([^\s,/-][^\s,]*))?"
)
# These make a tool do nothing, do it elsewhere, do something else, or do harm.
_NO_STYLE = re.compile(
    r"(^|-)(help|version|check|diff|dry|noop|verbose|quiet|silent|debug|colou?rs?|log|show|"
    r"stdout|stdin|output|out|report|list|config|settings?|files?|filename|paths?|dirs?|directory|"
    r"glob|include|exclude|recursive|jobs|workers|parallel|cache|watch|interactive|daemon|server?|"
    r"(un)?install(ed)?|global|system|verify|status|drop|update|upload|publish|push|delete|clean|login|token|exec|unsafe|validate|fast|"
    r"cursor|info|force|unknown|modules|textconv|"
    r"print(?!-width)|pragma|parser|plugins?|source|preview|unstable|pyi|ipynb|required|"
    r"ranges?|exit|write|inplace|place|autofix|backup|fail|errors?|off|disabled?|everything|nothing)(-|$)"
    r"|^--no-(\w+-)?comments$|^--(no|skip|ignore|keep|leave)-(all|fix|changes?|format|modify|edit)$"
)
_DOES_NOTHING = re.compile(
    r"(?i)\b(do nothing|does nothing|(don't|do not|never|without) (writ|modif|chang|touch|sav)\w*"
    r"( to)?( back)?( (any|the))? ?(files?|anything|$)|only (report|print|show|check)|everything|"
    r"(all|every) files?)\b"
)


def options_in(text: str, numbers: Sequence[int], words: Sequence[str]) -> Iterator[Option]:
    """``numbers`` and ``words`` are the values to try where it names none."""
    entries = [
        (*re.split(r"\s{2,}|$", head, maxsplit=1), rest) for head, rest in _ENTRY.findall(text)
    ]
    # One that prints only its usage has its options in brackets.
    entries += ((found, "", "") for found in re.findall(r"\[(--\w[^][]*)]", text))
    seen = set()
    for head, start, rest in entries:
        flags = _FLAG.findall(head)
        about = " ".join(f"{start} {rest}".split())
        value = next((a or b for _, a, b in flags if a or b), "")
        names = [flag for flag, *_ in flags]
        # Of several spellings one will do, but `--x / --no-x` are two options.
        longest = [max(names, key=len)] if names else []
        for flag in dict.fromkeys(
            [*longest, *(n for n in names if "/" in head or "--no-" in head)]
        ):
            if flag in seen or _NO_STYLE.search(flag) or _DOES_NOTHING.search(about):
                seen.add(flag)
            elif values := _values(flag, value, about, numbers, words):
                seen.add(flag)
                yield Option(flag, values=values)


def _values(
    flag: str, value: str, about: str, numbers: Sequence[int], words: Sequence[str]
) -> tuple[object, ...]:
    if not value:
        return (True,)
    listed = re.search(r"(?i)(?:possible values|choices|one of|either):? ([^].;)]+)", about)
    choices = value if re.search(r"[,|]", value) else listed[1] if listed else ""
    found: list[object] = [
        word
        for word in re.findall(r"[\w.-]+", choices)
        if word not in ("or", "and", "INTEGER", "no", "none", "off")
    ]
    if found and "INTEGER" not in choices.upper():
        return tuple(dict.fromkeys(found))[:8]
    found = found or re.findall(r"""["'`]([\w-]+)["'`]""", about)
    subject = f"{flag} {value}".lower()
    small = [number for number in numbers if number <= 8]
    if re.search(r"indent|spaces|tab|offset|mapping|sequence|blank|lines\b", subject):
        found += (*small, 2, 4, 0, 1) if not choices else ()
    elif re.search(r"width|length|wrap|column|limit|max|integer", subject):
        found += (*numbers, 88, 79, 100, 120)
    elif not found:
        is_count = re.search(r"\b(n|int|num|number|count|size)\b|\d", f"{subject} {about}".lower())
        found += (*numbers, 1, 2, 4, 0) if is_count else words
    return tuple(dict.fromkeys(map(str, found)))[:8]
