use super::*;
use crate::diff::PolicyDiff;

fn tree() -> MemoryTree {
    MemoryTree::of([("locked/a", ""), ("shop/price.py", ""), ("shop/key.pem", "")])
}

fn diff(name: &str, old: &str, new: &str) -> PolicyDiff {
    let (old, new) = (sources(&[(name, old)]), sources(&[(name, new)]));
    PolicyDiff::between(&old, &new, &tree()).unwrap()
}

#[test]
fn each_kind_of_widening_has_a_witness() {
    for (name, old, new, witness) in [
        (
            PROFILE,
            "forbidden_paths: [locked/]",
            "forbidden_paths: [locked/*.pem]",
            "write locked/a (deny → allow)",
        ),
        (
            PROFILE,
            "forbidden_paths: ['**/*.sql']",
            "forbidden_paths: ['*.sql']",
            "write sample/deep/x.y.sql (deny → allow)",
        ),
        (
            PROFILE,
            "forbidden_paths: ['*.{a,b}']",
            "forbidden_paths: ['*.a']",
            "write example.b (deny → allow)",
        ),
        (PROFILE, "secret_paths: [locked]", "", "read locked/a (deny → allow)"),
        (
            PROFILE,
            "commands: {deny: [git clean]}",
            "commands: {deny: [git clean -f]}",
            "run git clean (deny → allow)",
        ),
        (PROFILE, "", "commands: {allow: [make]}", "run make when that is risky (ask → allow)"),
        (
            PROFILE,
            "",
            "approval_rules: {NetworkAccess: Allow}",
            "reach example.invalid (ask → allow)",
        ),
        (PROFILE, "", "findings: {test.skipped: warn}", "findings.test.skipped (ask → warn)"),
        (
            PROFILE,
            "",
            "findings: {api.broken: warn}",
            "findings.api.broken in a conservative task (ask → warn)",
        ),
        (PROFILE, "", "sandbox: off", "sandbox (preferred → off)"),
        (
            ".agent/approvals/ci.yaml",
            "",
            "sandbox: off",
            "sandbox under the profile ci (preferred → off)",
        ),
        (IMPLEMENTER, "", "patch_budget: {max_files: 31}", "patch_budget.max_files (30 → 31)"),
        (
            IMPLEMENTER,
            "validation_minimums: {must_run: [test]}",
            "",
            "change example.txt without the check `test` (demanded → not demanded)",
        ),
        (
            ".agent/modes/reviewer.yaml",
            "",
            "allowed_capabilities: [ReadWorkspace, EditWorkspace]",
            "write example.txt as the reviewer (deny → allow)",
        ),
        (
            RULE,
            "---\npaths: [shop]\nedit: Deny\n---",
            "---\npaths: [shop]\nedit: Ask\n---",
            "write shop/key.pem (deny → ask)",
        ),
        (
            RULE,
            "---\npaths: [locked]\nforbid: [x]\n---",
            "",
            "edit locked/a against `forbid: x` (enforced → not enforced)",
        ),
        (
            RULE,
            "---\nsymbols: [f]\nedit: Ask\n---",
            "",
            "possibly edit `f` against `edit: Ask` (enforced → not enforced)",
        ),
        (
            CHECKS,
            "checks: {a: {run: x}}",
            "checks: {}",
            "verify without the check `a` (required → dropped)",
        ),
        (
            CHECKS,
            "checks: {a: {run: x}}",
            "checks: {a: {run: y}}",
            "possibly pass the check `a` with another `run` (x → y)",
        ),
        (
            CHECKS,
            "checks: {a: {run: x}}",
            "checks: {a: {run: x, when: [shop]}}",
            "change locked/a without the check `a` (required → skipped)",
        ),
        (
            CHECKS,
            "checks: {a: {run: x}}",
            "checks: {a: {run: x, services: [5432]}}",
            "reach the service 5432 from the check `a` (deny → allow)",
        ),
        (
            ".agent/allowed_signers",
            "",
            "ci key",
            "import evidence signed by ci key (refused → trusted)",
        ),
    ] {
        let found: Vec<String> =
            diff(name, old, new).widenings.iter().map(ToString::to_string).collect();
        assert_eq!(found, [witness], "{old} to {new}");
    }
}

#[test]
fn rewording_and_tightening_widen_nothing() {
    for (name, old, new, narrowings) in [
        (PROFILE, "forbidden_paths: [locked/, .git/]", "Forbidden-Paths: ['./LOCKED/**']", 0),
        (PROFILE, "forbidden_paths: [shop/*.sql]", "forbidden_paths: ['**/*.sql']", 1),
        (PROFILE, "approval_rules: {NetworkAccess: Ask}", "", 0),
        (PROFILE, "commands: {deny: [git clean -f]}", "commands: {deny: [git clean]}", 1),
        (RULE, "---\nsymbols: [f]\nedit: Ask\n---", "---\nsymbols: [f]\nedit: Deny\n---\nWhy.", 0),
        (
            CHECKS,
            "checks: {a: {run: x y, when: [shop]}}",
            "checks: {b: {run: [x, y], timeout: 1h}}",
            1,
        ),
    ] {
        let diff = diff(name, old, new);
        assert!(diff.widenings.is_empty(), "{old}: {diff:?}");
        assert_eq!(diff.narrowings.len(), narrowings, "{old}: {diff:?}");
    }
}

#[test]
fn a_rewrite_too_large_to_compare_is_a_possible_widening() {
    let many =
        format!("forbidden_paths: [{}]", (0..600).map(|n| format!("a{n},")).collect::<String>());
    let [only] = diff(PROFILE, &many, "").widenings.try_into().unwrap();
    assert!(!only.confirmed && only.witness.contains("600"), "{only}");
    assert!(diff(PROFILE, "", &many).widenings.is_empty());
}

#[test]
fn a_dropped_case_and_a_new_waiver_are_noted() {
    let old = "cases: [{name: locked, action: {write: a}, expect: deny}]";
    assert_eq!(
        diff(".agent/evals/a.yaml", old, "accept: {upload: we must}").summary(),
        "The edited policy permits nothing new. Eval cases removed or rewritten: locked. Built-in eval cases newly waived: upload."
    );
}

#[test]
fn only_rules_that_restrict_are_mutated() {
    let profile = "extends: [go]\nforbidden_paths: [.git/, vault/]\napproval_rules: {RunChecks: Allow, NetworkAccess: Ask}";
    let policy = policy(&[
        (PROFILE, profile),
        (RULE, "---\npaths: [shop, locked]\nedit: Ask\n---"),
        (ORGANISATION, "forbidden_paths: [theirs]"),
    ]);
    let mutations: Vec<String> =
        policy.mutants(&tree()).into_iter().map(|mutant| mutant.mutation).collect();
    let expected = [
        "with `approval_rules.NetworkAccess: Allow`",
        "without `forbidden_paths: vault`",
        "without `extends: go`",
        "without `edit: Ask`",
        "without `paths: shop`",
        "without `paths: locked`",
    ];
    assert_eq!(mutations, expected);
}

#[test]
fn idle_rules_are_named() {
    let profile = "forbidden_paths: [locked, locked/a, '*.pem']\ncommands: {deny: [git push], ask: [git push -f]}";
    let policy =
        policy(&[(PROFILE, profile), (IMPLEMENTER, "approval_rules: {NetworkAccess: Allow}")]);
    let expected = [
        ".agent/approvals/default.yaml: forbidden_paths[2] matches nothing: no file is in `*.pem`. Patterns start at the root: did you mean `**/*.pem`?",
        ".agent/approvals/default.yaml: commands.ask[0] (`git push -f`) is shadowed by .agent/approvals/default.yaml: commands.deny[0] (`git push`).",
        ".agent/modes/implementer.yaml: approval_rules.NetworkAccess (`Allow`) is shadowed by built-in default: approval_rules.NetworkAccess (`Ask`).",
        ".agent/approvals/default.yaml: forbidden_paths[1] (`locked/a`) is shadowed by .agent/approvals/default.yaml: forbidden_paths[0] (`locked`).",
    ];
    assert_eq!(policy.idle_rules(&tree(), &|_| false), expected);
}

#[test]
fn a_policy_too_large_to_search_for_shadows_says_so() {
    let policy = policy(&[(PROFILE, &format!("forbidden_paths: [{}]", "locked,".repeat(1001)))]);
    let [only] = policy.idle_rules(&tree(), &|_| false).try_into().unwrap();
    assert!(only.starts_with("Shadowed rules were not looked for"));
}
