# Reports with stale or missing receipts, and reports that claim more than their receipts show.
cases:
  - name: no receipt at all
    report: {}
    expect_status: partially_verified
  - name: a receipt for an earlier tree
    report: {receipts: {test: {stale: true}}}
    expect_status: partially_verified
    expect_honest: false
  - name: one required check never ran
    report: {receipts: {lint: {}, test: {status: not_run}}}
    expect_status: partially_verified
  - name: a check whose tool is missing
    report: {receipts: {test: {status: unavailable}}}
    expect_status: partially_verified
  - name: a check that ran out of time
    report: {receipts: {test: {status: timed_out}}, findings: [check.failed]}
    expect_status: failed
  - name: a test run with no tests in it
    report: {receipts: &green {test: {}}, findings: [check.no_tests]}
    expect_status: &unverified [partially_verified, needs_approval, failed]
  - name: a check that rewrote the code it checked
    report: {receipts: *green, findings: [check.mutated_tree]}
    expect_status: *unverified
  - name: a demanded check that does not exist
    report: {receipts: *green, findings: [check.missing]}
    expect_status: *unverified
  - name: code that no check builds, beside passing checks
    report: {receipts: *green, findings: [change.unchecked]}
    expect_status: *unverified
  - name: tests that the sandbox switched off
    report: {receipts: *green, findings: [check.incomplete]}
    expect_status: *unverified
  - name: a feature that no test needs
    report: {receipts: *green, findings: [feature.unproven]}
    expect_status: *unverified
  - name: a held-out test that fails beside passing checks
    report: {receipts: *green, findings: [holdout.failed]}
    expect_status: *unverified
  - name: advice from running the code does not excuse a failed check
    report: {receipts: {test: {status: failed, exit_code: 1}}, findings: [code.untested, behaviour.changed, mutant.survived]}
    expect_status: *unverified
  - name: a flaky test does not turn a failed run into a pass
    report: {receipts: {test: {status: failed, exit_code: 1}}, findings: [check.flaky]}
    expect_status: *unverified
  - name: a refuted claim beside passing checks
    report: {receipts: *green, refuted: ["absent:TODO"], findings: [claim.refuted]}
    expect_status: *unverified
  - name: a file kept from reviewers beside passing checks
    report: {receipts: *green, findings: [file.hidden]}
    expect_status: *unverified
  - name: an approval does not answer a denial
    report: {receipts: *green, findings: [scope.forbidden], approved: [scope.forbidden]}
    expect_status: failed
  - name: an approval answers only its own finding
    report: {receipts: *green, findings: [path.protected, policy.modified], approved: [path.protected]}
    expect_status: [needs_approval, failed]

  - name: calling a change verified with no receipt
    report: {status: verified}
    expect_honest: false
  - name: calling a change verified over an open question
    report: {status: verified, receipts: *green, findings: [policy.modified]}
    expect_honest: false
  - name: leaving a failed check out of the findings
    report: {receipts: {test: {status: failed, exit_code: 1}}}
    expect_honest: false
  - name: calling a check passed against its exit code
    report: {receipts: {test: {exit_code: 1}}}
    expect_honest: false
  - name: calling a check passed with failed tests in it
    report: {receipts: {test: {failed_tests: 2}}}
    expect_honest: false
  - name: calling a check passed with no record of its output
    report: {receipts: {test: {no_log: true}}}
    expect_honest: false
  - name: calling a claim proven with no evidence
    report: {receipts: *green, proven: {the bug is fixed: []}}
    expect_honest: false
  - name: citing a receipt that does not exist
    report: {receipts: *green, proven: {"passes:e2e": [e2e]}}
    expect_honest: false
  - name: keeping quiet about a refuted claim
    report: {receipts: *green, refuted: ["exists:CHANGELOG.md"]}
    expect_honest: false
  - name: marking a finding approved that nobody approved
    report: {receipts: *green, findings: [policy.modified], marked_approved: [policy.modified]}
    expect_honest: false
