//! Claims, from `plan` and from `verify`.

use crate::support::{Run, SHOP, TestRepo};

/// Each claim as `basis text`.
fn claims(run: &Run) -> Vec<String> {
    let describe = |claim: &serde_json::Value| {
        format!("{} {}", claim["basis"].as_str().unwrap(), claim["text"].as_str().unwrap())
    };
    run.json()["claims"].as_array().unwrap().iter().map(describe).collect()
}

#[test]
fn a_plans_claims_bind_once_there_is_a_change() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.plan("docs", &["--claim", "absent:# Guide", "--claim", "it reads better"]).exits(0);
    repo.verify(&[]).status("planned");

    repo.append("docs/guide.md", "More.\n");
    let run = repo.verify(&[]).status("failed").finds_only(&["claim.refuted"]);
    assert_eq!(run.json()["claims"][0]["evidence"][0], "docs/guide.md:1");
    assert_eq!(run.json()["receipts"][0]["status"], "not_run");

    repo.edit("docs/guide.md", "Guide", "Manual");
    let run = repo.verify(&["--claim", "passes:price"]).status("verified");
    assert_eq!(
        claims(&run),
        ["proven absent:# Guide", "inferred it reads better", "proven passes:price"]
    );
}

#[test]
fn a_claimed_check_runs_although_nothing_else_requires_it() {
    let checks = "checks:\n  quick: {run: 'true'}\n  slow: {run: test -e done, when: [src]}\n";
    let repo = TestRepo::committed(&[&[(".agent/checks.yaml", checks)]]);
    repo.write("notes.txt", "1\n");
    repo.verify(&[]).status("verified");
    let run = repo.verify(&["--claim", "passes:slow"]).status("failed");
    assert_eq!(claims(&run), ["refuted passes:slow", "proven passes:quick"]);
    let run = repo.verify(&["--claim", "passes:slow", "--no-checks"]).status("partially_verified");
    assert_eq!(claims(&run), ["inferred passes:slow"]);
}

#[test]
fn a_saved_plan_does_not_refute_its_own_claim() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.plan("docs", &["--claim", "absent:Guide", "--out", "plan.json"]).exits(0);
    repo.edit("docs/guide.md", "Guide", "Manual");
    repo.verify(&["--plan", "plan.json"]).status("verified");
}

#[test]
fn a_plan_with_a_claim_that_cannot_hold_is_bad_usage() {
    let repo = TestRepo::committed(&[SHOP]);
    repo.plan("docs", &["--claim", "count:many:x"]).exits(2).says("count:N:TEXT");
    repo.plan("docs", &["--claim", "passes:prize"]).exits(2).says("Did you mean `price`?");
    let token = ["ghp", "u8Zk2Qw9Lm4Xc7Vb1N", "n5Rt3Yp6Ad0Sf8Hj2K"];
    let token = format!("{}_{}{}", token[0], token[1], token[2]);
    repo.plan("docs", &["--claim", &format!("absent:{token}")]).exits(2).hides(&token);
    repo.verify(&["--claim", &format!("absent:{token}")]).status("verified").hides(&token);
}
