"""Runs `fixloop` in a fork of a process that has imported it: imports are most of a short run.

Each run is still a process of its own. `COLD_START=1 pytest` starts a new Python for each.
"""

import atexit
import gc
import json
import os
import pkgutil
import signal
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

# Large and seldom needed. Every fork would pay for their memory.
LEFT_OUT = ("fixloop.github", "fixloop.fixers.plugin", "fixloop.cli.", "fixloop.workspace.site")
LEFT_OUT += ("fixloop.system.windows",)


def python_variables():
    return {name: value for name, value in os.environ.items() if name.startswith("PYTHON")}


AT_START = python_variables()


def is_possible():
    """Python reads its own variables only as it starts."""
    return (
        hasattr(os, "fork") and python_variables() == AT_START and not os.environ.get("COLD_START")
    )


@cache
def server():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    process = subprocess.Popen([sys.executable, "-P", __file__], **pipes)
    atexit.register(process.communicate)
    return process


def run(args, cwd):
    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(folder, name) for name in ("stdout", "stderr")]
        job = json.dumps([args, cwd, dict(os.environ), outputs], default=os.fspath)
        print(job, file=server().stdin, flush=True)
        status = int(server().stdout.readline())
        return subprocess.CompletedProcess(args, status, *(path.read_text() for path in outputs))


def serve():
    import isort  # noqa: F401

    import fixloop
    from fixloop.cli import main

    for module in pkgutil.walk_packages(fixloop.__path__, "fixloop."):
        if not module.name.startswith(LEFT_OUT):
            __import__(module.name)
    gc.freeze()
    for line in sys.stdin:
        if child := os.fork():
            print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
            continue
        sys.argv[1:], cwd, environ, outputs = json.loads(line)
        os.chdir(cwd)
        os.environ.clear()
        os.environ.update(environ)
        for number, path in enumerate([os.devnull, *outputs]):
            with open(path, "w" if number else "r") as file:
                os.dup2(file.fileno(), number)
        signal.alarm(300)
        try:
            status = main()
        except SystemExit as stop:
            status = stop.code or 0
        atexit._run_exitfuncs()
        sys.stdout.flush()
        os._exit(status)  # Taking Python apart would copy every shared page.


if __name__ == "__main__":
    serve()
