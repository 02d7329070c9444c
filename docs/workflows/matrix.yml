# For large pull requests: three jobs share the files, and a fourth makes the commits.
name: fixloop
on: pull_request

permissions: {}

concurrency:
  group: fixloop-${{ github.ref }}
  cancel-in-progress: false

jobs:
  plan:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      pull-requests: read # to list the changed files
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3]
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: OWNER/fixloop@v0.1.0
        with:
          shard: ${{ matrix.shard }}/${{ strategy.job-total }}
          plan-out: ${{ runner.temp }}/plan-${{ matrix.shard }}.json
      # An error in one file fails the step above, and the other files still have a plan.
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v6
        with:
          name: fixloop-plan-${{ matrix.shard }}
          path: ${{ runner.temp }}/plan-${{ matrix.shard }}.json
          retention-days: 1

  publish:
    needs: plan
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    permissions:
      contents: write # to push the fixes
      pull-requests: write # to post suggestions
    steps:
      - uses: actions/download-artifact@v7
        with:
          pattern: fixloop-plan-*
          path: ${{ runner.temp }}/plans
      - uses: OWNER/fixloop@v0.1.0
        with:
          plans: ${{ runner.temp }}/plans
