"""Reading files and folders from the disk."""

import os
import re
import stat
from contextlib import suppress

from fixloop import system
from fixloop.errors import FixloopError

MAX_BYTES = 16 * 2**20
PYTHON = (".py", ".pyi", ".pyw")
PYTHON_SHEBANG = re.compile(rb"#![^\n]*\b(python|pypy|uv run)")


def is_python(path: str, named: bool) -> bool:
    """By its extension, or by its first line if it was named and has none."""
    if path.lower().endswith(PYTHON):
        return True
    if not named or os.path.splitext(path)[1] or not os.path.isfile(path):
        return False
    with suppress(OSError), open(path, "rb") as file:
        first = file.readline(200)
        return bool(PYTHON_SHEBANG.match(first))
    return False


def is_read_only(path: str) -> bool:
    if not os.path.lexists(path):
        return False
    return not (os.access(path, os.W_OK) and os.access(os.path.dirname(path), os.W_OK))


def read_file(path: str) -> bytes:
    try:
        status = os.stat(path)
        if stat.S_ISDIR(status.st_mode):
            os.listdir(path)
        if not stat.S_ISREG(status.st_mode):
            raise FixloopError("it is not a regular file. Name a file or a folder.")
        if status.st_size > MAX_BYTES:
            raise FixloopError(f"it is over the limit of {MAX_BYTES >> 20} MiB. Exclude it.")
        with system.when_closed(lambda: open(path, "rb"), path) as file:
            return file.read()
    except (FileNotFoundError, NotADirectoryError):
        raise FixloopError("there is no such file or folder. Check the path.") from None
    except OSError as error:
        raise FixloopError(
            f"cannot read it: {error.strerror}. Check its permissions, or exclude it."
        ) from None


def read_bytes(path: str) -> bytes | None:
    """None where ``read_file`` has an error."""
    try:
        return read_file(path)
    except FixloopError:
        return None


def read_text(path: str) -> str:
    """Empty if it cannot be read. Bytes that are not UTF-8 are kept, as "surrogateescape" does."""
    return (read_bytes(path) or b"").decode(errors="surrogateescape")


def list_folder(folder: str) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except OSError:
        return []
