"""Reading what a tool did: its status, its output and the text it left."""

import codecs
import os
import re
from collections.abc import Container
from typing import NamedTuple

from fixloop.engine.fixer import Document, Proposal

_SHOWN_LINES = 20
_SHOWN_WIDTH = 500


class Finished(NamedTuple):
    status: int
    stdout: bytes
    stderr: bytes

    @property
    def output(self) -> str:
        return printable(self.stdout + b"\n" + self.stderr)

    def failure(self, ok: Container[int] = (0,)) -> str | None:
        """What went wrong, if anything."""
        if self.status < 0:
            return (
                f"crashed with signal {-self.status}. Exclude the file, or report it to the tool."
            )
        # Python exits with 1 on a crash, which is also how many tools say "changed".
        if self.status and has_traceback(printable(self.stderr)):
            return f"crashed with exit status {self.status}. Mend the tool, or exclude the file."
        if self.status not in ok:
            return f"failed with exit status {self.status}."
        return None


class Hung(Exception):
    """A tool was stopped. The message says why."""

    def __init__(self, message: str, finished: Finished) -> None:
        super().__init__(message)
        self.finished = finished


def has_traceback(output: str) -> bool:
    return "Traceback (most recent call last):" in output


def printable(output: bytes) -> str:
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
    path = path.replace("/", os.sep)
    if path not in output:
        return False
    return bool(re.search(rf"(?<![\w./\\-])(\.[/\\])?{re.escape(path)}(?![\w/-]|\.\w)", output))


def read_rewrite(
    document: Document, data: bytes | None, name: str, output: str, trusted: bool = False
) -> Proposal:
    """A tool's version of a whole file as fixes, unless it is plainly no version of that file.

    A ``trusted`` tool may empty a module that has nothing but imports and comments.
    """
    from fixloop.engine.rewrite import fixes_from_rewrite

    def refuse(what: str) -> Proposal:
        message = f"{what}, so its result was not used. Check the tool and its options."
        return Proposal(error=with_output(message, output))

    if data is None:
        return refuse("deleted the file")
    try:
        text = data.removeprefix(codecs.BOM_UTF8).decode(document.codec.encoding)
    except UnicodeError:
        return refuse(f"gave bytes that are not valid {document.codec.encoding}")
    if text == document.text:
        return Proposal()
    if not text.strip():
        if document.text.strip() and not (trusted and _only_imports(document)):
            return refuse("emptied the file")
    elif _unrelated(document, text):
        return refuse(f"gave {text[:60]!r} in place of the file's text")
    return Proposal(fixes_from_rewrite(document, text, name, f"Rewritten by {name}"))


def _only_imports(document: Document) -> bool:
    import ast

    from fixloop.syntax import try_parse

    tree = try_parse(document.text) if document.python else None
    kinds = (ast.Import, ast.ImportFrom, ast.Pass)
    return tree is not None and all(isinstance(node, kinds) for node in tree.body)


def _unrelated(document: Document, text: str) -> bool:
    """A report such as `done` or `[]` compiles, so the compile check would let it through."""
    import ast

    from fixloop.syntax import try_parse

    if len(text) > 2000:
        return False
    before, after = (set(re.findall(r"\w+", each.lower())) for each in (document.text, text))
    tree = try_parse(text) if document.python else None
    if tree is None:
        return len(before) >= 8 and not before & after
    inert = all(
        isinstance(node, ast.Expr) and not isinstance(node.value, ast.Call) for node in tree.body
    )
    if inert and tree.body and after - before and not _is_docstring(tree.body[0]):
        original = try_parse(document.text)
        if original and not all(isinstance(node, ast.Expr) for node in original.body):
            return True
    return len(before) >= 8 and not before & after


def _is_docstring(node: object) -> bool:
    return isinstance(getattr(getattr(node, "value", None), "value", None), str)
