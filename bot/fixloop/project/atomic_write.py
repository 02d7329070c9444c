"""The one way that fixloop writes a file: whole, or not at all."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import partial

from fixloop import system
from fixloop.errors import FixloopError
from fixloop.project.paths import with_slashes
from fixloop.project.reading_files import list_folder, read_bytes, read_file

_READ_ONLY = "it is read-only, so it was left alone. Make it writable."
_CHANGED = "it changed during the run, so it was left alone. Run again."
_APPEARED = "it appeared during the run, so it was left alone. Run again."


def replace_file(
    path: str,
    content: bytes | Iterable[bytes],
    expected: bytes | None = None,
    private: bool = False,
    mode: int | None = None,
) -> None:
    """With ``expected``, only a file that still holds that. Raises FixloopError.

    It keeps its owner and attributes, and its permissions unless a ``mode`` is given.
    """
    # Named first, so that it is removed wherever an interrupt lands.
    temporary = os.path.join(os.path.dirname(path), f".fixloop-{os.urandom(8).hex()}")
    try:
        status = os.stat(path) if expected is not None or os.path.exists(path) else None
        if status and not os.access(path, os.W_OK):
            raise FixloopError(_READ_ONLY)
        os.makedirs(os.path.dirname(path), exist_ok=True)
        with open(
            temporary, "xb", opener=partial(os.open, mode=0o600 if status or private else 0o666)
        ) as file:
            file.writelines([content] if isinstance(content, bytes) else content)
        if status:
            system.copy_metadata(path, status, temporary)
        if mode is not None:
            os.chmod(temporary, mode)
        system.when_closed(partial(_move, temporary, path, expected), temporary, path)
    except OSError as error:
        raise FixloopError(
            f"cannot write it: {error.strerror}. Check the folder's permissions and free space."
        ) from None
    finally:
        with suppress(OSError):
            os.unlink(temporary)


def _move(temporary: str, path: str, expected: bytes | None) -> None:
    # Compared last, to leave an editor as little time as possible.
    if expected is not None and read_file(path) != expected:
        raise FixloopError(_CHANGED)
    os.replace(temporary, path)


def save_settings(path: str, content: bytes, mode: int | None = None) -> None:
    """``replace_file`` for a settings file: a link is followed, and an error names the file."""
    try:
        replace_file(os.path.realpath(path), content, mode=mode)
    except FixloopError as error:
        raise FixloopError(f"{with_slashes(path)}: {error}") from None


def swap_file(path: str, before: bytes | None, after: bytes | None, mode: int | None) -> None:
    """Only a file that still holds ``before``. None is no file. Raises FixloopError."""
    if None in (before, after) and (why := why_not_writable(path, before)):
        raise FixloopError(why)
    if after is not None:
        return replace_file(path, after, before, mode=mode)
    try:
        return system.when_closed(partial(os.unlink, path), path)
    except OSError as error:
        raise FixloopError(f"cannot remove it: {error.strerror}. Check its folder.") from None


def why_not_writable(path: str, expected: bytes | None) -> str | None:
    if expected is None:
        return _APPEARED if os.path.lexists(path) else None
    if read_bytes(path) != expected:
        return _CHANGED
    if not os.access(os.path.dirname(path), os.W_OK):
        return "its folder is read-only, so it was left alone. Check the folder's permissions."
    return None if os.access(path, os.W_OK) else _READ_ONLY


def clear_leftovers(paths: Iterable[str]) -> None:
    """Remove the temporary files that a killed run has left beside these."""
    for folder in {*map(os.path.dirname, paths)}:
        for name in list_folder(folder):
            if re.fullmatch(r"\.fixloop-[0-9a-f]{16}", name):
                with suppress(OSError):
                    os.unlink(os.path.join(folder, name))
