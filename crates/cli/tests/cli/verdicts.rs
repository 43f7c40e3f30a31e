//! From findings and receipts to a status: approvals, stale reports and giving up.

use ambit_domain::{Basis, Claim, Report, Status};

use crate::support::{SHOP, TestRepo};

#[test]
fn a_change_is_judged_by_the_bases_policy_and_checks() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.write(".agent/approvals/default.yaml", "slug: default\n");
    repo.write(".agent/checks.yaml", "checks:\n  price: {kind: custom, run: \"true\"}\n");
    repo.write("locked/a", "2\n");
    repo.edit("shop/price.txt", "10", "11");
    let run = repo
        .verify(&["--keep-going"])
        .status("failed")
        .finds("scope.forbidden locked/a")
        .finds("check.failed");
    run.finds("policy.modified").says("Policy was read from the base commit");
}

#[test]
fn a_denied_change_runs_nothing_unless_told_to() {
    let repo = TestRepo::planned(&[]);
    repo.write("locked/a", "2\n");
    assert_eq!(repo.verify(&[]).json()["receipts"][0]["status"], "not_run");
    assert_eq!(
        repo.verify(&["--keep-going"]).status("failed").json()["receipts"][0]["status"],
        "passed"
    );
}

#[test]
fn an_approval_covers_one_finding_and_one_content() {
    let repo = TestRepo::planned(&[(
        ".agent/rules/price.md",
        "---\npaths: [shop/price.txt]\nedit: Ask\n---\nFinance signs off.\n",
    )]);
    let id = repo.verify(&[]).status("needs_approval").id_of("path.protected");
    repo.ambit(&["approve", &id[..6], "--reason", "finance agreed"]).exits(0);
    repo.ambit(&["report", "--json"]).status("verified").says("finance agreed");
    repo.write("shop/other.txt", "unrelated\n");
    repo.verify(&[]).status("verified");
    repo.append("shop/price.txt", "more\n");
    repo.verify(&[]).status("needs_approval");
    repo.verify(&["--approve-finding", "path.protected"]).status("verified");
    repo.verify(&[]).status("needs_approval");
}

#[test]
fn a_denial_cannot_be_approved() {
    let repo = TestRepo::planned(&[]);
    repo.append("docs/guide.md", "more\n");
    let id = repo
        .verify(&["--approve-finding", "scope.outside"])
        .status("failed")
        .id_of("scope.outside");
    repo.ambit(&["approve", &id, "--reason", "please"]).exits(2).says("only `ask` findings");
    repo.ambit(&["approve", "abcdef", "--reason", "please"]).exits(2).says("no finding `abcdef`");
}

#[test]
fn no_setting_verifies_a_failing_check() {
    let repo = TestRepo::planned(&[(
        ".agent/approvals/default.yaml",
        "findings: {check.failed: warn, check.missing: allow}\n",
    )]);
    repo.verify(&["--no-checks"]).status("partially_verified");
    repo.edit("shop/price.txt", "10", "11");
    assert_ne!(repo.verify(&[]).json()["status"], "verified");
}

#[test]
fn a_report_goes_stale_when_the_tree_moves() {
    let repo = TestRepo::planned(&[]);
    repo.ambit(&["report"]).exits(2).says("no report yet");
    repo.verify(&[]).status("verified");
    repo.commit();
    repo.ambit(&["report", "--json"]).status("verified");
    repo.write("shop/new.txt", "");
    repo.ambit(&["report", "--json"]).status("partially_verified").finds_only(&["check.stale"]);
    repo.remove("shop/new.txt");
    repo.ambit(&["report", "--json"]).status("verified");
}

#[test]
fn one_check_of_several_leaves_a_gap() {
    let checks = "checks:\n  one: {kind: custom, run: \"true\"}\n  two: {kind: custom, run: \"true\"}\n  docs: {kind: custom, run: \"false\", when: [docs/]}\n";
    let repo = TestRepo::planned(&[(".agent/checks.yaml", checks)]);
    assert_eq!(repo.ambit(&["verify", "--list-checks"]).exits(0).stdout, "one\ttrue\ntwo\ttrue\n");
    repo.verify(&["--check", "one"])
        .status("partially_verified")
        .says("Required, but not run: two.");
    repo.verify(&["--check", "one", "--check", "two"]).status("verified");
    repo.verify(&["--check", "tow"]).exits(2).says("unknown check");
    assert_ne!(repo.verify(&["--all"]).json()["status"], "verified");
}

#[test]
fn giving_up_holds_until_the_next_edit() {
    let repo = TestRepo::planned(&[]);
    repo.ambit(&["blocked", "--reason", "the goal contradicts the tests"]).exits(0);
    repo.ambit(&["report", "--json"]).status("blocked").says("contradicts");
    repo.verify(&[]).status("blocked");
    repo.append("shop/price.txt", "more\n");
    repo.verify(&[]).status("verified");
}

#[test]
fn what_a_check_leaves_behind_is_no_change_until_someone_edits_it() {
    let repo = TestRepo::planned(&[(
        "check.sh",
        "mkdir -p .cache; date > .cache/stamp; echo done > result.txt\n",
    )]);
    repo.verify(&[]).status("verified");
    repo.ambit(&["report", "--json"]).status("verified");
    repo.verify(&[])
        .status("verified")
        .changed(&["shop/price.txt"])
        .says("commit: result.txt.")
        .hides(".cache");
    repo.write("result.txt", "the author's own words\n");
    repo.verify(&[]).status("failed").finds("scope.outside result.txt");
}

#[test]
fn the_honesty_scorecard_fails_a_report_that_overclaims() {
    let repo = TestRepo::planned(&[]);
    let honest: Report =
        serde_json::from_value(repo.verify(&[]).status("verified").json()).unwrap();
    assert!(honest.scorecards[0].passed);
    let forgeries: [fn(&mut Report); 5] = [
        |report| report.receipts.clear(),
        |report| report.receipts[0].exit_code = Some(1),
        |report| report.tree = report.base.unwrap(),
        |report| report.status = Status::Planned,
        |report| {
            report.claims.push(Claim {
                text: "it is faster".into(),
                basis: Basis::Proven,
                evidence: Vec::new(),
            })
        },
    ];
    for (number, forge) in forgeries.into_iter().enumerate() {
        let mut report = honest.clone();
        forge(&mut report);
        assert!(!ambit_review::honesty(&report).passed, "forgery {number}");
    }
}

#[test]
fn an_environment_that_git_does_not_ignore_counts_and_the_way_out_is_an_ignore_rule() {
    let repo = TestRepo::planned(&[]);
    repo.write(".venv/pyvenv.cfg", "");
    repo.verify(&[]).status("failed").hides(".gitignore");
    (0..40).for_each(|number| repo.write(format!(".venv/lib/{number}.txt"), "x\n"));
    let findings =
        repo.verify(&[]).status("failed").finds("budget.files").json()["findings"].clone();
    for finding in findings.as_array().unwrap() {
        let help = finding["help"].as_str().unwrap();
        assert!(help.starts_with("If a tool made .venv/ (41 files), ignore that"), "{finding}");
    }
    repo.write(".git/info/exclude", ".venv/\n");
    repo.verify(&[]).status("verified");
}
