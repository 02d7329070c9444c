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
      # fixloop fetches the code itself. The checkout is for steps that install your tools.
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - id: cache
        uses: actions/cache/restore@55cc8345863c7cc4c66a329aec7e433d2d1c52a9 # v6.1.0
        with:
          key: fixloop-${{ runner.os }}-${{ runner.arch }}-${{ github.event.pull_request.head.repo.id }}-${{ hashFiles('.pre-commit-config.yaml', 'prek.toml', '.github/workflows/fixloop*.yml') }}
          path: |
            ${{ runner.temp }}/fixloop-cache
            ~/.cache/pre-commit
      - uses: OWNER/fixloop@v0.1.0
        with:
          open-pr: true
      - if: ${{ !cancelled() && steps.cache.outputs.cache-hit != 'true' }}
        uses: actions/cache/save@55cc8345863c7cc4c66a329aec7e433d2d1c52a9 # v6.1.0
        with:
          key: ${{ steps.cache.outputs.cache-primary-key }}
          path: |
            ${{ runner.temp }}/fixloop-cache
            ~/.cache/pre-commit
