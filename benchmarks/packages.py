"""Fixes real packages, and imports all their modules before and after.

A package is broken if a module or a `from` import between its modules worked and no longer does.
Fails if this checkout breaks one, crashes, reports a conflict, has more to do in a second run, or
removes under 95% as many imports as an earlier fixloop. The fixed copies stay in WORK/VARIANT/NAME,
and the originals in WORK/before/NAME. Needs fork(), so it does not run on Windows.
"""

import argparse
import ast
import hashlib
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

import corpus
import package_lists

VARIANTS = {
    "a": "built-in rules",
    "b": "ruff through fixloop",
    "c": "ruff alone",
    "d": "built-in rules of an earlier fixloop",
}
CURRENT = ("a", "b")
RUFF_ARGS = ["--isolated", "--target-version=py310", "--select=UP006,UP007,UP045,F401,I001"]
RUFF_SETTINGS = f'select = []\n\n[[fixer]]\npreset = "ruff"\nargs = {json.dumps(RUFF_ARGS)}\n'
FIXLOOP_ARGS = ["fix", "--no-cache", "--target-version=3.10", "--format=json", "--jobs=1"]
REQUIRED_SHARE = 0.95
SHOWN = 4
PROBE = Path(__file__).resolve().with_name("import_probe.py")
CHECKOUT = PROBE.parent.parent

# The error, or None, for each "module" and each "module: from x import y".
Outcomes = dict[str, str | None]


@dataclass
class Run:
    """What a tool did to one package."""

    seconds: float = 0
    fixed: int = 0
    suggestions: int = 0
    removed: int = 0
    """Imported names."""
    faults: list[str] = field(default_factory=list)
    breaks: list[str] = field(default_factory=list)


def name_of(entry: str) -> str:
    return entry.partition("=")[0]


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()


def sources(folder: Path) -> dict[str, str]:
    """A hash of each Python file."""
    paths = sorted(path for path in folder.rglob("*.py*") if path.suffix in (".py", ".pyi", ".pyw"))
    return {
        str(path.relative_to(folder)): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in paths
    }


def changed(before: dict[str, str], after: dict[str, str]) -> list[str]:
    return sorted({path for path, _ in before.items() ^ after.items()})


def parses(path: Path) -> bool:
    try:
        ast.parse(path.read_bytes())
    except SyntaxError:
        return False
    return True


def imported_names(path: Path) -> set[tuple[str | None, str]]:
    statements = (
        n
        for n in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(n, ast.Import | ast.ImportFrom)
    )
    return {(getattr(s, "module", ""), alias.name) for s in statements for alias in s.names}


def cached(path: Path, inputs: object, compute: Callable[[], Any]) -> Any:
    """The result kept at ``path`` if it came from the same inputs, or else a new one."""
    if path.exists() and (kept := json.loads(path.read_bytes()))["key"] == digest(inputs):
        return kept["value"]
    value = compute()
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".part")
    partial.write_text(json.dumps({"key": digest(inputs), "value": value}, indent=0))
    partial.replace(path)
    return value


def git(*args: str) -> bytes:
    return subprocess.run(["git", *args], cwd=CHECKOUT, stdout=subprocess.PIPE, check=True).stdout


def install(work: Path, entry: str) -> Path:
    """The folder that holds the package as released, and its dependencies."""
    folder = work / "installs" / "+".join(entry.split())
    if not folder.exists():
        partial = Path(f"{folder}.part")
        shutil.rmtree(partial, ignore_errors=True)
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile"]
        subprocess.run([*pip, "--target", partial, *entry.split()], check=True)
        partial.rename(folder)
    return folder


class Trial:
    def __init__(self, work: Path, code: Path, revision: str) -> None:
        self.work, self.code = work, code
        self.commit = git("rev-parse", "--verify", f"{revision}^{{commit}}").decode().strip()
        with tarfile.open(fileobj=io.BytesIO(git("archive", self.commit, "bot"))) as archive:
            archive.extractall(code / "earlier", filter="data")
        # A copy, so that the checkout can be edited while the trial runs.
        shutil.copytree(CHECKOUT / "bot", code / "current" / "bot")

    def fresh_copy(self, entry: str, variant: str) -> Path:
        """The package's own files, without its dependencies."""
        source, copy = install(self.work, entry), self.work / variant / name_of(entry)
        shutil.rmtree(copy, ignore_errors=True)
        copy.mkdir(parents=True)
        (release,) = metadata.distributions(name=name_of(entry), path=[str(source)])
        for top in {file.parts[0] for file in release.files or ()} - {"..", "__pycache__"}:
            if top.endswith(".py"):
                shutil.copy2(source / top, copy)
            elif (source / top).is_dir() and not top.endswith(".dist-info"):
                shutil.copytree(source / top, copy / top)
        return copy

    def probe(self, entry: str, copy: Path) -> Outcomes:
        def compute() -> Outcomes:
            with tempfile.TemporaryDirectory() as home:
                report = Path(home, "report.jsonl")
                environment = {
                    "HOME": home,
                    "TMPDIR": home,
                    "LC_ALL": "C.UTF-8",
                    "PYTHONHASHSEED": "0",
                    "PYTHONPYCACHEPREFIX": str(self.work / "bytecode"),
                }
                # -S hides fixloop's own environment.
                command = [sys.executable, "-S", "-P", "-Wignore", str(PROBE)]
                result = subprocess.run(
                    [*command, copy, install(self.work, entry), report],
                    cwd=home,
                    env=environment,
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    check=False,
                )
                if result.returncode:
                    raise RuntimeError(f"the probe failed on {copy}: {result.stderr[-2000:]!r}")
                rows = map(json.loads, report.read_text().splitlines())
                return {f"{name}: {what}" if what else name: error for name, what, error in rows}

        # Most edits to fixloop leave most packages' results as they were.
        inputs = (entry, sys.version, PROBE.read_bytes(), sources(copy))
        path = self.work / "probes" / copy.parent.name / f"{copy.name}.json"
        outcomes: Outcomes = cached(path, inputs, compute)
        return outcomes

    def baseline(self, entry: str) -> Outcomes:
        def compute() -> Outcomes:
            return self.probe(entry, self.fresh_copy(entry, "before"))

        path = self.work / "results" / "before" / f"{name_of(entry)}.json"
        outcomes: Outcomes = cached(path, (entry, sys.version, PROBE.read_bytes()), compute)
        if None not in outcomes.values():
            raise RuntimeError(f"nothing in {entry} can be imported: see {path}")
        return outcomes

    def fixloop(self, copy: Path, variant: str) -> Run:
        code = self.code / ("current" if variant in CURRENT else "earlier") / "bot"
        result = subprocess.run(
            [sys.executable, "-P", "-m", "fixloop", *FIXLOOP_ARGS],
            cwd=copy,
            env={**os.environ, "PYTHONPATH": str(code)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            check=False,
        )
        crash = f"crashed with status {result.returncode}: {result.stderr.strip()[-600:]}"
        try:
            files = json.loads(result.stdout)["files"]
        except ValueError:
            return Run(faults=[crash])
        run = Run(suggestions=sum(len(file["suggestions"]) for file in files))
        for file in files:
            if file["conflicts"]:
                run.faults.append(f"conflict in {file['path']}")
            # Some packages ship templates or Python 2, which fixloop is right to refuse.
            if file["error"] and parses(self.work / "before" / copy.name / file["path"]):
                run.faults.append(f"error in {file['path']}: {file['error']}")
        explained = any(file["conflicts"] or file["error"] for file in files)
        if "Traceback" in result.stderr or (result.returncode and not explained):
            run.faults.append(crash)
        return run

    def ruff(self, copy: Path) -> Run:
        options = ("--fix", "--no-cache", "--exit-zero", *RUFF_ARGS)
        corpus.run_module(copy, "ruff", "check", *options).check_returncode()
        return Run()

    def measure(self, entry: str, variant: str, before: Outcomes) -> Run:
        copy = self.fresh_copy(entry, variant)
        if variant == "b":
            (copy / "fixloop.toml").write_text(RUFF_SETTINGS)
        original, start = sources(copy), time.perf_counter()
        run = self.ruff(copy) if variant == "c" else self.fixloop(copy, variant)
        run.seconds = time.perf_counter() - start
        fixed = sources(copy)
        run.fixed = len(changed(original, fixed))
        released = self.work / "before" / copy.name
        for path in filter(lambda path: parses(released / path), changed(original, fixed)):
            run.removed += len(imported_names(released / path) - imported_names(copy / path))
        # Not the statements that are gone: a name may go together with all its takers.
        after = self.probe(entry, copy)
        run.breaks = [
            f"{what}: {error}"
            for what, error in sorted(after.items(), key=lambda item: (":" in item[0], item[0]))
            if error and before.get(what, "new") is None
        ]
        if variant in CURRENT:
            faults = self.fixloop(copy, variant).faults
            run.faults += [f"second run: {fault}" for fault in faults if fault not in run.faults]
            run.faults += [f"second run changed {path}" for path in changed(fixed, sources(copy))]
        return run

    def run(self, entry: str, variant: str, before: Outcomes) -> Run:
        if variant in CURRENT:
            run = self.measure(entry, variant, before)
        else:
            ruff = (metadata.version("ruff"), RUFF_ARGS)
            tool = ruff if variant == "c" else (self.commit, FIXLOOP_ARGS)
            path = self.work / "results" / variant / f"{name_of(entry)}.json"
            inputs = (entry, tool, PROBE.read_bytes(), before)
            run = Run(**cached(path, inputs, lambda: asdict(self.measure(entry, variant, before))))
        print(describe(entry, variant, run) + "\n", end="", flush=True)
        return run


def describe(entry: str, variant: str, run: Run) -> str:
    line = f"({variant}) {name_of(entry)}: {run.fixed} files fixed in {run.seconds:.1f} s"
    lines = [line if variant == "c" else f"{line}, {run.suggestions} suggestions"]
    for label, problems in (("BROKEN", run.breaks), ("FAULT", run.faults)):
        lines += [f"    {label} {problem}" for problem in problems[:SHOWN]]
        if len(problems) > SHOWN:
            lines.append(f"    and {len(problems) - SHOWN} more")
    return "\n".join(lines)


def summarise(runs: dict[str, dict[str, Run]]) -> bool:
    """Prints the totals, and says whether the trial is passed."""
    passed, removed, rows = True, {}, []
    for variant, by_name in runs.items():
        broken = sorted(name for name, run in by_name.items() if run.breaks)
        faulty = sorted(name for name, run in by_name.items() if run.faults)
        for label, names in (("breaks", broken), ("has faults on", faulty)):
            if names:
                print(f"({variant}) {label}: {' '.join(names)}")
                passed &= variant not in CURRENT
        fixed = sum(run.fixed for run in by_name.values())
        removed[variant] = sum(run.removed for run in by_name.values())
        count = f"{len(broken)} of {len(by_name)}"
        rows.append(
            f"| ({variant}) {VARIANTS[variant]} | {count} | {fixed:,} | {removed[variant]:,} |"
        )
    print(
        "\n| Variant | Packages broken | Files fixed | Imports removed |\n|---|---|---|---|",
        *rows,
        sep="\n",
    )
    if "a" in removed and removed.get("d"):
        share = removed["a"] / removed["d"]
        print(f"\nImports removed, (a)/(d): {share:.1%}")
        passed &= share >= REQUIRED_SHARE
    return passed


def main() -> int:
    legend = "; ".join(f"{letter}: {title}" for letter, title in VARIANTS.items())
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", nargs="?", type=Path, help="default: a new temporary folder")
    parser.add_argument("--second", action="store_true", help="use the second list of packages")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="just these of the list")
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=VARIANTS, help=legend)
    parser.add_argument("--earlier", default="6b32cd2", metavar="REVISION", help="fixloop for d")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="packages at a time")
    options = parser.parse_args()
    entries = list(package_lists.SECOND if options.second else package_lists.FIRST)
    if options.only:
        if unknown := set(options.only) - set(map(name_of, entries)):
            parser.error(f"not on the list: {', '.join(sorted(unknown))}")
        entries = [entry for entry in entries if name_of(entry) in options.only]
    variants = sorted(options.variants)
    work = (options.work or Path(tempfile.mkdtemp(prefix="fixloop-"))).resolve()

    with tempfile.TemporaryDirectory() as code, ThreadPoolExecutor(options.jobs) as pool:
        trial = Trial(work, Path(code), options.earlier)
        before = dict(zip(entries, pool.map(trial.baseline, entries), strict=True))
        # The largest first, so that no core is left waiting for one at the end.
        entries.sort(key=lambda entry: -len(before[entry]))
        jobs = [(entry, variant) for entry in entries for variant in variants]
        runs: dict[str, dict[str, Run]] = {variant: {} for variant in variants}
        results = pool.map(lambda job: trial.run(job[0], job[1], before[job[0]]), jobs)
        for (entry, variant), run in zip(jobs, results, strict=True):
            runs[variant][name_of(entry)] = run

    probed = [item for outcomes in before.values() for item in outcomes.items()]
    modules = [error is None for what, error in probed if ":" not in what]
    names = [error is None for what, error in probed if ":" in what]
    print(f"\nBefore any fix, {sum(modules):,} of {len(modules):,} modules tried can be imported,")
    print(f"and {sum(names):,} of {len(names):,} `from` imports resolve. Copies are in {work}.")
    return int(not summarise(runs))


if __name__ == "__main__":
    sys.exit(main())
