"""The ``fixloop`` command. Each subcommand is one file, imported only when it is run."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module

from fixloop import system
from fixloop.cli.shared_flags import COMMANDS, overview
from fixloop.errors import FixloopError
from fixloop.project.paths import resolve_git_variables


def main(argv: list[str] | None = None) -> int:
    # Syntax trees are many objects and few cycles: collecting as often as usual is wasted time.
    gc.set_threshold(200_000, 50, 100)
    atexit.register(gc.freeze)  # The last collection would take a tenth of a short run.
    system.prepare_main_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _dispatch(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("fixloop: interrupted. Each file is as it was, or finished.", file=sys.stderr)
        return 130
    except FixloopError as error:
        print(f"fixloop: error: {error}", file=sys.stderr)
        return 2
    except Exception as error:
        if system.is_broken_pipe(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 2
        if os.environ.get("FIXLOOP_DEBUG"):
            raise
        print(
            f"fixloop: internal error: {type(error).__name__}: {error}\n"
            "Please report it, with the output of the same command under FIXLOOP_DEBUG=1.",
            file=sys.stderr,
        )
        return 2
    return status


def _dispatch(argv: list[str]) -> int:
    if not argv or argv[0] not in COMMANDS:
        overview().parse_args(argv[:1] or ["--help"])
    resolve_git_variables()
    status: int = import_module(f"fixloop.cli.{argv[0].replace('-', '_')}").main(argv[1:])
    return status
