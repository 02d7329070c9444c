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
      - uses: OWNER/fixloop@v0.1.0
