"""Windows. posix.py says what each name is for."""

import ctypes
import errno
import msvcrt
import os
import re
import signal
import stat
import struct
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TextIO, TypeVar

from fixloop.errors import FixloopError

assert sys.platform == "win32"  # Type checkers skip the rest elsewhere.

WINDOWS = True
IGNORES_CASE = True
EXECUTABLE = 0
SCRIPTS = "Scripts"
SITE_PACKAGES = r"Lib\site-packages"
SHELL = "/usr/bin/env sh"  # pre-commit can start a hook only by this form.
TOOL_VARIABLES = {"PYTHONIOENCODING": "utf-8:surrogateescape"}

_T = TypeVar("_T")
_INTERRUPTS = (signal.SIGINT, signal.SIGTERM, signal.SIGBREAK)
_BATCH_FILES = (".bat", ".cmd")
_PATIENCE_SECONDS = 1
_deferred: list[int] = []

# These have the names of Windows' own documentation.
_kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)
_CREATE_SUSPENDED = _ENABLE_VIRTUAL_TERMINAL_PROCESSING = 4
_GENERIC_READ, _OPEN_EXISTING, _ERROR_SHARING_VIOLATION = 0x80000000, 3, 32
_JobObjectBasicAccountingInformation, _JobObjectExtendedLimitInformation = 1, 9
_KILL_ON_JOB_CLOSE = struct.pack("qqINNINII6Q4N", 0, 0, 0x2000, *[0] * 16)
_DACL, _GROUP, _OWNER = 4, 2, 1


def prepare_main_process() -> None:
    signal.signal(signal.SIGBREAK, signal.default_int_handler)
    # It keeps the spelling that it was entered by: any case, short names, a `subst` drive.
    with suppress(OSError):
        os.chdir(os.path.realpath(os.curdir))


def is_terminal(stream: TextIO) -> bool:
    if not stream.isatty() or os.environ.get("TERM") == "dumb":
        return False
    console, mode = msvcrt.get_osfhandle(stream.fileno()), ctypes.c_ulong()
    return bool(
        _kernel32.GetConsoleMode(console, ctypes.byref(mode))
        and _kernel32.SetConsoleMode(console, mode.value | _ENABLE_VIRTUAL_TERMINAL_PROCESSING)
    )


def is_broken_pipe(error: Exception) -> bool:
    is_bare = isinstance(error, OSError) and not (error.filename or error.winerror)
    return is_bare and getattr(error, "errno", None) in (errno.EPIPE, errno.EINVAL)


def processors() -> int:
    return min(os.cpu_count() or 1, 60)  # One call cannot wait for many more.


def _defer(number: int, _: object) -> None:
    _deferred.append(number)


@contextmanager
def interrupts_deferred() -> Iterator[None]:
    # Only the main thread is interrupted, and only it may set handlers.
    is_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, _defer) for number in _INTERRUPTS if is_main}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if is_main and _deferred:
            first = _deferred[0]
            _deferred.clear()
            signal.raise_signal(first)


def accept_interrupts() -> None:
    signal.signal(signal.SIGBREAK, signal.SIG_IGN)  # Like Ctrl-C, it is for the main process.


def terminate_self() -> None:
    signal.raise_signal(signal.SIGTERM)  # os.kill would run no handler.


def uninterrupted(lock: int | None) -> dict[str, Any]:
    is_deferring = signal.getsignal(signal.SIGINT) is _defer
    return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP} if is_deferring else {}


class ProcessTrees:
    """Each is a job object, whose processes Windows ends when our handle of it is closed."""

    def __init__(self, folder: str) -> None:
        self._jobs: dict[subprocess.Popen[bytes], int] = {}

    def start(self, argv: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
        command = _for_cmd(argv) if argv[0].lower().endswith(_BATCH_FILES) else argv
        # Suspended, so that it starts no child before it is in the job.
        flags = _CREATE_SUSPENDED | subprocess.CREATE_NEW_PROCESS_GROUP
        with interrupts_deferred():
            process = subprocess.Popen(command, creationflags=flags, **options)
            handle = int(vars(process)["_handle"])
            job = self._jobs[process] = _kernel32.CreateJobObjectW(None, None)
            _kernel32.SetInformationJobObject(
                job, _JobObjectExtendedLimitInformation, _KILL_ON_JOB_CLOSE, len(_KILL_ON_JOB_CLOSE)
            )
            _kernel32.AssignProcessToJobObject(job, handle)
            ctypes.WinDLL("ntdll").NtResumeProcess(handle)
        return process

    def kill(self, process: "subprocess.Popen[bytes]") -> int:
        if job := self._jobs.pop(process, None):
            _kernel32.TerminateJobObject(job, 1)
            # They take a moment to go, and until then their folder cannot be removed.
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while _active_processes(job) and time.monotonic() < deadline:
                time.sleep(0.002)
            _kernel32.CloseHandle(job)
        process.kill()  # In case the job has refused it.
        status = process.wait()
        return -status if status >> 28 == 0xC else status  # Such as 0xC0000005.

    def forget(self) -> None:
        """A job's handle never comes to stand for other processes."""

    def close(self) -> None:
        for process in [*self._jobs]:
            self.kill(process)


def _active_processes(job: int) -> int:
    counts = (ctypes.c_uint32 * 12)()
    _kernel32.QueryInformationJobObject(
        job, _JobObjectBasicAccountingInformation, counts, ctypes.sizeof(counts), None
    )
    return int(counts[10])


def _for_cmd(argv: Sequence[str]) -> str:
    """The command line of a batch file, in which cmd.exe obeys no character of a file's name."""
    words = []
    for word in (os.path.normpath(argv[0]), *argv[1:]):
        # No quoting keeps it from ending the line there, or from taking a name's % for a variable.
        if re.search(r"[\r\n]|^(?!-).*%", word):
            raise FixloopError(
                f"is a batch file, which cannot be given {word!r}. Exclude or rename that."
            )
        text = re.sub(r'(\\*)("|\Z)', r"\1\1\2\2", word)
        words.append(word if re.fullmatch(r"[\w.:/\\@+-]+", word) else f'"{text}"')
    shell = os.path.join(os.environ["SYSTEMROOT"], "System32", "cmd.exe")
    return f'"{shell}" /d /v:off /s /c "{" ".join(words)}"'


def program_files(path: str) -> Sequence[str]:
    endings = os.environ.get("PATHEXT", ".com;.exe;.bat;.cmd").lower().split(os.pathsep)
    return [*(path + ending for ending in endings), path]


def command_limit(program: str) -> int:
    return 6000 if program.lower().endswith(_BATCH_FILES) else 24_000  # Of 8,191 and 32,767.


def to_shell_path(path: str) -> str:
    folders = path.replace(os.sep, "/").split(os.pathsep)
    return ":".join(re.sub(r"^(\w):", r"/\1", folder) for folder in folders)


def from_shell_path(path: str) -> str:
    return os.pathsep.join(re.sub(r"^/(\w)/", r"\1:/", folder) for folder in path.split(":"))


def changed_at(status: os.stat_result) -> int:
    # Here ctime is when it was created, which tells of a file that was copied in with an old mtime.
    return max(status.st_mtime_ns, status.st_ctime_ns)


def lock_file(descriptor: int, held: bool) -> None:
    # Not ``msvcrt.locking``, whose errors do not always tell that another has it.
    change = _kernel32.LockFile if held else _kernel32.UnlockFile
    if not change(msvcrt.get_osfhandle(descriptor), 0, 0, 1, 0):
        raise ctypes.WinError(ctypes.get_last_error())


def when_closed(operation: Callable[[], _T], *paths: str) -> _T:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with suppress(PermissionError):
            return operation()
        if not any(map(_is_open_elsewhere, paths)):
            return operation()  # It has just been closed, or the refusal has another cause.
        time.sleep(0.05)
    raise FixloopError(
        "another program has it open, so it was left alone. Close it, and run again."
    )


def _is_open_elsewhere(path: str) -> bool:
    access = ctypes.c_uint32(_GENERIC_READ)
    if (handle := _kernel32.CreateFileW(path, access, 0, None, _OPEN_EXISTING, 0, None)) == -1:
        return ctypes.get_last_error() == _ERROR_SHARING_VIOLATION
    _kernel32.CloseHandle(handle)
    return False


def copy_metadata(source: str, status: os.stat_result, target: str) -> None:
    advapi32 = ctypes.WinDLL("advapi32")

    def read(path: str, part: int) -> bytes | None:
        found, size = ctypes.create_string_buffer(2**16), ctypes.c_uint32()
        is_read = advapi32.GetFileSecurityW(path, part, found, len(found), ctypes.byref(size))
        return found.raw if is_read else None

    if status.st_file_attributes & stat.FILE_ATTRIBUTE_HIDDEN:
        _kernel32.SetFileAttributesW(target, stat.FILE_ATTRIBUTE_HIDDEN)
    for part in (_OWNER, _GROUP, _DACL):
        if (old := read(source, part)) and old != read(target, part):
            advapi32.SetFileSecurityW(target, part, old)


def make_link(target: str, path: str) -> bool:
    """Few users may make symbolic links. Anybody may make a junction, for a local folder."""
    import _winapi

    whole = os.path.join(os.path.dirname(path), target)
    with suppress(OSError):
        os.symlink(target, path, os.path.isdir(whole))
    if os.path.isdir(whole) and not os.path.lexists(path):
        with suppress(OSError):
            _winapi.CreateJunction(os.path.realpath(whole), path)
        if link_target(path) is None:
            with suppress(OSError):  # A failure leaves the empty folder that was to become it.
                os.rmdir(path)
    return os.path.lexists(path)


def link_target(path: str) -> str | None:
    with suppress(OSError, ValueError):
        return os.readlink(path).replace("\\\\?\\UNC", "\\").removeprefix("\\\\?\\")
    return None


def is_real_folder(status: os.stat_result) -> bool:
    return stat.S_ISDIR(status.st_mode) and status.st_reparse_tag != stat.IO_REPARSE_TAG_MOUNT_POINT
