"""Reading and shortening what a program has printed."""

import re

_SHOWN_LINES = 20
_SHOWN_WIDTH = 500


def has_traceback(output: str) -> bool:
    return "Traceback (most recent call last):" in output


def plain_output(output: bytes) -> str:
    """Without colours, or control characters that would act on a terminal."""
    text = re.sub(r"\x1b\[[0-9;?]*[A-Za-z]", "", output.decode(errors="replace"))
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", re.sub(r"\r\n?", "\n", text)).strip()


def excerpt(output: str) -> str:
    """The start and the end of a long output: a traceback has its point last."""
    lines = [line.rstrip()[:_SHOWN_WIDTH] for line in output.split("\n") if line.strip()]
    if len(lines) > _SHOWN_LINES + 1:
        half = _SHOWN_LINES // 2
        lines[half:-half] = [f"... {len(lines) - _SHOWN_LINES} more lines ..."]
    return "\n".join(lines)


def with_output(message: str, output: str) -> str:
    return f"{message} Its output:\n{excerpt(output)}" if output else message


def names_file(output: str, path: str) -> bool:
    # On Windows a tool may spell it with either separator.
    if path not in output and (path := path.replace("/", "\\")) not in output:
        return False
    return bool(re.search(rf"(?<![\w./\\-])(\.[/\\])?{re.escape(path)}(?![\w/-]|\.\w)", output))
