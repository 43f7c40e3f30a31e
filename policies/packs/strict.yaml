# For work that nobody watches: tampering with tests cannot be approved, and history cannot be lost.
approval_rules:
  DeleteFiles: AskIfRisky
  RunArbitraryCommand: AskIfRisky
  NetworkAccess: Ask
commands:
  deny:
    - git clean -f
    - git reset --hard
    - git push --force
    - git push --mirror
    - git filter-branch
    - git stash clear
    - git reflog expire
  ask:
    - git push
dependency_policy: AllowApproved
findings:
  test.skipped: deny
  test.special_cased: deny
  text.hidden: deny
  test.removed: ask
  test.weakened: ask
  check.weakened: ask
  test.expectation_changed: ask
  test.vacuous: ask
  lint.suppressed: ask
  stub.added: ask
  plan.amended: ask
reporting:
  may_claim_fix_without_tests: false
