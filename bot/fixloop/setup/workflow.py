"""The texts of the GitHub workflows. The samples in the docs are made of these."""

import json
import textwrap
from collections.abc import Mapping
from string import Template

from fixloop.version import __version__

FOLDER = ".github/workflows"
PLACEHOLDER = f"OWNER/fixloop@v{__version__}"

_PINS = {
    "checkout": "actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1",
    "restore": "actions/cache/restore@55cc8345863c7cc4c66a329aec7e433d2d1c52a9 # v6.1.0",
    "save": "actions/cache/save@55cc8345863c7cc4c66a329aec7e433d2d1c52a9 # v6.1.0",
    "upload": "actions/upload-artifact@043fb46d1a93c77aae656e7c1c64a875d1fc6a0a # v7.0.1",
    "download": "actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1",
}
# Enterprise Server cannot run the artifact actions from v4, and github.com refuses those before.
_ENTERPRISE_PINS = {
    "upload": "actions/upload-artifact@c24449f33cd45d4826c6702db7e49f7cdb9b551d # v3-node20",
    "download": "actions/download-artifact@246d7188e736d3686f6d19628d253ede9697bd55 # v3-node20",
}

# Only jobs that run fixers have a cache. A pull request's entries are seen by no other's job.
_RUN = """\
# fixloop fetches the code itself. The checkout is for steps that install your tools.
- uses: %checkout
  with:
    persist-credentials: false
- id: cache
  uses: %restore
  with:
    key: fixloop-${{ runner.os }}-${{ runner.arch }}-${{ github.event.pull_request.head.repo.id }}-${{ hashFiles('.pre-commit-config.yaml', 'prek.toml', '.github/workflows/fixloop*.yml') }}
    path: |
      ${{ runner.temp }}/fixloop-cache
      ~/.cache/pre-commit
- uses: %action
  with:
%inputs
- if: ${{ !cancelled() && steps.cache.outputs.cache-hit != 'true' }}
  uses: %save
  with:
    key: ${{ steps.cache.outputs.cache-primary-key }}
    path: |
      ${{ runner.temp }}/fixloop-cache
      ~/.cache/pre-commit"""  # noqa: E501
_GH = """\
env:
  GH_TOKEN: ${{ github.token }}
  GH_ENTERPRISE_TOKEN: ${{ github.token }}
  GH_REPO: ${{ github.server_url }}/${{ github.repository }}"""
_DOWNLOAD = """\
- uses: %download
  with:
    pattern: fixloop-plan*
    path: ${{ runner.temp }}/plans
    run-id: ${{ github.event.workflow_run.id }}
    github-token: ${{ github.token }}"""
_ENTERPRISE_DOWNLOAD = f"""\
# The version of download-artifact that runs here cannot reach another run.
- run: gh run download "$RUN" --pattern 'fixloop-plan*' --dir "$RUNNER_TEMP/plans"
{textwrap.indent(_GH, "  ")}
    RUN: ${{{{ github.event.workflow_run.id }}}}"""

_WORKFLOWS = {
    "same-repository": """\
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
    if: github.event_name != 'merge_group'
    runs-on: ubuntu-latest
    permissions:
      contents: write # to push the fixes
      pull-requests: write # to post suggestions
    steps:
%run

  # A merge queue holds forks' code too, so this job cannot write. With one, require both jobs.
  queue:
    if: github.event_name == 'merge_group'
    runs-on: ubuntu-latest
    permissions:
      contents: read
      pull-requests: read # to see the labels
    steps:
%check
""",
    "fork-plan": """\
# The first of two workflows for forks. It runs the fixers, with a token that can only read.
name: fixloop plan
on:
  pull_request:
  merge_group:

permissions: {}

jobs:
  plan:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      pull-requests: read # to list the changed files
    steps:
%run
      # fixloop fails while fixes remain, which is just when the plan is needed.
      - if: ${{ !cancelled() }}
        uses: %upload
        with:
          name: fixloop-plan
          path: ${{ runner.temp }}/plan.json
          retention-days: 7
""",
    "fork-publish": """\
# The second of two workflows for forks. It can write, so it checks out nothing and runs no fixer.
# GitHub starts it only once this file is on the default branch.
name: fixloop publish
on: # zizmor: ignore[dangerous-triggers] The plan is read as untrusted data.
  workflow_run:
    workflows: [fixloop plan]
    types: [completed]

permissions: {}

concurrency:
  group: fixloop-${{ github.event.workflow_run.head_repository.id }}-${{ github.event.workflow_run.head_branch }}
  cancel-in-progress: false

jobs:
  publish:
    if: github.event.workflow_run.event != 'merge_group' && (github.event.workflow_run.conclusion == 'success' || github.event.workflow_run.conclusion == 'failure')
    runs-on: ubuntu-latest
    permissions:
      actions: read # to download the plan
      contents: write # to push the fixes
      pull-requests: write # to post suggestions
    steps:
%fetch
      - uses: %action
        with:
          plans: ${{ runner.temp }}/plans
          fail-on: error
""",  # noqa: E501
    "on-call": """\
# A comment `/fixloop` fixes a pull request and pushes. `/fixloop merge` merges its base into it.
# This works once it is on the default branch.
name: fixloop on call
on:
  issue_comment: # zizmor: ignore[dangerous-triggers] No code from a fork runs here.
    types: [created]

permissions: {}

jobs:
  fix:
    if: github.event.issue.pull_request && startsWith(github.event.comment.body, '/fixloop')
    runs-on: ubuntu-latest
    concurrency:
      group: fixloop-on-call-${{ github.event.issue.number }}
      cancel-in-progress: false
    permissions:
      actions: read # to download a fork's plan
      contents: write # to push the fixes
      pull-requests: write # to react and to comment
    steps:
      # The default branch, for steps that install your tools. Never check out the pull request.
      - uses: %checkout
        with:
          persist-credentials: false
      # A fork's tools never run here. It gets the plan that its own run made, if there is one.
      - id: fork
        run: |
          head=$(gh pr view "$NUMBER" --json headRefOid,isCrossRepository --jq 'select(.isCrossRepository).headRefOid')
          [ -n "$head" ] || exit 0
          run=$(gh run list --workflow 'fixloop plan' --commit "$head" --json databaseId --jq '.[0].databaseId // empty') || exit 0
          if [ -n "$run" ] && gh run download "$run" --pattern 'fixloop-plan*' --dir "$RUNNER_TEMP/plans"; then
            echo "plans=$RUNNER_TEMP/plans" >>"$GITHUB_OUTPUT"
          fi
%gh
          NUMBER: ${{ github.event.issue.number }}
      - uses: %action
        with:
%inputs
""",  # noqa: E501
    "open-pr": """\
# Keeps one pull request with the fixes for the whole default branch.
name: fixloop pull request
on:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:

permissions: {}

concurrency:
  group: fixloop-open-pr
  cancel-in-progress: false

jobs:
  fix:
    runs-on: ubuntu-latest
    permissions:
      contents: write # to push the fixes to a branch
      pull-requests: write # to open, update and close the pull request
    steps:
%run
""",
}
_OWN_INPUTS = {
    "same-repository": {"changed-lines": "true"},
    "fork-plan": {"changed-lines": "true", "plan-out": "${{ runner.temp }}/plan.json"},
    "on-call": {"changed-lines": "true", "plans": "${{ steps.fork.outputs.plans }}"},
    "open-pr": {"open-pr": "true"},
}
NAMES = tuple(_WORKFLOWS)


class _Text(Template):
    delimiter = "%"


def workflow(
    name: str, action: str = PLACEHOLDER, inputs: Mapping[str, str] = {}, enterprise: bool = False
) -> str:
    # A JSON string is a YAML string.
    given = {**_OWN_INPUTS.get(name, {}), **{k: json.dumps(v) for k, v in inputs.items() if v}}
    run = textwrap.indent(_RUN, " " * 6).replace("      %inputs", "%inputs")
    parts = {
        "run": run,
        "check": run.replace("%inputs", "%inputs\n          mode: check"),
        "fetch": textwrap.indent(_ENTERPRISE_DOWNLOAD if enterprise else _DOWNLOAD, " " * 6),
        "gh": textwrap.indent(_GH, " " * 8),
    }
    return _Text(_Text(_WORKFLOWS[name]).safe_substitute(parts)).substitute(
        _PINS | (_ENTERPRISE_PINS if enterprise else {}),
        action=action,
        inputs="\n".join(f"          {key}: {value}" for key, value in given.items()),
    )
