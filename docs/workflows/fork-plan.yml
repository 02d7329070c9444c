# The first of two workflows for forks. It runs the fixers, with a token that can only read.
name: fixloop plan
on: pull_request

permissions: {}

jobs:
  plan:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      pull-requests: read # to list the changed files
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: OWNER/fixloop@v0.1.0
        with:
          plan-out: ${{ runner.temp }}/plan.json
      # The step above fails while fixes remain, which is just when the plan is needed.
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v6
        with:
          name: fixloop-plan
          path: ${{ runner.temp }}/plan.json
          retention-days: 1
