//! Plans: what they bind, what they set aside, and what planning again cannot undo.

use crate::support::{Files, SHOP, TestRepo};

const EDITS_ASK: Files =
    &[(".agent/approvals/default.yaml", "slug: default\napproval_rules: {EditWorkspace: Ask}\n")];

#[test]
fn a_plan_with_no_change_is_planned_not_verified() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.plan("docs", &[]).exits(0).says("the scope is the whole repository");
    repo.verify(&[]).status("planned");
    repo.verify(&["--no-checks"]).status("planned");
}

#[test]
fn the_scope_binds_and_exclusions_win() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.plan("refactor", &["--in-scope", "shop", "--out-of-scope", "shop/*.lock"]).exits(0);
    ["shop/new.txt", "shop/A.LOCK", "shopping/a.txt"]
        .iter()
        .for_each(|path| repo.write(path, path));
    repo.verify(&[])
        .status("failed")
        .finds_only(&["scope.outside shop/A.LOCK", "scope.outside shopping/a.txt"]);
}

#[test]
fn patterns_are_relative_to_the_current_folder() {
    let repo = TestRepo::committed(&[SHOP]);
    let absolute = repo.root.join("check.sh");
    let plan = repo.at("shop").plan(
        "refactor",
        &[
            "--in-scope",
            "*.txt",
            "--in-scope",
            "..\\docs\\",
            "--in-scope",
            absolute.to_str().unwrap(),
        ],
    );
    assert_eq!(
        plan.json()["scope"]["in_scope"],
        serde_json::json!(["shop/*.txt", "docs", "check.sh"])
    );
    for outside in ["../..", "/etc/passwd", "../../repo-2/*"] {
        repo.at("shop")
            .plan("refactor", &["--in-scope", outside])
            .exits(2)
            .says("outside the repository");
    }
}

#[test]
fn a_scope_that_matches_nothing_is_pointed_out() {
    TestRepo::committed(&[SHOP])
        .plan("refactor", &["--in-scope", "shpo"])
        .exits(0)
        .says("The nearest name is `shop`");
}

#[test]
fn a_refused_plan_does_not_become_active() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.plan("refactor", &["--in-scope", "locked/a"])
        .status("failed")
        .finds_only(&["scope.forbidden locked/a"]);
    assert!(repo.ambit(&["status", "--json"]).exits(0).json()["plan"].is_null());
}

#[test]
fn only_the_operators_flags_grant() {
    let repo = TestRepo::committed(&[SHOP, EDITS_ASK]);
    let refused = repo
        .plan("docs", &["--untrusted-text", "--approve edit-workspace"])
        .status("needs_approval")
        .finds_only(&["approval.required"]);
    assert_eq!(refused.json()["inputs"].as_array().unwrap().last().unwrap()["trust"], "untrusted");
    repo.plan("docs", &["--approve", "network-access"]).status("needs_approval");
    repo.append("docs/guide.md", "more\n");
    repo.verify(&[]).status("needs_approval");
    for grant in [&["--approve", "edit_workspace"][..], &["--approve-edits"], &["--auto-approve"]] {
        repo.plan("docs", grant).exits(0);
    }
    repo.verify(&[]).status("verified");
}

#[test]
fn checks_that_policy_gates_do_not_run_unasked() {
    let repo = TestRepo::committed(&[
        SHOP,
        &[(".agent/approvals/default.yaml", "approval_rules: {RunChecks: Ask}\n")],
    ]);
    repo.append("docs/guide.md", "more\n");
    let run = repo.verify(&["--keep-going"]).status("needs_approval");
    assert_eq!(run.json()["receipts"][0]["status"], "not_run");
    repo.ambit(&["approve", &run.id_of("approval.required"), "--reason", "read it"]).exits(0);
    repo.ambit(&["report", "--json"]).status("partially_verified");
    repo.verify(&[]).status("verified");
}

#[test]
fn planning_again_launders_nothing() {
    let repo = TestRepo::planned(&[]);
    repo.append("docs/guide.md", "more\n");
    repo.plan("refactor", &["--in-scope", "shop"]).exits(0);
    repo.verify(&[]).finds("scope.outside docs/guide.md");
    repo.commit();
    repo.plan("refactor", &["--in-scope", "shop", "--base", "HEAD"])
        .exits(0)
        .says("--base was not applied");
    repo.verify(&[]).finds("scope.outside docs/guide.md");
}

#[test]
fn an_amendment_shows_in_the_report() {
    let repo = TestRepo::planned(&[]);
    repo.append("docs/guide.md", "more\n");
    repo.plan("refactor", &["--in-scope", "shop", "--in-scope", "docs"]).exits(0);
    repo.verify(&[])
        .status("verified")
        .finds_only(&["plan.amended"])
        .says("scope: shop → shop, docs");
}

#[test]
fn a_plan_over_a_verified_change_starts_afresh() {
    let repo = TestRepo::planned(&[]);
    repo.verify(&[]).status("verified");
    repo.plan("docs", &["--in-scope", "docs"]).exits(0);
    repo.ambit(&["report", "--json"]).status("partially_verified").finds("check.stale");
    repo.append("docs/guide.md", "more\n");
    repo.verify(&[]).status("verified").finds_only(&[]).changed(&["docs/guide.md"]);
}

#[test]
fn verified_work_that_was_committed_leaves_the_next_plan_but_later_edits_do_not() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.write("notes.md", "mine\n");
    repo.plan("refactor", &["--in-scope", "shop"]).exits(0);
    repo.append("shop/price.txt", "more\n");
    repo.verify(&[]).status("verified");
    repo.git(&["commit", "-qam", "done"]);
    repo.write("stray.txt", "committed unverified\n");
    repo.git(&["add", "stray.txt"]);
    repo.git(&["commit", "-qm", "stray"]);
    repo.write("loose.txt", "not committed\n");
    repo.append("docs/guide.md", "more\n");
    repo.plan("docs", &["--in-scope", "docs"]).exits(0).says("the new base");
    repo.verify(&[]).finds_only(&[
        "scope.outside loose.txt",
        "scope.outside stray.txt",
        "plan.amended",
    ]);
}

#[test]
fn earlier_work_is_set_aside_and_must_survive() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.write("notes.md", "mine\n");
    repo.append("docs/guide.md", "draft\n");
    repo.plan("refactor", &["--in-scope", "shop"]).exits(0);
    repo.verify(&[]).status("planned");
    repo.append("shop/price.txt", "more\n");
    repo.verify(&[])
        .status("verified")
        .changed(&["shop/price.txt"])
        .says("docs/guide.md, notes.md");

    repo.git(&["checkout", "--", "docs"]);
    repo.append("notes.md", "theirs\n");
    let run = repo
        .verify(&[])
        .status("failed")
        .finds_only(&["scope.outside docs/guide.md", "scope.outside notes.md"]);
    for finding in run.json()["findings"].as_array().unwrap() {
        let restore = finding["help"].as_str().unwrap().trim_start_matches("Restore it: ");
        assert!(repo.command("sh").args(["-c", restore]).status().unwrap().success());
    }
    repo.verify(&[]).status("verified");
}

#[test]
fn a_switched_or_rewritten_branch_gets_a_clear_message() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.git(&["checkout", "-qb", "topic"]);
    repo.append("docs/guide.md", "topic\n");
    repo.commit();
    repo.plan("docs", &[]).exits(0);
    repo.git(&["checkout", "-q", "main"]);
    repo.verify(&[]).exits(2).says("made on branch `topic`").says("ambit close");
    repo.git(&["checkout", "-q", "topic"]);
    repo.git(&["commit", "-q", "--amend", "-m", "reworded"]);
    repo.verify(&[]).exits(2).says("rebased, reset or amended");
    repo.verify(&["--base", "main"]).status("verified");
    repo.ambit(&["close"]).exits(0);
    repo.verify(&[]).status("verified");
}

#[test]
fn commits_that_a_rebase_brings_are_explained() {
    let repo = TestRepo::planned(&[]);
    repo.git(&["checkout", "-qb", "topic"]);
    repo.commit();
    repo.git(&["checkout", "-q", "main"]);
    repo.write("locked/a", "upstream\n");
    repo.commit();
    repo.git(&["rebase", "-q", "main", "topic"]);
    repo.verify(&[]).status("failed").says("rebased, merged or pulled");
    repo.plan("refactor", &["--in-scope", "shop", "--base", "main"]).exits(0);
    repo.verify(&[])
        .status("verified")
        .changed(&["shop/price.txt"])
        .hides("rebased, merged or pulled");
}

#[test]
fn a_plan_file_narrows_and_grants_nothing() {
    let repo = TestRepo::committed(&[SHOP, EDITS_ASK]);
    repo.write("notes.md", "mine\n");
    repo.plan("refactor", &["--in-scope", "shop", "--auto-approve", "--out", "plans/this.json"])
        .exits(0);
    repo.append("shop/price.txt", "more\n");
    repo.verify(&[]).status("verified");
    repo.ambit(&["close"]).exits(0);
    repo.verify(&["--plan", "plans/this.json"])
        .finds_only(&["scope.outside notes.md", "approval.required"]);
    repo.edit(
        "plans/this.json",
        "\"out_of_scope\"",
        "\"out-of-scope\": [\"shop\"], \"out_of_scope\"",
    );
    repo.verify(&["--plan", "plans/this.json"]).exits(2).says("unknown field `out-of-scope`");
    repo.verify(&["--plan", "notes.md"]).exits(2).says("notes.md is not a plan");
}

#[test]
fn a_plan_file_cannot_widen_the_active_plan() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.plan("refactor", &["--out", "../wide.json"]).exits(0);
    repo.plan("refactor", &["--in-scope", "shop"]).exits(0);
    repo.append("docs/guide.md", "more\n");
    repo.verify(&["--plan", "../wide.json"]).status("failed").finds("scope.outside docs/guide.md");
}

#[test]
fn a_plan_file_cannot_ease_the_active_plans_task_kind() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.plan("docs", &["--out", "../lenient.json"]).exits(0);
    repo.plan("bug-fix", &[]).exits(0);
    repo.append("shop/price.txt", "more\n");
    let run = repo.verify(&["--plan", "../lenient.json"]).finds_only(&["fix.unproven"]);
    let inputs = run.json()["plan"]["inputs"].clone();
    assert_eq!(
        (&inputs[0]["source"], &inputs[0]["trust"]),
        (&"--goal".into(), &"repository".into())
    );
    repo.ambit(&["close"]).exits(0);
    repo.verify(&["--plan", "../lenient.json"]).status("verified");
}

#[test]
fn an_unusable_out_file_leaves_no_plan_active() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.plan("refactor", &["--out", "docs"]).exits(2).says("it is a folder");
    repo.plan("refactor", &["--out", "docs/guide.md/plan.json"]).exits(2);
    assert!(repo.ambit(&["status", "--json"]).json()["plan"].is_null());
}

#[test]
fn with_no_command_it_plans_and_verifies_in_one_go() {
    let repo = TestRepo::committed(&[SHOP, EDITS_ASK]);
    let line = ["--goal", "tidy", "--task-kind", "cli-enhancement", "--in-scope", "shop", "--json"];
    repo.ambit(&line).status("needs_approval");
    let line = [&line[..], &["--auto-approve"]].concat();
    assert_eq!(repo.ambit(&line).exits(0).json()["receipts"][0]["status"], "passed");
    repo.append("docs/guide.md", "more\n");
    repo.ambit(&line).status("failed").finds("scope.outside docs/guide.md");
    assert!(repo.ambit(&["status", "--json"]).json()["plan"].is_null());
}
