# Takes an operator's signed receipts and approvals from a git note on the pull request's head, and
# runs whatever they do not cover. Replace OWNER/ambit@COMMIT.
name: Ambit

on:
  pull_request:
  merge_group:

permissions:
  contents: read

jobs:
  verify:
    runs-on: ubuntu-latest
    steps:
      # The merge's tree is the signed one as long as the branch is up to date with its base.
      # Once the base has moved, the action leaves the evidence aside and runs the checks.
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false

      # Install your project's toolchain here.

      - id: note
        env:
          PULL_HEAD: ${{ github.event.pull_request.head.sha }}
          QUEUE_BRANCH: ${{ github.event.merge_group.head_ref }}
          GH_TOKEN: ${{ github.token }}
        run: |
          fetch() { git -c credential.helper='!gh auth git-credential' fetch --quiet origin "$1"; }
          # A merge queue names the pull request only in its branch, as pr-NUMBER-BASE.
          if [[ $QUEUE_BRANCH =~ /pr-([0-9]+)-[0-9a-f]+$ ]]; then
            fetch "refs/pull/${BASH_REMATCH[1]}/head"
            PULL_HEAD=$(git rev-parse FETCH_HEAD)
          fi
          if fetch refs/notes/ambit:refs/notes/ambit &&
            git notes --ref=ambit show "$PULL_HEAD" >"$RUNNER_TEMP/evidence.json"; then
            echo "file=$RUNNER_TEMP/evidence.json" >>"$GITHUB_OUTPUT"
          fi
      - uses: OWNER/ambit@COMMIT
        with:
          evidence: ${{ steps.note.outputs.file }}
