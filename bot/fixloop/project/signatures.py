"""Telling that a file has not changed, without reading it."""

import os
import time

from fixloop import system
from fixloop.project.view import DISK, View

Signature = tuple[int, int, int, int]


def signature_of(path: str, view: View = DISK) -> Signature:
    if path in view.replaced:
        return 0, 0, time.time_ns(), 0
    try:
        status = os.stat(path)
    except OSError:
        return 0, 0, 0, 0
    return status.st_size, status.st_mtime_ns, system.changed_at(status), status.st_ino


def is_settled(signature: Signature, since_ns: int) -> bool:
    """Whether it is old enough to trust: a second change within one clock tick does not show."""
    changed = signature[2]
    return since_ns - changed > (20_000_000 if changed % 10**9 else 2 * 10**9)
