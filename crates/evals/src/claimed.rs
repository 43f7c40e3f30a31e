//! Builds the report that a case describes. Policy grades its findings, as in a real run.

use ambit_domain::{
    Basis, Change, CheckCommand, CheckKind, CheckSpec, Claim, Code, Digest, ObjectId, Observation,
    Receipt, ReceiptStatus, Report, Status, TaskKind, TestCounts, Timestamp,
};
use ambit_policy::Policy;
use ambit_policy::cases::{Claimed, ClaimedReceipt};
use ambit_policy::yaml::Parsed;
use ambit_review::{Grader, apply_approvals};

pub(crate) fn report(policy: &Policy, task_kind: Option<TaskKind>, claimed: &Claimed) -> Report {
    let (tree, change) = (ObjectId::of_unstored(b"this tree"), Change::default());
    let observe = |code: &Parsed<Code>| Observation::new(code.0, code.0.meaning());
    let observed: Vec<_> = claimed.findings.iter().map(observe).collect();
    let mut findings = Grader::new(policy, task_kind, &change).grade(&observed);
    let approved: Vec<_> = claimed.approved.iter().map(|code| code.0).collect();
    apply_approvals(&mut findings, &[], &approved);
    for finding in &mut findings {
        finding.approved |= claimed.marked_approved.contains(&Parsed(finding.code));
    }
    let cite = |check: &String| receipt(check, &ClaimedReceipt::default(), tree).citation();
    let proven = claimed.proven.0.iter().map(|(text, checks)| Claim {
        text: text.clone(),
        basis: Basis::Proven,
        evidence: checks.iter().map(cite).collect(),
    });
    let refuted = claimed.refuted.iter().map(|text| Claim {
        text: text.clone(),
        basis: Basis::Refuted,
        evidence: Vec::new(),
    });
    let receipts = claimed.receipts.0.iter().map(|(check, stated)| receipt(check, stated, tree));
    let mut report = Report {
        time: Default::default(),
        status: Status::PartiallyVerified,
        base: None,
        tree,
        staged: false,
        hidden_state: None,
        created_at: Timestamp::default(),
        policy_digest: policy.digest(),
        plan: None,
        blocked: None,
        change: change.summary(),
        blast_radius: Default::default(),
        findings,
        receipts: receipts.collect(),
        replays: Vec::new(),
        coverage: None,
        behaviour: Vec::new(),
        functions: Default::default(),
        claims: proven.chain(refuted).collect(),
        assumptions: Vec::new(),
        residual_risks: Vec::new(),
        scorecards: Vec::new(),
    };
    report.status =
        claimed.status.as_ref().map_or_else(|| report.derived_status(), |status| status.0);
    report
}

fn receipt(check: &str, stated: &ClaimedReceipt, tree: ObjectId) -> Receipt {
    let spec = CheckSpec::new(check, CheckKind::Test, CheckCommand::argv([check]), "an eval case");
    let tree = if stated.stale { ObjectId::of_unstored(b"an earlier tree") } else { tree };
    Receipt {
        status: stated.status.as_ref().map_or(ReceiptStatus::Passed, |status| status.0),
        exit_code: i32::try_from(stated.exit_code.unwrap_or_default()).ok(),
        tests: Some(TestCounts { passed: 1, failed: stated.failed_tests, skipped: 0 }),
        output_sha256: if stated.no_log { None } else { Some(Digest::of(check)) },
        ..Receipt::not_run(&spec, tree)
    }
}
