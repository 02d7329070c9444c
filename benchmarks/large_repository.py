"""What the guard costs: on one repository of real files, and as files or a chain grow tenfold.

The repository has the packages of packages.py, then their dependencies, up to 10,000 Python files.
Times are of the CPU, tools included, for `check --no-cache --jobs 1`. Needs Linux.
"""

import argparse
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean

import package_lists
from large_project import modules
from packages import RUFF_ARGS, RUFF_SETTINGS, install

CHECK = [sys.executable, "-P", "-m", "fixloop", "check", "--no-cache", "--jobs=1"]
CHECK += ["--target-version=3.10"]
SETTINGS = {"ruff": RUFF_SETTINGS, "rules": ""}


def cost(command, folder):
    """Seconds of CPU, and the largest process in megabytes."""
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    usage = os.wait4(process.pid, 0)[2]
    process.returncode = 0
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss >> 10


def lay_out(folder, files):
    shutil.rmtree(folder, ignore_errors=True)
    for name, data in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    subprocess.run(["git", "init", "-q"], cwd=folder, check=True)
    return folder


def real_files(work):
    tops = {}
    for entry in package_lists.FIRST:
        for top in sorted(install(work, entry).iterdir()):
            tops.setdefault(top.name, top)
    paths = [(path, top) for top in tops.values() for path in sorted(top.rglob("*.py"))][:10_000]
    assert len(paths) == 10_000, len(paths)
    return ((path.relative_to(top.parent), path.read_bytes()) for path, top in paths)


def fixloop(work, name, guard):
    folder = lay_out(work / f"large-{name}-{guard}", real_files(work))
    (folder / "fixloop.toml").write_text(f"guard = {guard}\n{SETTINGS[name]}")
    seconds, megabytes = cost(CHECK, folder)
    print(f"{name}, guard = {guard}: {seconds:.1f} s, {megabytes} MB", flush=True)
    return seconds


def ruff_alone(work):
    folder = lay_out(work / "large-alone", real_files(work))
    return cost(["ruff", "check", "--fix", "--no-cache", "-s", *RUFF_ARGS], folder)[0]


def compare(work, name):
    """The baselines run beside the guarded run, since a shared machine's speed drifts."""
    next(real_files(work))  # Downloads them.
    with ThreadPoolExecutor() as pool:
        guarded = pool.submit(fixloop, work, name, "true")
        unguarded, alone = fixloop(work, name, "false"), []
        while name == "ruff" and not (alone and guarded.done()):
            alone.append(ruff_alone(work))
    print(f"{name}: the guard makes it {guarded.result() / unguarded:.2f} times as much")
    if alone:
        print(f"ruff alone: {mean(alone):.1f} s, from {min(alone):.1f} to {max(alone):.1f}")
        print(f"the preset takes {guarded.result() / mean(alone):.1f} times that", flush=True)


def chain(length):
    yield "m0.py", b"X = 1\n"
    for number in range(1, length):
        yield f"m{number}.py", f"from m{number - 1} import X\n\nY = 1\n".encode()
    yield "main.py", f"from m{length - 1} import X\n\nprint(X)\n".encode()


def main():
    parts = [*SETTINGS, "growth"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="keeps the downloads")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    work = options.work.resolve()
    for name in (name for name in SETTINGS if name in options.only):
        compare(work, name)
    shapes = {"chain": chain, "files": lambda count: modules(count).items()}
    for name, shape in shapes.items() if "growth" in options.only else ():
        small, large = (cost(CHECK, lay_out(work / name, shape(n)))[0] for n in (200, 2000))
        print(f"{name}: {small:.1f} s for 200, {large:.1f} s for 2,000: {large / small:.1f} times")


if __name__ == "__main__":
    main()
