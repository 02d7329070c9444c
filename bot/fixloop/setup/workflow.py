"""The text of the GitHub workflow."""

import json
from collections.abc import Sequence

from fixloop.version import __version__

PATH = ".github/workflows/fixloop.yml"
ADDRESS = "OWNER/fixloop"

_TEXT = """\
# For pull requests from branches of the repository itself. Forks get annotations and a patch.
name: fixloop
on:
  pull_request:
  merge_group:

permissions: {}

concurrency:
  group: fixloop-${{ github.ref }}
  # Cancelling would let the run that a push starts stop the run that is still commenting.
  cancel-in-progress: false

jobs:
  fix:
    runs-on: ubuntu-latest
    permissions:
      contents: write # to push the fixes
      pull-requests: write # to post suggestions
    steps:
      # fixloop fetches the code itself. The checkout is for steps that install your tools.
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
"""


def workflow(requirements: Sequence[str], folder: str) -> str:
    """``folder`` is the project's, relative to the top of the repository."""
    inputs = {
        "working-directory": "" if folder == "." else folder,
        "install": " ".join(requirements),
    }
    # A JSON string is a YAML string.
    lines = [f"          {name}: {json.dumps(value)}\n" for name, value in inputs.items() if value]
    return f"{_TEXT}      - uses: {ADDRESS}@v{__version__}\n" + (
        "        with:\n" + "".join(lines) if lines else ""
    )
