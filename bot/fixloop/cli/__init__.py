"""The ``fixloop`` command. Each subcommand is imported only when it is run."""

import atexit
import gc
import io
import os
import signal
import sys

from fixloop.errors import FixloopError


def main(argv: list[str] | None = None) -> int:
    # Syntax trees are many objects and few cycles: collecting as often as usual is wasted time.
    gc.set_threshold(200_000, 50, 100)
    atexit.register(gc.freeze)  # The last collection would take a tenth of a short run.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _dispatch(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("fixloop: interrupted. Each file is as it was, or finished.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 2
    except FixloopError as error:
        print(f"fixloop: error: {error}", file=sys.stderr)
        return 2
    except Exception as error:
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
    match argv:
        case ["init", *rest]:
            from fixloop.init.command import main as init

            return init(rest)
        case ["action" | "publish" as name, *rest]:
            from fixloop.github.command import action, publish

            return action(rest) if name == "action" else publish(rest)

    from fixloop.cli.arguments import parse_arguments

    arguments = parse_arguments(argv)
    if argv[0] == "rules":
        from fixloop.rules.describe import describe

        print(describe(arguments.names).rstrip("\n"))
        return 0

    from fixloop.cli.fix import explain, fix

    return explain(arguments) if argv[0] == "explain" else fix(arguments, write=argv[0] == "fix")
