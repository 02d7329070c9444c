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
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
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
        env:
          GH_TOKEN: ${{ github.token }}
          GH_ENTERPRISE_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.server_url }}/${{ github.repository }}
          NUMBER: ${{ github.event.issue.number }}
      - uses: OWNER/fixloop@v0.1.0
        with:
          changed-lines: true
          plans: ${{ steps.fork.outputs.plans }}
