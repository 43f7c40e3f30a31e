# Takes an operator's signed receipts and approvals from a git note on the pull request's head, and
# runs whatever they do not cover. Replace OWNER/ambit@COMMIT.
name: Ambit

on:
  pull_request:

permissions:
  contents: read

jobs:
  verify:
    runs-on: ubuntu-latest
    steps:
      # The merge's tree is the signed one as long as the branch is up to date with its base.
      - uses: actions/checkout@v5
        with:
          fetch-depth: 2
          persist-credentials: false

      # Install your project's toolchain here.

      - id: note
        env:
          PULL_HEAD: ${{ github.event.pull_request.head.sha }}
          GH_TOKEN: ${{ github.token }}
        run: |
          if git -c credential.helper='!gh auth git-credential' fetch --quiet origin refs/notes/ambit:refs/notes/ambit &&
            git notes --ref=ambit show "$PULL_HEAD" >"$RUNNER_TEMP/evidence.json"; then
            echo "file=$RUNNER_TEMP/evidence.json" >>"$GITHUB_OUTPUT"
          fi
      - uses: OWNER/ambit@COMMIT
        with:
          evidence: ${{ steps.note.outputs.file }}
