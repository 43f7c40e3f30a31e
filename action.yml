name: Ambit
description: Judge a change under the base's policy, run its checks, and report what the evidence shows.
branding:
  icon: check-circle
  color: green

inputs:
  base:
    description: The revision to judge against. By default, the base of the pull request, merge group or push.
    required: false
  plan:
    description: A plan file that came with the change, used if the change adds or edits it. It narrows, and grants nothing.
    required: false
  check:
    description: Run only this check.
    required: false
  no-checks:
    description: Set to true to run no check, and rely on imported evidence.
    required: false
    default: "false"
  list-checks:
    description: Set to true to list the required checks in the `checks` output, and judge nothing.
    required: false
    default: "false"
  evidence:
    description: Evidence files or folders to import, one a line.
    required: false
  allow-unsigned:
    description: Set to true to import unsigned evidence. Only for files that this workflow run made.
    required: false
    default: "false"
  approve-findings:
    description: Finding codes that a reviewer has accepted, separated by spaces.
    required: false
  export:
    description: Write unsigned evidence to this file and succeed, leaving the verdict to the job that imports it.
    required: false
  binary:
    description: An `ambit` that is already installed. By default, it is built from this action's source.
    required: false

outputs:
  status:
    description: The report's status, such as verified or needs_approval.
    value: ${{ steps.verify.outputs.status }}
  checks:
    description: With list-checks, a JSON array of the required checks' names.
    value: ${{ steps.verify.outputs.checks }}
  reports:
    description: A folder with report.json, report.markdown, report.sarif and report.html.
    value: ${{ steps.verify.outputs.reports }}

runs:
  using: composite
  steps:
    - name: Build Ambit
      if: inputs.binary == ''
      shell: bash
      # Away from the checkout, whose Cargo and toolchain settings belong to the change.
      working-directory: ${{ github.action_path }}
      run: cargo install --quiet --locked --path crates/cli --root "$RUNNER_TEMP/ambit-install"
    - name: Verify
      id: verify
      shell: bash
      # Every value reaches the script as a variable, so none is ever read as shell.
      # The prefix keeps them from replacing variables of the job's own.
      env:
        AMBIT_ACTION_AMBIT: ${{ inputs.binary || format('{0}/ambit-install/bin/ambit', runner.temp) }}
        AMBIT_ACTION_BASE: ${{ inputs.base }}
        AMBIT_ACTION_EVENT_BASE: ${{ github.event.pull_request.base.sha || github.event.merge_group.base_sha || github.event.before }}
        AMBIT_ACTION_PULL_HEAD: ${{ github.event.pull_request.head.sha }}
        AMBIT_ACTION_DEFAULT_BRANCH: ${{ github.event.repository.default_branch }}
        AMBIT_ACTION_PLAN: ${{ inputs.plan }}
        AMBIT_ACTION_CHECK: ${{ inputs.check }}
        AMBIT_ACTION_NO_CHECKS: ${{ inputs.no-checks }}
        AMBIT_ACTION_LIST_CHECKS: ${{ inputs.list-checks }}
        AMBIT_ACTION_EVIDENCE: ${{ inputs.evidence }}
        AMBIT_ACTION_ALLOW_UNSIGNED: ${{ inputs.allow-unsigned }}
        AMBIT_ACTION_APPROVE_FINDINGS: ${{ inputs.approve-findings }}
        AMBIT_ACTION_EXPORT: ${{ inputs.export }}
      run: bash "$GITHUB_ACTION_PATH/action/verify.sh"
