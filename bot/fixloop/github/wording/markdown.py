"""Other people's text in Markdown, where it must not become markup or a mention."""

import re

from fixloop.text.words import printable


def code(text: str) -> str:
    """An inline code span."""
    text = printable(text) or " "
    ticks = "`" * (_longest_run(text) + 1)
    padding = " " if "`" in text else ""
    return f"{ticks}{padding}{text}{padding}{ticks}"


def fenced(text: str, info: str = "") -> str:
    """A code block that nothing in ``text`` can close."""
    fence = "`" * max(3, _longest_run(text) + 1)
    ending = "\n" if text and not text.endswith("\n") else ""
    return f"{fence}{info}\n{text}{ending}{fence}"


def plain_name(name: str) -> str:
    """A fixer's or a rule's name, fit to stand unquoted in a sentence or a commit message."""
    return re.sub(r"[^\w .:/+-]|(?<=:)/|(?<=www)\.", "-", name)[:80]


def _longest_run(text: str) -> int:
    return max(map(len, re.findall("`+", text)), default=0)
