"""Fixes real projects from their source distributions, and runs their own tests before and after.

The tests are fixed too. Fails if any test's result differs.
"""

import json
import os
import shutil
import subprocess
import sys
import tarfile
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import corpus

# Each with what its tests need. None of these suites uses the network.
PROJECTS = {
    "click==8.1.3": (),
    "jinja2==3.1.2": ("markupsafe==2.1.5",),
    "marshmallow==3.13.0": ("pytz==2024.1", "simplejson==3.19.2", "setuptools==69.5.1"),
    "packaging==23.2": ("pretend==1.0.9",),
    "tomlkit==0.12.3": ("PyYAML==6.0.2",),
    "pydantic==1.10.13": ("typing-extensions==4.7.1", "pytest-mock==3.12.0"),
}
PYTEST = "pytest==7.4.4"


def prepare(work: Path) -> Path:
    """The Python of an environment with the test tools, but none of the projects."""
    python = work / "test-environment" / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not python.parent.exists():
        subprocess.run([sys.executable, "-m", "venv", python.parent.parent], check=True)
    needs = [need for needs in PROJECTS.values() for need in needs]
    subprocess.run([python, "-m", "pip", "install", "--quiet", PYTEST, *needs], check=True)
    return python


def unpack(work: Path, pin: str) -> Path:
    name = pin.partition("=")[0]
    downloads, folder = work / "sdists" / pin, work / "projects" / name
    if not any(downloads.glob("*.tar.gz")):
        pip = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps"]
        subprocess.run([*pip, "--no-binary", name, "--dest", downloads, pin], check=True)
    shutil.rmtree(folder, ignore_errors=True)
    with tarfile.open(next(downloads.glob("*.tar.gz"))) as archive:
        archive.extractall(folder, filter="data")
    return next(folder.iterdir())


def outcomes(python: Path, project: Path) -> dict[str, str]:
    report = project.parent / "report.xml"
    report.unlink(missing_ok=True)
    search_path = os.pathsep.join([str(project / "src"), str(project)])
    subprocess.run(
        [
            python,
            "-B",
            "-m",
            "pytest",
            "tests",
            "--continue-on-collection-errors",
            "--junitxml",
            report,
        ],
        cwd=project,
        env={**os.environ, "PYTHONPATH": search_path, "PYTHONHASHSEED": "0"},
        capture_output=True,
        check=False,
    )
    # By position, since a test's id may hold the repr of a type or an address.
    seen: Counter[str] = Counter()
    results = {}
    for case in ElementTree.parse(report).iter("testcase"):
        name = f"{case.get('classname')}.{case.get('name', '').partition('[')[0]}"
        seen[name] += 1
        marks = (mark.tag for mark in case if mark.tag in ("failure", "error", "skipped"))
        results[f"{name} #{seen[name]}"] = next(marks, "passed")
    return results


def main() -> int:
    work = corpus.work_folder(__doc__)
    python = prepare(work)
    failed = False
    for pin in PROJECTS:
        project = unpack(work, pin)
        before = outcomes(python, project)
        options = ("--no-cache", "--target-version=3.10", "--format=json")
        # Most of these have tools of their own, for which the rules would stand down.
        options += ("--select=union,optional,builtin-generics,unused-imports,sort-imports",)
        files = json.loads(corpus.run_module(project, "fixloop", "fix", *options).stdout)["files"]
        after = outcomes(python, project)

        fixes = [len(file["fixes"]) for file in files if file["fixes"]]
        different = sorted({name for name, _ in before.items() ^ after.items()})
        print(f"{pin}: {sum(fixes)} fixes in {len(fixes)} files")
        print(f"  before: {dict(Counter(before.values()))}")
        print(f"  after:  {dict(Counter(after.values()))}", flush=True)
        for name in different:
            print(f"  {name}: {before.get(name)}, then {after.get(name)}")
        failed |= bool(different) or not fixes or "passed" not in before.values()
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
