"""The exact versions at which a project locks or pins its packages. A faulty file pins none."""

import json
import os
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from fixloop.config.parse import load_toml, value_at
from fixloop.errors import FixloopError
from fixloop.project.paths import lineage
from fixloop.project.view import DISK, View

# A lock file says what is really installed, so it outranks the others.
_LOCKS = ("uv.lock", "poetry.lock", "pdm.lock", "pylock.toml", "package-lock.json")
_MANIFESTS = ("pyproject.toml", "package.json")
_REQUIREMENTS = re.compile(r"(requirements|constraints)[^/]*(/[^/]+)?\.(txt|in)$")
_WORKFLOW = re.compile(r"\.github/workflows/[^/]+\.ya?ml$")
_EXACT = re.compile(r"\s*(\w[\w.-]*)\s*(?:\[[^]]*])?[\s(]*===?\s*(\d[\w.!+-]*)(?![\w.!+*-])")
_EXACT_FOR_NPM = re.compile(r"(@?[^@\s]+)@[=v]?(\d+\.\d+\.\d[\w.+-]*)$")


class Pin(NamedTuple):
    versions: tuple[str, ...]
    """Several where a lock file has one for each Python or platform."""
    path: str


def pinned_versions(folder: str, top: str, view: View = DISK) -> dict[str, Pin]:
    """By package, the pin that holds in a folder: the nearest one, looking upwards to ``top``."""
    found: dict[str, Pin] = {}
    for home in lineage(folder, top):
        below = view.list_folder(os.path.join(home, "requirements"))
        names = [*view.list_folder(home), *(f"requirements/{name}" for name in below)]
        for name in (*_LOCKS, *_MANIFESTS, *filter(_REQUIREMENTS.search, names)):
            path = os.path.normpath(os.path.join(home, name))
            for package, versions in pins_in(name, view.read_bytes(path)).items():
                found.setdefault(package, Pin(versions, path))
    return found


def may_pin(path: str) -> bool:
    """Whether ``pins_in`` reads a file of this name. The path has forward slashes."""
    is_list = _REQUIREMENTS.search(path) or _WORKFLOW.search(path)
    return bool(is_list) or os.path.basename(path) in (*_LOCKS, *_MANIFESTS)


def pins_in(path: str, content: bytes | None) -> dict[str, tuple[str, ...]]:
    """One file's exact versions by package: PyPI's normalised name, or `npm:` and npm's."""
    name, text = os.path.basename(path), (content or b"").decode("utf-8-sig", "replace")
    if not text or not may_pin(path):
        return {}
    try:
        return exact_versions(_requirements_in(name, text), for_npm=name.endswith(".json"))
    except (FixloopError, ValueError, RecursionError, LookupError, TypeError, AttributeError):
        return {}


def exact_versions(requirements: Iterable[str], for_npm: bool) -> dict[str, tuple[str, ...]]:
    """As ``pins_in``, for requirements such as `name==1.0` or npm's `name@1.0.0`."""
    found: dict[str, tuple[str, ...]] = {}
    for exact in filter(None, map((_EXACT_FOR_NPM if for_npm else _EXACT).match, requirements)):
        package = f"npm:{exact[1]}" if for_npm else re.sub(r"[-_.]+", "-", exact[1]).lower()
        found[package] = tuple(dict.fromkeys((*found.get(package, ()), exact[2])))
    return found


def development_requirements(project: Any, is_wanted: bool = False) -> Iterator[str]:
    """The entries of pyproject.toml's lists and tables of development dependencies."""
    if isinstance(project, dict):
        for key, inner in project.items():
            if is_wanted:  # Poetry's form, in which a bare version is an exact one.
                inner = inner.get("version", inner) if isinstance(inner, dict) else inner
                yield f"{key}=={inner.lstrip('= ')}" if isinstance(inner, str) else key
            # A project that needs a formatter at run time does not thereby format with it.
            is_list = "dependenc" in key and (key != "dependencies" or isinstance(inner, dict))
            yield from development_requirements(inner, is_wanted or is_list)
    elif is_wanted and isinstance(project, list):
        yield from (item for item in project if isinstance(item, str))


def _requirements_in(name: str, text: str) -> Iterable[str]:
    if name == "package-lock.json":
        lock = json.loads(text)
        packages = lock.get("packages") or lock["dependencies"]  # The latter is npm 6's.
        return (
            f"{place.removeprefix('node_modules/')}@{package.get('version')}"
            for place, package in packages.items()
        )
    if name == "package.json":
        tables = (json.loads(text).get(key, {}) for key in ("dependencies", "devDependencies"))
        return (f"{package}@{version}" for table in tables for package, version in table.items())
    if name == "pyproject.toml":
        project = load_toml(text, name)
        needed = value_at(project, ("project", "dependencies")) or ()
        return (*development_requirements(project), *needed)
    if name in _LOCKS:
        lock = load_toml(text, name)
        return (f"{p['name']}=={p.get('version')}" for p in lock.get("package") or lock["packages"])
    if name.endswith((".yml", ".yaml")):  # The Action's `install` input, or a `pip install`.
        lines = re.findall(r"(?m)^[^#\n]*\binstall\b(.*(?:\n[^:#\n]*==.*)*)", text)
        return re.split(r"""[\s"']+""", " ".join(lines))
    return text.splitlines()
