# Each required check gets a runner of its own, and a last job merges their evidence into one
# verdict. Replace OWNER/ambit@COMMIT, and make `verdict` the required status check.
name: Ambit

on:
  pull_request:
  merge_group:

permissions:
  contents: read

jobs:
  list:
    runs-on: ubuntu-latest
    outputs:
      checks: ${{ steps.ambit.outputs.checks }}
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false
      - id: ambit
        uses: OWNER/ambit@COMMIT
        with:
          list-checks: "true"

  check:
    needs: list
    if: needs.list.outputs.checks != '[]'
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        check: ${{ fromJSON(needs.list.outputs.checks) }}
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false

      # Install your project's toolchain here.

      - uses: OWNER/ambit@COMMIT
        with:
          check: ${{ matrix.check }}
          export: ${{ runner.temp }}/evidence-${{ strategy.job-index }}.json
      - uses: actions/upload-artifact@v6
        with:
          name: evidence-${{ strategy.job-index }}
          path: ${{ runner.temp }}/evidence-${{ strategy.job-index }}.json

  verdict:
    needs: [list, check]
    # A skipped job would count as a pass. Without a runner's evidence, this one fails.
    if: always()
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false
      - if: needs.list.outputs.checks != '[]'
        uses: actions/download-artifact@v7
        with:
          pattern: evidence-*
          merge-multiple: true
          path: ${{ runner.temp }}/evidence
      - uses: OWNER/ambit@COMMIT
        with:
          no-checks: "true"
          evidence: ${{ needs.list.outputs.checks != '[]' && format('{0}/evidence', runner.temp) || '' }}
          # These files come from this run's own jobs.
          allow-unsigned: "true"
