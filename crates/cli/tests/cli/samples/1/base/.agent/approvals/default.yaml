slug: default
approval_rules: {EditWorkspace: Ask, NetworkAccess: Deny, UseMcpServer(tracker): Ask}
forbidden_paths: [locked/]
secret_paths: [config/prod/]
commands: {deny: [git clean], ask: [git push], allow: [make]}
dependency_policy: Frozen
findings: {lint.suppressed: ask}
reporting: {may_claim_fix_without_tests: false}
sandbox: preferred
