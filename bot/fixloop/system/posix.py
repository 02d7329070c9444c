"""Linux and macOS. Every run imports this, so slow imports wait until they are needed."""

import os
import signal
import stat
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, TextIO, TypeVar

if TYPE_CHECKING:
    from subprocess import Popen

assert sys.platform != "win32"  # Type checkers skip the rest there.

WINDOWS = False
IGNORES_CASE = sys.platform == "darwin"
"""Whether the usual file system takes `A.py` for `a.py`."""
EXECUTABLE = stat.S_IXUSR
"""The bit of a file's mode that makes it executable. 0 if there is none."""
SCRIPTS = "bin"
SITE_PACKAGES = f"lib/python{sys.version_info[0]}.{sys.version_info[1]}/site-packages"
SHELL = "/bin/sh"
"""For the `#!` line of a git hook."""
TOOL_VARIABLES: dict[str, str] = {}
"""What tools get in their environment, unless the user has set it."""

_T = TypeVar("_T")
_INTERRUPTS = (signal.SIGINT, signal.SIGTERM)
_MANY_OBJECTS = 1_000_000
_OF_THE_CONTENT = {"security.capability", "security.evm", "security.ima"}
# Its input ends when fixloop does, even by SIGKILL, which no handler of ours would see.
_WATCHDOG = """
while read -r line && [ "$line" != end ]; do groups=${line:+$groups $line}; done
for group in $groups; do kill -s KILL -- "-$group"; done
rm -rf -- "$1" || { sleep 1; chmod -R u+rwx "$1"; rm -rf -- "$1"; }
"""


def prepare_main_process() -> None:
    """Have every request to stop raise KeyboardInterrupt."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)


def is_terminal(stream: TextIO) -> bool:
    """Whether it leads to a terminal that understands escape sequences."""
    return stream.isatty() and os.environ.get("TERM") != "dumb"


def is_broken_pipe(error: Exception) -> bool:
    return isinstance(error, BrokenPipeError)


def processors() -> int:
    """How many processes can run at once."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def interrupts_deferred() -> Iterator[None]:
    """Ctrl-C takes effect only at the end of the block."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _INTERRUPTS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def accept_interrupts() -> None:
    """For a process that was started within ``interrupts_deferred``."""
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _INTERRUPTS)


def terminate_self() -> None:
    """From any thread, have the main one run its handler of SIGTERM."""
    os.kill(os.getpid(), signal.SIGTERM)


def uninterrupted(lock: int | None) -> dict[str, Any]:
    """Options for ``Popen``, with which a child is spared the interrupts that are deferred.

    Given the descriptor of a ``lock``, it holds that too, and outlives a killed fixloop.
    """
    return {} if lock is None else {"start_new_session": True, "pass_fds": [lock]}


class ProcessTrees:
    """Starts processes that end with fixloop, as do their children, however fixloop ends."""

    def __init__(self, folder: str) -> None:
        """The temporary ``folder`` is removed then too."""
        import subprocess

        self._watchdog = None
        if os.path.exists(SHELL):
            self._watchdog = subprocess.Popen(
                [SHELL, "-c", _WATCHDOG, "fixloop-watchdog", folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                bufsize=0,
                cwd="/",
                env={"PATH": os.defpath},
                start_new_session=True,
            )

    def start(self, argv: Sequence[str], **options: Any) -> "Popen[bytes]":
        import subprocess

        # From the child, since a signal may end us before we learn its number. That needs a
        # real fork, which is too slow for a large process.
        if self._watchdog and sys.getallocatedblocks() < _MANY_OBJECTS:
            options["preexec_fn"] = lambda: self._tell(str(os.getpid()))
        process = subprocess.Popen(argv, start_new_session=True, **options)
        if "preexec_fn" not in options:
            self._tell(str(process.pid))
        return process

    def kill(self, process: "Popen[bytes]") -> int:
        """End it and its children. Returns its exit status, which is negative after a crash."""
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
        return process.wait()

    def forget(self) -> None:
        """All have been killed, and their numbers may now be given to other processes."""
        self._tell("")

    def close(self) -> None:
        if self._watchdog:
            with self._watchdog:
                self._tell("end")

    def _tell(self, line: str) -> None:
        if self._watchdog and self._watchdog.stdin:
            with suppress(OSError):
                self._watchdog.stdin.write(f"{line}\n".encode())


def program_files(path: str) -> Sequence[str]:
    """The files that a program's name may stand for, in order."""
    return (path,)


def command_limit(program: str) -> int:
    """How many characters a command line may have, with room to spare."""
    return 2**17


def to_shell_path(path: str) -> str:
    """A PATH, in the form that the shell of git's hooks takes."""
    return path


def from_shell_path(path: str) -> str:
    return path


def changed_at(status: os.stat_result) -> int:
    """When a file was last changed, in nanoseconds."""
    return status.st_ctime_ns


def lock_file(descriptor: int, held: bool) -> None:
    """Take or release the lock, without waiting. It is released too if its holder dies.

    Raises BlockingIOError or PermissionError if another has it.
    """
    import fcntl

    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB if held else fcntl.LOCK_UN)


def when_closed(operation: Callable[[], _T], *paths: str) -> _T:
    """The result of an operation that may have to wait while other programs have the files open."""
    return operation()


def copy_metadata(source: str, status: os.stat_result, target: str) -> None:
    """The owner, the permissions and the extended attributes, as far as we may set them."""
    # Only root can give a file away, but a member of its group can keep that.
    for owner in ((-1, status.st_gid), (status.st_uid, -1)):
        with suppress(OSError):
            os.chown(target, *owner)
    if sys.platform == "linux":
        # The ACL is among these. The new file may have inherited one from its folder.
        with suppress(OSError):
            for name in {*os.listxattr(source), *os.listxattr(target)} - _OF_THE_CONTENT:
                with suppress(OSError):
                    if name in os.listxattr(source):
                        os.setxattr(target, name, os.getxattr(source, name))
                    else:
                        os.removexattr(target, name)
    os.chmod(target, stat.S_IMODE(status.st_mode))


def make_link(target: str, path: str) -> bool:
    """Returns whether the user may make such a link."""
    os.symlink(target, path)
    return True


def link_target(path: str) -> str | None:
    """None if it is no link."""
    return os.readlink(path) if os.path.islink(path) else None


def is_real_folder(status: os.stat_result) -> bool:
    """Whether the result of ``os.lstat`` is that of a folder, and of no kind of link to one."""
    return stat.S_ISDIR(status.st_mode)
