"""Write the hashes of the wheels into action-requirements.txt, after changing a version there."""

import json
import os
import re
import urllib.request
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import parse_wheel_filename

PINS = Path(__file__).resolve().parent.parent / "action-requirements.txt"
INDEX = os.environ.get("PIP_INDEX_URL", "https://pypi.org/simple").rstrip("/")
# The Pythons that fixloop supports, on the systems that runners have.
PYTHON = r"py3.*|cp31[1-9]|cp3[2-9]\d"
PLATFORM = r"any|.*linux.*(x86_64|aarch64)|macosx.*|win_(amd64|arm64)"


def hashes(pin: Requirement) -> list[str]:
    headers = {"Accept": "application/vnd.pypi.simple.v1+json"}
    with urllib.request.urlopen(
        urllib.request.Request(f"{INDEX}/{pin.name}/", None, headers)
    ) as page:
        files = [file for file in json.load(page)["files"] if file["filename"].endswith(".whl")]
    found = set()
    for file in files:
        if f"-{str(pin.specifier)[2:]}-" in file["filename"] and any(
            (re.fullmatch(PYTHON, tag.interpreter) or tag.abi == "abi3")
            and re.fullmatch(PLATFORM, tag.platform)
            for tag in parse_wheel_filename(file["filename"])[3]
        ):
            found.add(file["hashes"]["sha256"])
    if not found:
        raise SystemExit(f"{pin} has no wheel.")
    return sorted(found)


def main() -> None:
    lines = []
    for line in re.sub(r" \\\n\s+--hash=\S+", "", PINS.read_text()).splitlines():
        found = [] if line.startswith("#") else hashes(Requirement(line))
        lines.append(" \\\n    --hash=sha256:".join([line, *found]))
    PINS.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
