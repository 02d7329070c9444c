"""Reading the user's files, and replacing them without ever losing one."""

import os
import re
import stat
from contextlib import suppress
from functools import partial

from fixloop.errors import FixloopError
from fixloop.plan import FilePlan, Plan, Problem

MAX_BYTES = 16 * 2**20
_PYTHON_SHEBANG = re.compile(rb"#![^\n]*\b(python|pypy|uv run)")


def is_python(path: str, named: bool) -> bool:
    """By its extension, or by its first line if it was named and has none."""
    if path.lower().endswith((".py", ".pyi", ".pyw")):
        return True
    if not named or os.path.splitext(path)[1] or not os.path.isfile(path):
        return False
    with suppress(OSError), open(path, "rb") as file:
        first = file.readline(200)
        return bool(_PYTHON_SHEBANG.match(first))
    return False


def is_read_only(path: str) -> bool:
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
        with open(path, "rb") as file:
            return file.read()
    except (FileNotFoundError, NotADirectoryError):
        raise FixloopError("there is no such file or folder. Check the path.") from None
    except OSError as error:
        raise FixloopError(
            f"cannot read it: {error.strerror}. Check its permissions, or exclude it."
        ) from None


def write_plan(plan: Plan) -> Plan:
    """Store every changed file. One that could not be stored comes back with an error instead."""
    files = []
    for file in plan.files:
        try:
            if file.changed:
                _replace(os.path.join(plan.base, file.path), file.content(0), file.content())
        except FixloopError as error:
            file = refused(file, str(error))
        files.append(file)
    return plan._replace(files=tuple(files))


def refused(file: FilePlan, why: str) -> FilePlan:
    """The file as one that stays as it is."""
    return FilePlan(file.path, errors=(*file.errors, Problem(why)))


def _replace(path: str, expected: bytes, content: bytes) -> None:
    # Named first, so that it is removed wherever an interrupt lands.
    temporary = os.path.join(os.path.dirname(path), f".fixloop-{os.urandom(8).hex()}")
    try:
        status = os.stat(path)
        if not os.access(path, os.W_OK):
            raise FixloopError("it is read-only, so it was not fixed. Make it writable.")
        with open(temporary, "xb", opener=partial(os.open, mode=0o600)) as file:
            file.write(content)
        if hasattr(os, "chown"):
            with suppress(PermissionError):
                os.chown(temporary, status.st_uid, status.st_gid)
        os.chmod(temporary, stat.S_IMODE(status.st_mode))
        # Last, to leave an editor as little time as possible.
        if read_file(path) != expected:
            raise FixloopError("it changed during the run, so it was left alone. Run again.")
        os.replace(temporary, path)
    except OSError as error:
        raise FixloopError(
            f"cannot write it: {error.strerror}. Check the folder's permissions and free space."
        ) from None
    finally:
        with suppress(OSError):
            os.unlink(temporary)
