"""The one way that fixloop writes a file: whole, or not at all."""

import os
import stat
from contextlib import suppress
from functools import partial

from fixloop.errors import FixloopError
from fixloop.project.reading_files import read_file


def replace_file(path: str, content: bytes, expected: bytes | None = None) -> None:
    """With ``expected``, only a file that still holds that. Raises FixloopError."""
    # Named first, so that it is removed wherever an interrupt lands.
    temporary = os.path.join(os.path.dirname(path), f".fixloop-{os.urandom(8).hex()}")
    try:
        status = os.stat(path) if expected is not None or os.path.exists(path) else None
        if status and not os.access(path, os.W_OK):
            raise FixloopError("it is read-only, so it was left alone. Make it writable.")
        os.makedirs(os.path.dirname(path), exist_ok=True)
        with open(
            temporary, "xb", opener=partial(os.open, mode=0o600 if status else 0o666)
        ) as file:
            file.write(content)
        if status:
            with suppress(PermissionError, AttributeError):
                os.chown(temporary, status.st_uid, status.st_gid)
            os.chmod(temporary, stat.S_IMODE(status.st_mode))
        # Last, to leave an editor as little time as possible.
        if expected is not None and read_file(path) != expected:
            raise FixloopError("it changed during the run, so it was left alone. Run again.")
        os.replace(temporary, path)
    except OSError as error:
        raise FixloopError(
            f"cannot write it: {error.strerror}. Check the folder's permissions and free space."
        ) from None
    finally:
        with suppress(OSError):
            os.unlink(temporary)
