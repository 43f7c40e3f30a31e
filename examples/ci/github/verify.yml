# One job judges each pull request. Copy this to .github/workflows/, and replace OWNER/ambit@COMMIT
# with the repository and commit that you take Ambit from.
name: Ambit

on:
  pull_request:
    types: [opened, synchronize, reopened, labeled]
  merge_group:

permissions:
  contents: read
  # The upload to code scanning needs both of these in a private repository.
  actions: read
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
          # A merge queue has no labels, and admits only a pull request that has passed this job.
          approve-findings: >-
            ${{ (github.event_name == 'merge_group'
            || github.event.action == 'labeled' && github.event.label.name == 'dependencies reviewed')
            && 'dependency.added dependency.changed' || '' }}

      - if: always() && steps.ambit.outputs.reports != ''
        uses: actions/upload-artifact@v6
        with:
          name: ambit-report
          path: ${{ steps.ambit.outputs.reports }}

      # A fork's token cannot upload, and a merge queue's branch may be gone by now.
      - if: >-
          always() && steps.ambit.outputs.reports != ''
          && github.event_name == 'pull_request' && !github.event.pull_request.head.repo.fork
        # A private repository may lack code scanning, which must not fail the verdict.
        continue-on-error: true
        uses: github/codeql-action/upload-sarif@v4
        with:
          sarif_file: ${{ steps.ambit.outputs.reports }}/report.sarif
