"""Time fixloop and pre-commit, in turns, on one file that their hooks pass. For any system.

    python benchmarks/one_file.py REPOSITORY FILE [--repeat N]

The repository needs a .pre-commit-config.yaml, and `hook = "*"` in fixloop's settings.
"""

import argparse
import statistics
import subprocess
import time
from pathlib import Path


def seconds(command, folder):
    started = time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("repository")
    parser.add_argument("file")
    parser.add_argument("--repeat", type=int, default=7)
    given = parser.parse_args()
    commands = {
        "pre-commit": ["pre-commit", "run", "--files", given.file],
        "fixloop, no cache": ["fixloop", "fix", "--no-cache", given.file],
        "fixloop, the file just edited": ["fixloop", "fix", given.file],
    }
    path = Path(given.repository, given.file)
    original, rounds = path.read_bytes(), []
    try:
        for _ in range(given.repeat + 1):
            # A text that no cache has seen.
            path.write_bytes(original + b"\n\nEDITED = %d\n" % time.time_ns())
            rounds.append([seconds(command, given.repository) for command in commands.values()])
    finally:
        path.write_bytes(original)
    del rounds[0]  # It fills the caches.
    for column, name in enumerate(commands):
        ratios = sorted(row[column] / row[0] for row in rounds)
        print(
            f"{name}: {statistics.median(row[column] for row in rounds):.2f} s, "
            f"{statistics.median(ratios):.2f} of pre-commit's ({ratios[0]:.2f} to {ratios[-1]:.2f})"
        )


if __name__ == "__main__":
    main()
