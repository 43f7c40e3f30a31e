//! Reports for the tests of every format.

use ambit_domain::{Code, Digest, Finding, Plan, Receipt, RepoPath, Report};
use serde_json::{from_value, json};

const TREE: &str = "4f2a91c000000000000000000000000000000000";

pub(crate) fn finding(code: Code, path: &str, line: Option<u32>, message: &str) -> Finding {
    from_value(json!({
        "id": Digest::of(path).short(), "code": code, "severity": code.default_severity(),
        "path": RepoPath::from_git(path.as_bytes()), "line": line, "message": message,
        "rule": format!("built-in: findings.{code}"), "help": code.way_out(), "approved": false,
    }))
    .unwrap()
}

pub(crate) fn receipt(check: &str, status: &str) -> Receipt {
    from_value(json!({
        "check": check, "kind": "test", "command": "cargo test", "definition": Digest::of(check),
        "status": status, "exit_code": i32::from(status == "failed"), "tree": TREE, "reused": false,
        "tests": {"passed": 12, "failed": u8::from(status == "failed"), "skipped": 0},
        "failed_tests": [], "sandbox": ambit_domain::Sandbox::default(), "duration_ms": 4250,
        "log": ".git/ambit/logs/test.log",
    }))
    .unwrap()
}

pub(crate) fn plan(goal: &str) -> Plan {
    from_value(json!({
        "status": "planned", "id": "a1b2c3d4e5f6", "goal": goal, "task_kind": "bug-fix",
        "base": "9".repeat(40), "created_at": "2026-01-01T00:00:00Z",
        "scope": {"in_scope": ["src/price.rs", "tests"], "out_of_scope": []}, "targets": [],
        "budget": {"max_files": 30, "max_changed_lines": 1500, "allow_manifest_changes": true},
        "checks": [], "claims": [], "grants": [], "approvals_ahead": [], "set_aside": [],
        "rules": [{"source": ".agent/rules/money.md", "applies_to": ["src/price.rs"],
                   "terms": ["edit: Ask"], "prose": "Prices are whole cents."}],
        "amendments": [], "inputs": [], "policies": {}, "findings": [], "assumptions": [],
    }))
    .unwrap()
}

pub(crate) fn report(findings: Vec<Finding>, receipts: Vec<Receipt>) -> Report {
    let report: Report = from_value(json!({
        "status": "verified", "base": "9".repeat(40), "tree": TREE, "staged": false,
        "created_at": "2026-01-01T00:00:00Z", "policy_digest": Digest::of(""),
        "plan": plan("round half-cents up"), "findings": findings, "receipts": receipts,
        "change": {"added": 14, "removed": 9, "files": [
            {"path": "src/price.rs", "status": "modified", "added": 14, "removed": 9}]},
        "replays": [], "claims": [], "assumptions": [], "residual_risks": [], "scorecards": [],
    }))
    .unwrap();
    Report { status: report.derived_status(), ..report }
}

/// A report with `text` in every place that a user, a file or a tool can fill.
pub(crate) fn report_full_of(text: &str) -> Report {
    let some = || Some(text.to_owned());
    let finding = Finding {
        rule: text.into(),
        help: text.into(),
        detail: some(),
        ..finding(Code::TestSkipped, &format!("a{}", text.replace('/', "")), Some(1), text)
    };
    let approved = Finding { approved: true, approval: some(), ..finding.clone() };
    let receipt = Receipt {
        command: text.into(),
        log: some(),
        note: some(),
        imported: some(),
        tool_version: some(),
        failed_tests: vec![text.into()],
        ..receipt(text, "failed")
    };
    let mut report = report(vec![finding.clone(), approved], vec![receipt.clone()]);
    report.change.files[0].path = finding.path.unwrap();
    report.plan = Some(plan(text));
    report.blocked = some();
    report.replays = vec![ambit_domain::Replay { purpose: text.into(), receipt }];
    report.claims =
        from_value(json!([{"text": text, "basis": "inferred", "evidence": [text]}])).unwrap();
    report.assumptions = vec![text.into()];
    report.residual_risks = vec![text.into()];
    report.scorecards =
        from_value(json!([{"name": text, "passed": false, "score": 0, "failures": [text]}]))
            .unwrap();
    report
}
