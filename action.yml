name: fixloop
description: Fix a pull request's Python code until nothing changes, then push or suggest the fixes
branding:
  icon: refresh-cw
  color: green

inputs:
  token:
    description: The token that pushes and comments. If it is empty, the job's own.
    default: ${{ github.token }}
  mode:
    description: "`auto` (push, else suggest), `commit` (never comment), `suggest` (never push) or `check` (neither)."
    default: auto
  fail-on:
    description: "`unfixed` (fail while safe fixes or conflicts remain on the branch), `complaints` (also while a hook fails) or `error`."
    default: unfixed
  changed-lines:
    description: Only fixes that touch the author's lines, or that their change has caused. By default, what the settings say.
    default: ""
  follow-upgrades:
    description: When a change alters what a fixer does, take all of that fixer's files. By default, what the settings say, which is on.
    default: ""
  status-comment:
    description: Keep one comment that says how the pull request stands.
    default: "true"
  open-pr:
    description: On a push, a schedule or a manual run, fix every file and keep one pull request with the fixes.
    default: "false"
  working-directory:
    description: Fix only the files in this folder, relative to the repository's root.
    default: "."
  python-version:
    description: The Python that runs fixloop, as a version (3.13) or a path. It must be 3.11 or later, and on the runner already.
    default: ""
  install:
    description: Arguments for `pip install` that bring in the project's tools, such as `-r requirements-lint.txt`.
    default: ""
  skip-drafts:
    description: Leave draft pull requests alone.
    default: "false"
  skip-label:
    description: Leave pull requests with this label alone.
    default: ""
  squash:
    description: Make one commit instead of one per iteration.
    default: "false"
  verified-commits:
    description: Commit through the API, so that GitHub signs the commits.
    default: "false"
  plan-out:
    description: Push and post nothing, and write the plan to this file for a later job.
    default: ""
  shard:
    description: "`K/N`: take one share of the files. For use with `plan-out` or `mode: check`."
    default: ""
  plans:
    description: Run no fixer, and publish the plans in this file or folder.
    default: ""

outputs:
  status:
    description: "`clean`, `fixed`, `unfixed`, `conflict`, `complaints`, `error`, `skipped` or `superseded`."
    value: ${{ steps.run.outputs.status }}
  iterations:
    description: How many iterations changed something.
    value: ${{ steps.run.outputs.iterations }}
  commits:
    description: How many commits this run pushed.
    value: ${{ steps.run.outputs.commits }}
  suggestions:
    description: How many suggestions this run posted.
    value: ${{ steps.run.outputs.suggestions }}
  head-sha:
    description: The head after this run. Empty if the run ended early.
    value: ${{ steps.run.outputs.head-sha }}
  patch:
    description: A file with the safe fixes that are not on the branch. Empty if there are none.
    value: ${{ steps.run.outputs.patch }}
  pull-request:
    description: The number of the pull request that `open-pr` keeps. Empty if there is none.
    value: ${{ steps.run.outputs.pull-request }}

runs:
  using: composite
  steps:
    - id: install
      name: Install fixloop
      shell: bash
      env:
        FIXLOOP_INPUT_PYTHON_VERSION: ${{ inputs.python-version }}
        FIXLOOP_INPUT_INSTALL: ${{ inputs.install }}
        FIXLOOP_INPUT_WORKING_DIRECTORY: ${{ inputs.working-directory }}
      run: |
        for python in "$FIXLOOP_INPUT_PYTHON_VERSION" python3 python; do
          if "$python" -I -c "" 2>/dev/null; then
            exec "$python" -I "$GITHUB_ACTION_PATH/scripts/install_action.py"
          fi
        done
        echo "::error::fixloop found no Python on this runner. Add an actions/setup-python step before it."
        exit 2
    - id: run
      name: Run fixloop
      shell: bash
      env:
        # A secret is empty for forks and Dependabot, and an empty input does not get its default.
        GITHUB_TOKEN: ${{ inputs.token || github.token }}
        FIXLOOP_PYTHON: ${{ steps.install.outputs.python }}
        FIXLOOP_TOOLS: ${{ steps.install.outputs.tools }}
        FIXLOOP_INPUT_MODE: ${{ inputs.mode }}
        FIXLOOP_INPUT_FAIL_ON: ${{ inputs.fail-on }}
        FIXLOOP_INPUT_WORKING_DIRECTORY: ${{ inputs.working-directory }}
        FIXLOOP_INPUT_SKIP_DRAFTS: ${{ inputs.skip-drafts }}
        FIXLOOP_INPUT_SKIP_LABEL: ${{ inputs.skip-label }}
        FIXLOOP_INPUT_SQUASH: ${{ inputs.squash }}
        FIXLOOP_INPUT_VERIFIED_COMMITS: ${{ inputs.verified-commits }}
        FIXLOOP_INPUT_PLAN_OUT: ${{ inputs.plan-out }}
        FIXLOOP_INPUT_SHARD: ${{ inputs.shard }}
        FIXLOOP_INPUT_CHANGED_LINES: ${{ inputs.changed-lines }}
        FIXLOOP_INPUT_FOLLOW_UPGRADES: ${{ inputs.follow-upgrades }}
        FIXLOOP_INPUT_STATUS_COMMENT: ${{ inputs.status-comment }}
        FIXLOOP_INPUT_OPEN_PR: ${{ inputs.open-pr }}
        FIXLOOP_INPUT_PLANS: ${{ inputs.plans }}
      run: |
        if [ -n "$FIXLOOP_INPUT_PLANS" ]; then
          command=(publish --plans="$FIXLOOP_INPUT_PLANS")
        else
          command=(action --working-directory="$FIXLOOP_INPUT_WORKING_DIRECTORY"
            --plan-out="$FIXLOOP_INPUT_PLAN_OUT" --shard="$FIXLOOP_INPUT_SHARD")
        fi
        if [ -n "$FIXLOOP_TOOLS" ]; then PATH="$(cd "$FIXLOOP_TOOLS" && pwd):$PATH"; fi
        PATH="$PATH:$(cd "$(dirname "$FIXLOOP_PYTHON")" && pwd)"
        exec "$FIXLOOP_PYTHON" -I -m fixloop "${command[@]}" \
          --mode="$FIXLOOP_INPUT_MODE" --fail-on="$FIXLOOP_INPUT_FAIL_ON" \
          --skip-drafts="$FIXLOOP_INPUT_SKIP_DRAFTS" --skip-label="$FIXLOOP_INPUT_SKIP_LABEL" \
          --changed-lines="$FIXLOOP_INPUT_CHANGED_LINES" --open-pr="$FIXLOOP_INPUT_OPEN_PR" \
          --status-comment="$FIXLOOP_INPUT_STATUS_COMMENT" \
          --follow-upgrades="$FIXLOOP_INPUT_FOLLOW_UPGRADES" \
          --squash="$FIXLOOP_INPUT_SQUASH" --verified-commits="$FIXLOOP_INPUT_VERIFIED_COMMITS"
