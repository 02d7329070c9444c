"""Replay real commits with `--changed-lines`, the built-in rules and Black, beside darker.

    python benchmarks/replay.py REPOSITORY... [--commits N] [--skip N]

Takes each repository's latest commits that change one to ten Python files, in a temporary clone.
Needs fixloop, black, pyflakes and darker on the PATH. Fails if a result does not compile, has a new
undefined name, or changes in a second run.
"""

import argparse
import difflib
import json
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from pyflakes import api, messages

from fixloop.rules.catalog import BUILTIN

RULES = f"select = {json.dumps([*BUILTIN])}\n"
BLACK = '[[fixer]]\npreset = "black"\n'
FIX = ["fixloop", "fix", "--changed-lines", "--changed-since=HEAD~", "--format=json", "--jobs=1"]
VARIANTS = {
    "fixloop, rules and Black": (FIX, RULES + BLACK),
    "fixloop, Black alone": (FIX, f"select = []\n{BLACK}"),
    "darker": (["darker", "--revision=HEAD~", "--workers=1"], ""),
}


def run(folder, *command):
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")


class Undefined(set):
    def flake(self, message):
        if isinstance(message, messages.UndefinedName | messages.UndefinedExport):
            self.add(message.message_args[0])


def undefined(code):
    """None if it does not compile."""
    try:
        with warnings.catch_warnings(action="ignore"):
            compile(code, "replayed", "exec", dont_inherit=True)
            api.check(code, "replayed", found := Undefined())
    except (SyntaxError, ValueError):
        return None
    return found


def hunks(old, new):
    matcher = difflib.SequenceMatcher(None, old.splitlines(), new.splitlines(), autojunk=False)
    return [opcode[1:] for opcode in matcher.get_opcodes() if opcode[0] != "equal"]


def authors_lines(clone, name):
    diff = run(clone, "git", "diff", "-U0", "HEAD~", "HEAD", "--", name).stdout
    ranges = (line.split()[2][1:] for line in diff.split("\n") if line.startswith("@@"))
    pairs = ([*map(int, f"{each},1".split(","))][:2] for each in ranges)
    return {line for start, count in pairs for line in range(start - 1, start - 1 + count)}


def replay_commit(clone, commit, names):
    totals, faults = Counter(), []
    for variant, (command, settings) in VARIANTS.items():
        run(clone, "git", "checkout", "-qf", commit)
        (clone / "fixloop.toml").write_text(settings)
        before = {name: (clone / name).read_bytes() for name in names}
        sound = [name for name in names if undefined(before[name]) is not None]
        if not sound:
            return Counter(), []
        result = run(clone, *command, *sound)
        if result.returncode:
            totals[variant, "commits that fail"] += 1
            print(f"{variant}: {commit[:10]}: exit status {result.returncode}", file=sys.stderr)
        after = {name: (clone / name).read_bytes() for name in sound}
        for name, code in after.items():
            own = authors_lines(clone, name)
            lines = [n for start, end, *_ in hunks(before[name], code) for n in range(start, end)]
            totals[variant, "inside"] += sum(line in own for line in lines)
            totals[variant, "outside"] += sum(line not in own for line in lines)
            if (found := undefined(code)) is None or found - undefined(before[name]):
                faults.append(f"{variant}: {commit[:10]} {name}: broken")
        if after != {name: before[name] for name in sound}:
            run(clone, *command, *["--no-cache"] * bool(settings), *sound)
            if any((clone / name).read_bytes() != code for name, code in after.items()):
                faults.append(f"{variant}: {commit[:10]}: a second run is not idle")
    return totals + Counter(commits=1), faults


def replay(repository, wanted, skip):
    totals, faults = Counter(), []
    with tempfile.TemporaryDirectory() as folder:
        clone = Path(folder)
        run(".", "git", "clone", "-q", repository, folder).check_returncode()
        (clone / ".git/info/exclude").write_text("fixloop.toml\n")
        log = run(clone, "git", "rev-list", "--min-parents=1", "--no-merges", "HEAD", "--", "*.py")
        for commit in log.stdout.split()[skip:]:
            options = ("-z", "--name-only", "-M", "--diff-filter=AM", f"{commit}~", commit)
            names = run(clone, "git", "diff", *options, "--", "*.py").stdout.split("\0")[:-1]
            if 0 < len(names) <= 10 and totals["commits"] < wanted:
                counts, found = replay_commit(clone, commit, names)
                totals += counts
                faults += (f"{Path(repository).name}: {fault}" for fault in found)
            if totals["commits"] == wanted:
                break
    return totals, faults


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("repositories", nargs="+")
    parser.add_argument("--commits", type=int, default=40, help="from each repository")
    parser.add_argument("--skip", type=int, default=0, help="start so many commits back")
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        one = partial(replay, wanted=arguments.commits, skip=arguments.skip)
        results = [*pool.map(one, arguments.repositories)]
    totals = sum((counts for counts, _ in results), Counter())
    faults = [fault for _, found in results for fault in found]
    print(f"{totals['commits']} commits\n")
    print(
        "| | Author's lines changed | Other lines changed | Commits that fail |\n|---|---|---|---|"
    )
    for variant in VARIANTS:
        counts = (totals[variant, key] for key in ("inside", "outside", "commits that fail"))
        print(f"| {variant} | {' | '.join(map(str, counts))} |")
    print("", *faults, sep="\n")
    sys.exit(any("fixloop" in fault.split(": ")[1] for fault in faults))


if __name__ == "__main__":
    main()
