"""Which of the project's files a tool must find around the ones it fixes."""

import os
import re
import stat
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice

from fixloop.fixers.layout import (
    MODULE_SUFFIXES,
    SETTINGS_FILES,
    Layout,
    is_within,
    lineage,
    list_folder,
    read_bytes,
    walk,
)

_WHOLE_FILES = 1500
_WHOLE_BYTES = 30_000_000
_LARGE_FILE = 1_000_000
_FOLDER_FILES = 200
_SETTINGS = (".toml", ".cfg", ".ini")
_NOT_SETTINGS = (".py", ".pyi", ".pyc", ".ipynb", ".png", ".jpg", ".gif", ".svg", ".html", ".rst")
_MODULE_FORMS = (*MODULE_SUFFIXES, "", f"{os.sep}__init__.py", f"{os.sep}__init__.pyi")
_IMPORT = re.compile(r"(?:^|[;:])\s*(?:from\s+([\w.]+)\s+import\b|import\s+([\w.,\s]+))")
_FROM_NAMES = re.compile(r"from[ \t]+([\w.]+)[ \t]+import[ \t]*(\([^)]*|.*)")


class Surroundings:
    """Each method names files and folders by absolute path, and skips work it has done before."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._seen: set[tuple[str, ...]] = set()

    def whole_project(self) -> list[str]:
        """Everything, if that is quick to copy. Otherwise nothing."""
        files = self._layout.files()
        if len(files) > _WHOLE_FILES:
            return []
        sizes = {path: size for path in files if (size := _size(path)) <= _LARGE_FILE}
        return [*sizes] if sum(sizes.values()) <= _WHOLE_BYTES else []

    def everything(self) -> Iterator[str]:
        """Also what git ignores in the packages, such as generated and compiled modules."""
        if not self._is_new("everything"):
            return
        files = self._layout.files()
        yield from files
        packages = {os.path.dirname(path) for path in files if path.endswith(".py")}
        submodules = (path for path in files if os.path.isdir(path) and not os.path.islink(path))
        for folder in sorted({*packages, *submodules}):
            is_whole = folder not in packages or os.path.exists(f"{folder}/__init__.py")
            if is_whole and folder != self._layout.top and self._is_new("whole", folder):
                for path in walk(folder):
                    self._is_new("whole", os.path.dirname(path))
                    yield path
            else:
                yield from (p for n in list_folder(folder) if os.path.isfile(p := f"{folder}/{n}"))

    def of_folder(self, start: str) -> Iterator[str]:
        """The settings that apply in a folder, and the files that make it a package."""
        for folder in lineage(start):
            if not self._is_new("folder", folder):
                return
            names = list(SETTINGS_FILES)
            if is_within(folder, self._layout.top):
                others = [name for name in list_folder(folder) if not name.endswith(_NOT_SETTINGS)]
                if len(others) > _FOLDER_FILES:
                    others = [n for n in others if n.startswith(".") or n.endswith(_SETTINGS)]
                names = [*others, "__init__.py", "__init__.pyi"]
            for name in names:
                path = os.path.join(folder, name)
                if name != ".git" and os.path.isfile(path) and _size(path) <= _LARGE_FILE:
                    yield path
                    if name.endswith(_SETTINGS):
                        yield from extended_settings(path)

    def of_imports(self, text: str, folder: str) -> Iterator[str]:
        """The project's modules that a text imports: sorters tell them from others' by looking."""
        for line in text.splitlines():
            if "import" in line and self._is_new("import", folder, line):
                for source, plain in _IMPORT.findall(line):
                    for module in [source] if source else re.findall(r"[\w.]+", plain):
                        yield from self._module(module, folder)

    def of_command(self, words: Sequence[str], cwd: str) -> Iterator[str]:
        """The scripts, modules and settings that a command names, and what they need in turn."""
        pending = [*named_paths(words, cwd)]
        for word in words:
            if re.fullmatch(r"\w[\w.]*", word):
                pending += self._module(f"{word}.__main__", cwd)
            pending += self.of_imports(word, cwd)
        while pending:
            path = pending.pop()
            if not self._is_new("named", path):
                continue
            yield path
            folder = path if os.path.isdir(path) else os.path.dirname(path)
            if is_within(folder, self._layout.top):
                yield from self.of_folder(folder)
            if not is_within(cwd, folder) and self._is_new("beside", folder):
                prefix = folder + os.sep
                beside = (f for f in self._layout.files() if f.startswith(prefix))
                yield from (f for f in islice(beside, _FOLDER_FILES) if _size(f) <= _LARGE_FILE)
            if _size(path) <= _LARGE_FILE:
                pending += self._needed_by(path, cwd)

    def _needed_by(self, script: str, cwd: str) -> Iterator[str]:
        text = (read_bytes(script) or b"").decode(errors="replace")
        folder = os.path.dirname(script)
        if script.endswith(_SETTINGS):
            yield from extended_settings(script)
        elif script.endswith((".py", ".sh")) or text.startswith("#!"):
            yield from self.of_imports(text, folder)
            for source, names in _FROM_NAMES.findall(text):
                for name in re.findall(r"\w+", names):
                    dot = "" if source.endswith(".") else "."
                    yield from self._module(f"{source}{dot}{name}", folder)
            for word in set(re.findall(r"[\w./-]+\.\w+", text)):
                path = os.path.normpath(os.path.join(cwd, word))
                if is_within(path, self._layout.top) and os.path.isfile(path):
                    yield path

    def _module(self, module: str, folder: str) -> Iterator[str]:
        parts = module.lstrip(".").split(".")
        level = len(module) - len(module.lstrip("."))
        if level:
            bases = [*islice(lineage(folder), level - 1, level)]
        else:
            usual = (folder, self._layout.root, os.path.join(self._layout.root, "src"))
            bases = [*usual, *self._holders.get(parts[0], ())]
        for base in bases:
            for part in parts:
                base = os.path.join(base, part)
                if self._is_new("module", base):
                    for form in _MODULE_FORMS:
                        if (os.path.isfile if form else os.path.isdir)(base + form):
                            yield base + form

    @cached_property
    def _holders(self) -> dict[str, list[str]]:
        """For each name, the folders that hold a module or a package called that."""
        holders: dict[str, list[str]] = {}
        for path in self._layout.importables:
            folder, name = os.path.split(path)
            holders.setdefault(name.partition(".")[0], []).append(folder)
        return holders

    def _is_new(self, *key: str) -> bool:
        new = key not in self._seen
        self._seen.add(key)
        return new


def named_paths(words: Iterable[str], cwd: str) -> Iterator[str]:
    """What exists under the relative names in a command, also in `--x=name` or a shell's line."""
    for word in words:
        for name in {word, word.partition("=")[2], *re.split(r"[\s=;&|'\"]+", word)}:
            if name and not os.path.isabs(name) and os.path.exists(os.path.join(cwd, name)):
                yield os.path.normpath(os.path.join(cwd, name))


def extended_settings(path: str) -> list[str]:
    """The files that a settings file builds on, as with ruff's `extend`."""
    chain = [path]
    for file in chain:
        text = (read_bytes(file) or b"").decode(errors="replace")
        for name in re.findall(r"""\bextend["']?\s*=\s*["']+([^"'\n]+)""", text):
            target = os.path.normpath(os.path.join(os.path.dirname(file), expanded(name)))
            if target not in chain:
                chain.append(target)
    return chain[1:]


def expanded(name: str) -> str:
    """With `~` and variables replaced, as ruff does in the names of settings files."""
    return os.path.expanduser(os.path.expandvars(name))


def _size(path: str) -> int:
    try:
        status = os.stat(path)
    except OSError:
        return 0
    return status.st_size if stat.S_ISREG(status.st_mode) else 0
