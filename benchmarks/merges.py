"""Replay real merges across a mass fix, with `fixloop merge` and with plain git.

    python benchmarks/merges.py REPOSITORY... [--merges N] [--files N] [--run COMMAND --every N]

Takes each repository's latest merges that were clean, in which both sides had moved and the branch
had changed a Python file. In a temporary clone, ruff and its formatter are run on the main side,
which is then merged into the branch. Needs fixloop and ruff on the PATH. Fails if fewer than 97%
merge, or a result has an undefined name that the real merge lacks.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import Counter
from itertools import islice
from pathlib import Path

SETTINGS = {
    "fixloop.toml": 'select = []\n[[fixer]]\npreset = "ruff"\n[[fixer]]\npreset = "ruff-format"\n',
    ".ruff.toml": 'target-version = "py310"\ninclude = ["*.py", "*.pyi"]\nline-length = 79\n'
    'lint.select = ["B", "C4", "E", "F", "I", "RET", "SIM", "UP", "W"]\n',
}


def run(folder, *command, **options):
    return subprocess.run(
        command, cwd=folder, capture_output=True, text=True, errors="replace", **options
    )


def git(folder, *args):
    return run(folder, "git", *args, check=True).stdout.strip()


def changed(folder, *commits):
    return set(git(folder, "diff", "--name-only", *commits, "--", "*.py").splitlines())


def is_clean(folder, ours, theirs):
    return not run(folder, "git", "merge-tree", "--write-tree", ours, theirs).returncode


def clean_merges(folder, most_files):
    """Each with its main side, its branch, and whether both have changed one Python file."""
    for line in git(folder, "rev-list", "--merges", "--max-parents=2", "--parents", "HEAD").split(
        "\n"
    ):
        real, main, branch = line.split()
        base = run(folder, "git", "merge-base", main, branch).stdout.strip()
        own = changed(folder, base, branch) if base not in ("", main) else None
        if own and len(own) <= most_files and is_clean(folder, main, branch):
            yield real, main, branch, bool(own & changed(folder, base, main))


def mass_fix(folder, commit):
    """A new commit on top of that one."""
    git(folder, "checkout", "-qf", "--detach", commit)
    for name, text in SETTINGS.items():
        (folder / name).write_text(text)
    for _ in range(2):
        run(folder, "ruff", "check", "--fix-only", "--no-cache")
        run(folder, "ruff", "format", "--no-cache")
    git(folder, "add", "-f", *SETTINGS)
    git(folder, "commit", "-qam", "Mass fix", "--allow-empty")
    return git(folder, "rev-parse", "HEAD")


def observe(folder, commit, command):
    """The undefined names and syntax errors there, as ruff finds them; how the command ends."""
    git(folder, "checkout", "-qf", "--detach", commit)
    options = ("--isolated", "--no-cache", "--select=F821,F822", "--output-format=json")
    found = json.loads(run(folder, "ruff", "check", "--target-version=py310", *options).stdout)
    done = command and run(folder, command, shell=True, timeout=600)
    git(folder, "clean", "-qfdx")
    ending = done and (done.returncode, done.stdout.strip().rpartition("\n")[2].split(" in ")[0])
    return {(each["filename"], each["message"]) for each in found}, ending


def replay(folder, real, main, branch, command):
    """What is true of this merge."""
    fixed_main = mass_fix(folder, main)
    facts = {"merges": True, "git merges": is_clean(folder, branch, fixed_main)}
    facts["git merges, with the branch fixed first"] = is_clean(
        folder, mass_fix(folder, branch), fixed_main
    )
    git(folder, "checkout", "-qf", "--detach", branch)
    done = run(folder, "fixloop", "merge", fixed_main, "--jobs=1", "--format=json")
    facts["fixloop merges"] = not done.returncode
    if done.returncode:
        print(f"  {real[:10]}: {done.stderr or json.loads(done.stdout)['left']}", flush=True)
        return facts
    result, expected = git(folder, "rev-parse", "HEAD"), mass_fix(folder, real)
    facts["equal to the real merge, fixed"] = is_equal = not git(folder, "diff", result, expected)
    # The guard holds back some of ruff's fixes.
    rest = (
        "" if is_equal else git(folder, "diff", "--name-only", mass_fix(folder, result), expected)
    )
    facts["equal, once ruff alone has run on the result too"] = not rest
    (names, ending), (real_names, real_ending) = (
        observe(folder, c, command) for c in (result, real)
    )
    facts["with a new undefined name"] = bool(names - real_names)
    if rest or names - real_names:
        print(f"  {real[:10]}: differs in {rest.split()}; undefined: {names - real_names}")
    if command:
        facts |= {"run": True, "run, and passes": not ending[0]}
        facts["run, and ends as the real merge does"] = ending == real_ending
        print(f"  {real[:10]}: {ending}, and the real merge {real_ending}", flush=True)
    return facts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("repositories", nargs="+", type=Path)
    parser.add_argument("--merges", type=int, default=70, help="the most from one repository")
    parser.add_argument("--files", type=int, default=10_000, help="pass over larger branches")
    parser.add_argument("--run", metavar="COMMAND", help="to run in the result and the real merge")
    parser.add_argument("--every", type=int, default=10, help="run it for one in so many merges")
    options = parser.parse_args()
    total = Counter()
    for repository in options.repositories:
        counts = Counter()
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch).resolve()
            git(folder, "clone", "-q", "--shared", str(repository.resolve()), ".")
            git(folder, "config", "user.name", "Benchmark")
            git(folder, "config", "user.email", "benchmark@example.com")
            merges = islice(clean_merges(folder, options.files), options.merges)
            for number, (*commits, overlaps) in enumerate(merges):
                facts = replay(folder, *commits, None if number % options.every else options.run)
                facts["both sides changed one file"] = overlaps
                facts["of those, fixloop merges"] = overlaps and facts["fixloop merges"]
                counts.update({fact: int(is_true) for fact, is_true in facts.items()})
        print(repository, json.dumps(counts, indent=2), flush=True)
        total.update(counts)
    print("All", json.dumps(total, indent=2))
    return total["fixloop merges"] < 0.97 * total["merges"] or total["with a new undefined name"]


if __name__ == "__main__":
    sys.exit(int(main()))
