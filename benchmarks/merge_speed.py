"""What `fixloop merge` costs for a branch of ten files, beside one `fixloop fix` of those files.

    python benchmarks/merge_speed.py [--files N...] [--ruff]

In a generated repository, the mass fix changes every module, and main also edits the ten. Each
command runs with an empty cache, and then again. Times are of the CPU, git and the tools included,
with `--jobs 1`. Needs Linux.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from large_project import modules
from large_repository import cost, lay_out
from merges import SETTINGS, git

FIXLOOP = [sys.executable, "-P", "-m", "fixloop"]


def commit(folder, names, old, new):
    for name in names:
        (folder / name).write_text((folder / name).read_text().replace(old, new))
    git(folder, "commit", "-qam", new)


def diverged(folder, count, with_ruff):
    """Leaves the branch `topic` checked out. Returns its files."""
    files = modules(count)
    del files["main.py"]
    settings = SETTINGS if with_ruff else {}
    lay_out(folder, [*files.items(), *((name, text.encode()) for name, text in settings.items())])
    for key, value in (("user.name", "B"), ("user.email", "b@example.com"), ("gc.auto", "0")):
        git(folder, "config", key, value)
    git(folder, "add", "-A")
    git(folder, "commit", "-qm", "Base")
    git(folder, "branch", "topic")
    ten = [name for name in files if "/m" in name][:: count // 10]
    commit(folder, ten, '"step15"', '"main"')
    # As the built-in rules would fix it too, and much sooner.
    mass_fix = ["ruff", "check", "-q", "--no-cache", "--fix-only", "--target-version=py310"]
    subprocess.run([*mass_fix, "--select=F,I,UP"], cwd=folder, check=True)
    if with_ruff:
        subprocess.run(["ruff", "format", "-q", "--no-cache"], cwd=folder, check=True)
    git(folder, "commit", "-qam", "Mass fix")
    git(folder, "tag", "fixed")
    git(folder, "checkout", "-q", "topic")
    commit(folder, ten, '"step3"', '"topic"')
    git(folder, "tag", "before")
    return ten


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, nargs="+", default=[200, 10_000])
    parser.add_argument("--ruff", action="store_true", help="in place of the built-in rules")
    options = parser.parse_args()
    for count in options.files:
        folder = Path(tempfile.mkdtemp()).resolve()
        ten = diverged(folder, count, options.ruff)
        commands = {
            "fixloop fix": [*FIXLOOP, "fix", "--jobs=1", *ten],
            "git merge": ["git", "merge", "fixed"],
            "fixloop merge": [*FIXLOOP, "merge", "--jobs=1", "fixed"],
        }
        times = {}
        for name, command in commands.items():
            cache = os.environ["FIXLOOP_CACHE_DIR"] = tempfile.mkdtemp()
            for run in ("first", "second"):
                git(folder, "reset", "-q", "--hard", "before")
                times[name, run] = cost(command, folder)[0]
            shutil.rmtree(cache)
        assert git(folder, "rev-parse", "HEAD^2") == git(folder, "rev-parse", "fixed")
        for run in ("first", "second"):
            shown = ", ".join(f"{name} {times[name, run]:.2f} s" for name in commands)
            ratio = times["fixloop merge", run] / times["fixloop fix", run]
            print(f"{count} files, {run} run: {shown}: {ratio:.1f} times the fix", flush=True)
        shutil.rmtree(folder)


if __name__ == "__main__":
    main()
