"""Imports every module in a folder, and resolves every `from` import between them.

Run by packages.py as `import_probe.py FOLDER DEPENDENCIES REPORT`. Each line of the report is a
JSON list: the module, the statement (null for the module's own import), and the error or null.

Each module is imported as if it came first in a new interpreter. That would load its parents and
then the module, so a process that has loaded just the parents forks for each of their children.
"""

import ast
import gc
import json
import os
import signal
import sys
import traceback
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import partial
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType

TIMEOUT = 60
# These act on import. Their `from` imports are still resolved.
SCRIPTS = (
    "*__main__",
    "IPython.testing.plugin.setup",
    "falcon.bench.nuts.setup",
    "jedi.api.replstartup",
    "nltk.book",
    "pint.pint_convert",
    "sympy.external.tests.test_codegen",
    "sympy.this",
    "tornado.test.resolve_test_helper",
)
# A child process could open connections of its own.
FORBIDDEN = {
    *("socket.bind", "socket.connect", "socket.sendmsg", "socket.sendto"),
    *("socket.getaddrinfo", "socket.gethostbyaddr", "socket.gethostbyname", "socket.getnameinfo"),
    *("os.exec", "os.posix_spawn", "os.system", "subprocess.Popen"),
}


@dataclass
class Module:
    name: str
    takes: set[tuple[str, str]] = field(default_factory=set)  # from [0] import [1]
    children: list["Module"] = field(default_factory=list)

    def family(self) -> Iterator["Module"]:
        yield self
        for child in self.children:
            yield from child.family()


def is_script(name: str) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in SCRIPTS)


def imports(node: ast.AST, late: bool = False) -> Iterator[tuple[ast.stmt, bool]]:
    """The imports that can run, each with whether it is in a function."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        yield node, late
    late |= isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
    blocks = ["body", "orelse", "handlers", "finalbody", "cases"]
    if isinstance(node, ast.If):
        test = ast.unparse(node.test)
        if test.endswith("TYPE_CHECKING"):
            blocks.remove("orelse" if test.startswith("not ") else "body")
    for block in blocks:
        for child in getattr(node, block, ()):
            yield from imports(child, late)


def forbid(event: str, _: object) -> None:
    if event in FORBIDDEN:
        raise FileNotFoundError(f"the probe forbids {event}")


def in_fork(action: Callable[[], object]) -> int:
    """The exit status of a fork that runs ``action``: negative for a signal."""
    if pid := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    try:
        action()
        os._exit(0)
    finally:
        os._exit(1)


def death(status: int) -> str:
    return "timed out" if status == -signal.SIGALRM else f"ended the process with status {status}"


class Probe:
    def __init__(self, folder: Path, report: Path) -> None:
        self.folder = folder
        self.report = os.open(report, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
        self.own = {path.stem for path in folder.iterdir()}
        self.foreign: set[str] = set()

    def scan(self, folder: Path, prefix: str = "") -> Iterator[Module]:
        for path in sorted(folder.iterdir()):
            if path.is_dir() and path.name.isidentifier() and any(path.rglob("*.py")):
                package = self.read(path / "__init__.py", prefix + path.name, prefix + path.name)
                package.children = list(self.scan(path, f"{package.name}."))
                yield package
            elif path.suffix == ".py" and path.stem != "__init__" and "." not in path.stem:
                yield self.read(path, prefix + path.stem, prefix[:-1])

    def read(self, path: Path, name: str, package: str) -> Module:
        module = Module(name)
        # A namespace package has no file, and the import will report a syntax error.
        with suppress(FileNotFoundError, SyntaxError):
            for node, late in imports(ast.parse(path.read_bytes())):
                if isinstance(node, ast.ImportFrom):
                    source = "." * node.level + (node.module or "")
                    with suppress(ImportError):
                        source = resolve_name(source, package)
                    if source.partition(".")[0] in self.own:
                        module.takes |= {(source, alias.name) for alias in node.names}
                    elif not late:
                        self.foreign.add(source)
                elif isinstance(node, ast.Import) and not late:
                    self.foreign |= {alias.name for alias in node.names}
        return module

    def find_spec(self, name: str, *_: object) -> None:
        """Stops a preload that would load the package, in a way `except Exception` cannot hide."""
        if name in self.own:
            raise SystemExit

    def preload(self) -> None:
        """Loads the dependencies once, to spare each fork the work."""
        sys.meta_path.insert(0, self)
        for name in sorted(self.foreign):
            if not is_script(name):
                self.attempt(partial(import_module, name))
        sys.meta_path.remove(self)
        assert not self.own & sys.modules.keys()

    def attempt(self, action: Callable[[], object]) -> str | None:
        """The error that ``action`` raises, and where in the package."""
        signal.alarm(TIMEOUT)
        try:
            action()
        except BaseException as error:
            frames = traceback.walk_tb(error.__traceback__)
            places = [f"{frame.f_code.co_filename}:{line}" for frame, line in frames]
            ours = [f" [{place}]" for place in places if place.startswith(str(self.folder))]
            message = str(error).partition("\n")[0][:400]
            text = f"{type(error).__name__}: {message}{''.join(ours[-1:])}"
            return text.replace(f"{self.folder}{os.sep}", "")
        finally:
            signal.alarm(0)
        return None

    def record(self, module: str, statement: str | None, error: str | None) -> None:
        os.write(self.report, json.dumps([module, statement, error]).encode() + b"\n")

    def visit(self, module: Module) -> None:
        """Probes a module and all below it. Its parents are loaded, and nothing more will be."""
        if module.name in sys.modules:
            self.record(module.name, None, None)
            self.go_on(module)
            return
        if not is_script(module.name):
            status = in_fork(partial(self.load, module))
            if status == 0:
                return
            if status != os.EX_SOFTWARE:
                self.record(module.name, None, death(status))
        # It may work elsewhere, say on Windows, so what it takes from others must stay.
        self.resolve(list(module.family()), leave_out=module.name)

    def load(self, module: Module) -> None:
        error = self.attempt(partial(import_module, module.name))
        self.record(module.name, None, error)
        if error:
            os._exit(os.EX_SOFTWARE)
        self.go_on(module)

    def go_on(self, module: Module) -> None:
        self.resolve([module])
        for child in module.children:
            self.visit(child)

    def resolve(self, modules: list[Module], leave_out: str = "") -> None:
        """Tries the modules' `from` imports, in a fork wherever that could load something."""
        pending = defaultdict(list)
        for module in modules:
            for source, name in sorted(module.takes):
                statement = f"from {source} import {name}"
                if name in getattr(sys.modules.get(source), "__dict__", ()):
                    self.record(module.name, statement, None)
                elif not (
                    f"{source}.".startswith(f"{leave_out}.")
                    or is_script(source)
                    or is_script(f"{source}.{name}")
                ):
                    pending[source].append((module.name, statement))
        for statements in pending.values():
            if status := in_fork(partial(self.execute, statements)):
                for name, statement in statements:
                    self.record(name, statement, death(status))

    def execute(self, statements: list[tuple[str, str]]) -> None:
        for module, statement in statements:
            self.record(module, statement, self.attempt(partial(exec, statement, {})))


def main() -> None:
    folder, dependencies, report = sys.argv[1:]
    del sys.argv[1:]
    sys.addaudithook(forbid)
    # Collections would touch, and so copy, every page in every fork.
    gc.disable()
    probe = Probe(Path(folder), Path(report))
    modules = list(probe.scan(probe.folder))
    sys.path += [folder, dependencies]
    os.environ["GIT_PYTHON_REFRESH"] = "quiet"  # or GitPython insists on running git
    if "django" in probe.own:
        # Django reads this when it needs to. settings.configure() would load django.conf first.
        os.environ["DJANGO_SETTINGS_MODULE"] = "no_settings"
        sys.modules["no_settings"] = ModuleType("no_settings")
    probe.preload()
    for module in modules:
        probe.visit(module)
    os._exit(0)


if __name__ == "__main__":
    main()
