"""Measure fixloop beside its peers in one run, and check what each of them wrote.

    python benchmarks/speed.py WORK_FOLDER [--repeat N] [--only PART...]

Installs this checkout, the peers and the corpus under WORK_FOLDER. Needs Linux or macOS.
"""

import argparse
import json
import os
import resource
import shutil
import statistics
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

from corpus import install
from large_project import TARGET, modules
from long_files import SHAPES

CHECKOUT = Path(__file__).resolve().parent.parent
PEERS = [
    "autoflake==2.4.0",
    "black==26.12.0",
    "mypy==2.4.1",
    "prek==0.6.1",
    "pyupgrade==3.22.0",
    "ruff==0.17.7",
]
CORES = os.cpu_count() or 1
TOOLS = {
    "isort": ["--profile", "black"],
    "autoflake": ["--in-place", "--remove-all-unused-imports", "--ignore-init-module-imports"],
    "pyupgrade": ["--py310-plus"],
}
GIT = ["git", "-c", "user.name=a", "-c", "user.email=a@example.com", "-c", "gc.auto=0"]
FIX = ["fixloop", "fix", "--target-version", "3.10"]
COLD = [*FIX, "--no-cache"]
RUFF = ["ruff", "check", "--no-cache", "--isolated", "--target-version=py310"]
RUFF += ["--select=UP006,UP007,UP045,F401,I001"]
QUICK = {
    "ruff-check": ("ruff check --force-exclude --fix", "python"),
    "ruff-format": ("ruff format --force-exclude", "python"),
    "trailing-whitespace": ("trailing-whitespace-fixer", "text"),
    "end-of-file-fixer": ("end-of-file-fixer", "text"),
    "check-toml": ("check-toml", "toml"),
}
IDLE = {f"idle-{number}": ("true", "text") for number in range(5)}
RUFF_SETTINGS = b'[tool.ruff.lint]\nselect = ["I"]\n'


def with_hooks(files, entries):
    hooks = [
        {"id": name, "name": name, "entry": entry, "language": "system", "types": [kind]}
        | {"require_serial": name.startswith(("ruff", "black", "mypy"))}
        for name, (entry, kind) in entries.items()
    ]
    return {
        **files,
        ".pre-commit-config.yaml": json.dumps(
            {"repos": [{"repo": "local", "hooks": hooks}]}
        ).encode()
        + b"\n",
        "fixloop.toml": b'select = []\n[[fixer]]\nhook = "*"\n',
        "pyproject.toml": RUFF_SETTINGS,
    }


def run(command, folder, statuses=(0,)):
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if result.returncode not in statuses:
        sys.exit(f"{command[:4]} exited {result.returncode}:\n{result.stdout}{result.stderr}")
    return result


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*.py")}


def check(condition, what):
    if not condition:
        sys.exit(f"Wrong output: {what}")


def peers_round(folder):
    names = sorted(contents(folder))
    shares = [share for core in range(CORES) if (share := names[core::CORES])]
    for tool in ("pyupgrade", "autoflake", "isort"):
        quiet = {"cwd": folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        for process in [subprocess.Popen([tool, *TOOLS[tool], *s], **quiet) for s in shares]:
            check(process.wait() in (0, 1), f"{tool} failed")


def peers_until_idle(folder):
    before = None
    while before != (before := contents(folder)):
        peers_round(folder)


def pre_commit_until_it_passes(folder):
    passed = any(run(["pre-commit", "run", "-a"], folder, (0, 1)).returncode == 0 for _ in range(9))
    check(passed, "pre-commit never passed")


def children_cpu():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def peak_megabytes(folder):
    # A small process in between, so that this one's own memory is not counted.
    probe = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], capture_output=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = int(run([sys.executable, "-c", probe, *COLD], folder).stdout)
    return peak >> (20 if sys.platform == "darwin" else 10)


class Bench:
    def __init__(self, work, repeat):
        self.work, self.repeat = work, repeat
        self.corpus = contents(install(work))

    def lay_out(self, files):
        folder = self.work / "tree"
        shutil.rmtree(folder, ignore_errors=True)
        for name, data in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
        run(["git", "init", "-q"], folder)
        run(["git", "add", "-A"], folder)
        return folder

    def time(self, files, job, *, idle=False):
        """The median seconds of a command or function, and the files that it leaves.

        An idle job changes nothing and is brief, so it is warmed up and run more often.
        """
        seconds = []
        for _ in range(self.repeat * 7 + 1 if idle else self.repeat):
            if not (idle and seconds):
                folder = self.lay_out(files)
            started = time.perf_counter()
            job(folder) if callable(job) else run(job, folder, (0, 1) if job[0] == "ruff" else (0,))
            seconds.append(time.perf_counter() - started)
        return statistics.median(seconds[1:] if idle else seconds), contents(folder)

    def rules(self):
        ours, fixed = self.time(self.corpus, COLD)
        for name, data in fixed.items():
            compile(data, name, "exec")
        check(fixed != self.corpus, "nothing was fixed")
        check(self.time(self.corpus, [*FIX, "--jobs=1"])[1] == fixed, "one job, with the cache")
        yield "Built-in rules, to the fixpoint", ours, self.time(self.corpus, peers_until_idle)[0]
        yield "The same against ruff --fix", ours, self.time(self.corpus, [*RUFF, "--fix"])[0]

    def warm(self):
        fixed = self.time(self.corpus, COLD)[1]
        ours, again = self.time(fixed, FIX, idle=True)
        check(again == fixed, "a second run changed something")
        yield "The fixed tree, cache warm", ours, self.time(fixed, RUFF, idle=True)[0]

    def one(self):
        name = min(self.corpus, key=lambda name: (abs(self.corpus[name].count(b"\n") - 500), name))
        clean = self.time({name: self.corpus[name]}, peers_until_idle)[1]
        clean = self.time(clean, COLD)[1]
        ours = self.time(clean, [*COLD, name], idle=True)[0]
        yield f"One clean file ({name})", ours, self.time(clean, peers_round, idle=True)[0]

    def crowd(self):
        def fix_one(folder):
            (folder / "app/target.py").write_text(TARGET)
            check("taken by" in run([*FIX, "app/target.py"], folder).stdout, "no name was held")

        seconds = [self.time(modules(count), fix_one, idle=True)[0] for count in (5_000, 50)]
        yield "One file among 5,000 modules against 50, cache warm", *seconds
        folder = self.lay_out({**modules(5_000), "app/target.py": TARGET.encode()})
        print(f"| Peak memory of a process, 5,000 modules | {peak_megabytes(folder)} MB | | |")

    def tools(self):
        # Given `__init__.py` too, autoflake removes names that other files take.
        tools = {**TOOLS, "autoflake": TOOLS["autoflake"][:-1]}
        hooks = [
            {"id": t, "name": t, "entry": t, "args": a, "language": "system", "types": ["python"]}
            for t, a in tools.items()
        ]
        config = json.dumps({"repos": [{"repo": "local", "hooks": hooks}]}).encode()
        files = {**self.corpus, ".pre-commit-config.yaml": config}
        theirs, expected = self.time(files, pre_commit_until_it_passes)
        presets = "".join(
            f'[[fixer]]\npreset = "{tool}"\nargs = {json.dumps(args)}\n'
            for tool, args in tools.items()
        )
        for title, fixers in (('hook = "*"', '[[fixer]]\nhook = "*"'), ("Presets", presets)):
            settings = f"select = []\n{fixers}".encode()
            ours, result = self.time({**files, "fixloop.toml": settings}, COLD)
            differing = [name for name in result if result[name] != expected[name]]
            folder = self.work / "tree"
            report = json.loads(
                run(["fixloop", "check", "--format=json", *differing], folder).stdout
            )
            held = [file["path"] for file in report["files"] if file["suggestions"]]
            check(sorted(differing) == held, f"{title} differs from pre-commit")
            title += f", with fixes held in {len(held)} files"
            yield title, ours, theirs

    def race(self, files, ours, *theirs, committed=False):
        """The median seconds of idle commands, taken in turns so that all meet the same noise."""
        folder = self.lay_out(files)
        if committed:
            time.sleep(1.1)  # Git reads anew every file that is no older than its index.
            run([*GIT, "commit", "-qm", "Start"], folder)
        rounds = []
        for _ in range(self.repeat * 5 + 1):
            rounds.append([])
            for command in (ours, *theirs):
                started = time.perf_counter()
                run(command, folder)
                rounds[-1].append(time.perf_counter() - started)
        check(not run(["git", "diff"], folder).stdout, "an idle run changed something")
        return [statistics.median(seconds) for seconds in zip(*rounds[1:], strict=True)]

    def quick(self):
        nested = {f"{name}/pyproject.toml": RUFF_SETTINGS for name in ("rich", "httpx")}
        files = with_hooks({**self.corpus, **nested}, QUICK)
        files |= self.time(files, pre_commit_until_it_passes)[1]
        click = {name: data for name, data in files.items() if name.startswith("click/")}
        members = dict([*sorted(click.items())][:5], **{"pyproject.toml": RUFF_SETTINGS})
        monorepo = {f"p{n}/{name}": data for n in range(50) for name, data in members.items()}
        monorepo = with_hooks(monorepo, QUICK)
        monorepo |= self.time(monorepo, pre_commit_until_it_passes)[1]
        one = ["click/decorators.py"]
        for title, tree, ours, theirs in (
            ("one clean file, no cache", files, [*COLD, *one], ["--files", *one]),
            ("clean tree with three settings folders, no cache", files, COLD, ["-a"]),
            ("the same tree, cache warm", files, FIX, ["-a"]),
            ("one clean file, committed, no cache", files, [*COLD, *one], ["--files", *one]),
            ("the tree, committed, no cache", files, COLD, ["-a"]),
            ("50 packages, clean, no cache", monorepo, COLD, ["-a"]),
            (
                "that do nothing, one file",
                with_hooks(files, IDLE),
                [*COLD, *one],
                ["--files", *one],
            ),
            ("that do nothing, the tree", with_hooks(files, IDLE), COLD, ["-a"]),
        ):
            peers = ("pre-commit", "prek")
            commands = ([peer, "run", *theirs] for peer in peers)
            first, *others = self.race(tree, ours, *commands, committed="committed" in title)
            for peer, seconds in zip(peers, others, strict=True):
                yield f"Five hooks, {title}, against {peer}", first, seconds

    def commit(self):
        click = {name: data for name, data in self.corpus.items() if name.startswith("click/")}
        files = with_hooks(click, QUICK)
        files |= self.time(files, pre_commit_until_it_passes)[1]
        for count in (100, 20_000):
            filler = {f"p{n // 50}/m{n}.py": b"x = %d\n" % n for n in range(count - len(files))}
            folder = self.lay_out({**files, **filler})
            run([*GIT, "commit", "-qm", "Start"], folder)
            runners = ("fixloop", "pre-commit", "prek")
            for runner in runners:
                run([runner, "install"], folder)
                (folder / ".git/hooks").rename(folder / f".git/{runner}-hooks")
            seconds = {runner: [] for runner in runners}
            for number in range((self.repeat * 5 + 1) * 3):
                runner = runners[number % 3]
                with (folder / "click/decorators.py").open("a") as file:
                    file.write("\n\n" * (not number) + f"v{number} = {number}\n")
                run(["git", "add", "click/decorators.py"], folder)
                started = time.perf_counter()
                run([*GIT, "-c", f"core.hooksPath=.git/{runner}-hooks", "commit", "-mx"], folder)
                seconds[runner].append(time.perf_counter() - started)
            ours, *theirs = (statistics.median(seconds[runner][1:]) for runner in runners)
            for peer, taken in zip(runners[1:], theirs, strict=True):
                yield f"A clean one-file commit among {count:,} files, against {peer}", ours, taken

    def slow(self):
        """Tools that live by their own caches."""
        wanted = ("click/", "jinja2/", "httpx/")
        files = {name: data for name, data in self.corpus.items() if name.startswith(wanted)}
        hooks = {
            **dict([*QUICK.items()][:1]),
            "black": ("black", "python"),
            "mypy": ("mypy", "python"),
        }
        files = with_hooks(files, hooks)
        files["pyproject.toml"] += b"[tool.mypy]\nignore_errors = true\n"
        files |= self.time(files, pre_commit_until_it_passes)[1]
        folder = self.lay_out({**files, ".gitignore": b".*_cache\n"})
        run([*GIT, "commit", "-qm", "Start"], folder)
        edited = folder / "click/decorators.py"

        def in_turns(edit, *jobs, clock=time.perf_counter):
            """Each job's median, after a new edit. The first round fills the caches."""
            seconds = [[] for _ in jobs]
            for number in range((self.repeat * 3 + 1) * len(jobs)):
                edit(number)
                run(["git", "add", "-u"], folder)
                started = clock()
                jobs[number % len(jobs)]()
                seconds[number % len(jobs)].append(clock() - started)
            return [statistics.median(each[1:]) for each in seconds]

        def append(path, line):
            return lambda number: path.write_text(path.read_text() + line.format(number))

        def rerun_pre_commit():
            run(["pre-commit", "run"], folder, [1])
            run(["git", "add", "-u"], folder)
            run(["pre-commit", "run"], folder)

        append(edited, "\n\n")(0)
        jobs = partial(run, ["fixloop", "run"], folder, [1]), rerun_pre_commit
        yield (
            "One edited file; ruff, Black and mypy",
            *in_turns(append(edited, "a{0}={0}\n"), *jobs),
        )

        for name, runners in (("alone", ["pre-commit"]), ("beside", ["pre-commit", "fixloop"])):
            for runner in runners:
                run([runner, "install"], folder)
            (folder / ".git/hooks").rename(folder / f".git/{name}")

        def commit(name):
            (folder / f".git/{name}").rename(folder / ".git/hooks")
            run([*GIT, "commit", "-mx"], folder)
            (folder / ".git/hooks").rename(folder / f".git/{name}")

        jobs = partial(commit, "beside"), partial(commit, "alone")
        yield "A clean commit with those hooks", *in_turns(append(edited, "b{0} = {0}\n"), *jobs)

        jobs = (
            partial(run, [each, "run", "black", "-a"], folder) for each in ("fixloop", "pre-commit")
        )
        seconds = in_turns(append(folder / "pyproject.toml", "# {}\n"), *jobs, clock=children_cpu)
        yield "Black on a formatted tree after a comment in pyproject.toml, CPU", *seconds

    def doctor(self):
        tools = {"isort": ("isort", "python"), "black": ("black -q", "python")}
        files = with_hooks(dict(sorted(self.corpus.items())[:200]), tools)
        folder = self.lay_out({**files, "pyproject.toml": b"[tool.isort]\n"})
        seconds = []
        for _ in range(self.repeat + 1):  # The first formats, and fills Black's own cache.
            started = time.perf_counter()
            run(["pre-commit", "run", "-a"], folder, [1])
            seconds.append(time.perf_counter() - started)
        started = time.perf_counter()
        run(["fixloop", "doctor", "--apply"], folder)
        ours = time.perf_counter() - started
        run(["fixloop", "fix"], folder)
        run(["pre-commit", "run", "-a"], folder)
        yield "Ending isort's fight with Black in 200 files", ours, statistics.median(seconds[1:])

    def many(self):
        tenfold = {f"c{n}/{name}": data for n in range(10) for name, data in self.corpus.items()}
        yield "Ten times the files", self.time(tenfold, COLD)[0], self.time(self.corpus, COLD)[0]
        megabytes = peak_megabytes(self.lay_out(tenfold))
        print(f"| Peak memory of a process, ten times the files | {megabytes} MB | | |")

    def long(self):
        for title, (make, settings, status, gone) in SHAPES.items():
            seconds = []
            for count in (10_000, 1_000):
                files = {"a.py": make(count).encode(), "fixloop.toml": settings.encode()}
                taken, fixed = self.time(files, partial(run, COLD, statuses=[status]))
                check(gone.encode() not in fixed["a.py"], f"fixes remain: {title}")
                seconds.append(taken)
            yield f"One file ten times as long: {title}", *seconds


def main():
    parts = [
        "rules",
        "warm",
        "one",
        "crowd",
        "quick",
        "commit",
        "slow",
        "doctor",
        "tools",
        "many",
        "long",
    ]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--repeat", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    work = arguments.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    run([sys.executable, "-m", "venv", "venv"], work)
    run([work / "venv/bin/pip", "install", CHECKOUT, *PEERS], work)
    os.environ["PATH"] = f"{work / 'venv/bin'}{os.pathsep}{os.environ['PATH']}"
    os.environ["FIXLOOP_CACHE_DIR"] = str(work / "cache")
    os.environ["BLACK_CACHE_DIR"] = str(work / "black")
    os.environ["XDG_STATE_HOME"] = str(work / "state")
    os.environ["PREK_HOME"] = str(work / "prek")
    os.environ["PRE_COMMIT_HOME"] = str(work / "pre-commit")

    bench = Bench(work, arguments.repeat)
    print(f"{len(bench.corpus)} files, {CORES} cores, Python {sys.version.split()[0]}\n")
    print("| Work | fixloop | Baseline | Ratio |\n|---|---|---|---|")
    for part in arguments.only:
        for title, ours, theirs in getattr(bench, part)():
            print(f"| {title} | {ours:.3f} s | {theirs:.3f} s | {ours / theirs:.2f} |", flush=True)


if __name__ == "__main__":
    main()
