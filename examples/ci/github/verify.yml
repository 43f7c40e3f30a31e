# One job judges each pull request. Copy this to .github/workflows/, and replace OWNER/ambit@COMMIT
# with the repository and commit that you take Ambit from.
name: Ambit

on:
  pull_request:
    types: [opened, synchronize, reopened, labeled]
  merge_group:

permissions:
  contents: read
  security-events: write

jobs:
  verify:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          # Checks run the change's code, which could read a token left in .git/config.
          persist-credentials: false

      # Install your project's toolchain here.

      - id: ambit
        uses: OWNER/ambit@COMMIT
        with:
          plan: .ambit-plan.json
          # Only the run that the label itself starts is approved, so a later push needs it again.
          approve-findings: >-
            ${{ github.event.action == 'labeled' && github.event.label.name == 'dependencies reviewed'
            && 'dependency.added dependency.changed' || '' }}

      - if: always() && steps.ambit.outputs.reports != ''
        uses: actions/upload-artifact@v6
        with:
          name: ambit-report
          path: ${{ steps.ambit.outputs.reports }}

      # A fork's token cannot upload.
      - if: always() && steps.ambit.outputs.reports != '' && !github.event.pull_request.head.repo.fork
        uses: github/codeql-action/upload-sarif@v4
        with:
          sarif_file: ${{ steps.ambit.outputs.reports }}/report.sarif
