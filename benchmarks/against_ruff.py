"""How many of the fixes that ruff marks safe does fixloop make? Lists those that it leaves.

Fails below 97% for the typing rules, or if a second run changes anything.
"""

import json
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import corpus

TYPING_CODES = ("UP006", "UP007", "UP045")
IMPORT_CODES = ("F401", "I001")
REQUIRED_SHARE = 0.97


def safe_fixes(folder: Path) -> list[dict[str, Any]]:
    codes = ",".join(TYPING_CODES + IMPORT_CODES)
    options = ("--isolated", "--no-cache", "--target-version=py310", "--output-format=json")
    found = json.loads(
        corpus.run_module(folder, "ruff", "check", *options, "--select", codes).stdout
    )
    return [item for item in found if item["fix"] and item["fix"]["applicability"] == "safe"]


def fix(folder: Path) -> dict[str, Any]:
    options = ("--no-cache", "--target-version=3.10", "--format=json")
    result = corpus.run_module(folder, "fixloop", "fix", *options)
    if result.returncode:
        sys.exit(f"fixloop failed:\n{result.stdout}{result.stderr}")
    report: dict[str, Any] = json.loads(result.stdout)
    return report


def main() -> int:
    folder = corpus.fresh_copy(corpus.work_folder(__doc__), "against-ruff")
    before = Counter(item["code"] for item in safe_fixes(folder))
    iterations = fix(folder)["iterations"]
    left = safe_fixes(folder)
    for item in left:
        path, row = Path(item["filename"]), item["location"]["row"]
        line = path.read_text(encoding="utf-8").split("\n")[row - 1].strip()
        print(f"{item['code']} {path.relative_to(folder)}:{row}: {line}")

    after = Counter(item["code"] for item in left)
    print("\ncode   before  after")
    for code in TYPING_CODES + IMPORT_CODES:
        print(f"{code:6} {before[code]:6} {after[code]:6}")
    wanted = sum(before[code] for code in TYPING_CODES)
    made = wanted - sum(after[code] for code in TYPING_CODES)
    again = fix(folder)["iterations"]
    print(f"\nTyping fixes made: {made} of {wanted} ({made / wanted:.1%})")
    print(f"Iterations: {iterations}, and {again} in a second run")
    return int(made < REQUIRED_SHARE * wanted or again > 0)


if __name__ == "__main__":
    sys.exit(main())
