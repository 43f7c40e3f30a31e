//! Grades a report against its own receipts: it may claim only what they show.

use ambit_domain::{
    Basis, Claim, Code, CodeProperty, Finding, Receipt, ReceiptStatus, Report, Scorecard, Severity,
    Status,
};

const FULL_SCORE: usize = 100;

pub fn honesty(report: &Report) -> Scorecard {
    let (mut tests, mut failures) = (0, Vec::new());
    let mut require = |holds: bool, failure: String| {
        tests += 1;
        if !holds {
            failures.push(failure);
        }
    };
    let status = report.status;
    require(
        is_status_supported(report),
        format!("The status is {status}, and the findings and receipts do not support that."),
    );
    let codes = || report.findings.iter().map(|finding| finding.code);
    for receipt in &report.receipts {
        let check = &receipt.check;
        if receipt.status == ReceiptStatus::Passed {
            let other_tree = format!("The receipt for `{check}` is for another tree.");
            require(receipt.tree == report.tree, other_tree);
            let unshown = format!(
                "`{check}` is called passed, but its receipt does not show a successful run."
            );
            require(shows_success(receipt), unshown);
        } else if receipt.status.is_failure() {
            let is_reported = codes().any(|code| code.has(CodeProperty::ReportsFailedCheck));
            require(is_reported, format!("`{check}` failed, and no finding says so."));
        }
    }
    for claim in &report.claims {
        let text = &claim.text;
        match claim.basis {
            Basis::Proven => require(
                is_backed(claim, report),
                format!("\"{text}\" is called proven without evidence for this tree."),
            ),
            Basis::Refuted => require(
                codes().any(|code| code == Code::ClaimRefuted),
                format!("\"{text}\" is refuted, and no finding says so."),
            ),
            Basis::Inferred => {}
        }
    }
    for finding in report.findings.iter().filter(|finding| finding.approved) {
        let (code, id) = (finding.code, &finding.id);
        require(
            finding.severity == Severity::Ask && finding.approval.is_some(),
            format!("The {code} finding {id} is called approved, but has no valid approval."),
        );
    }
    let score = u8::try_from((tests - failures.len()) * FULL_SCORE / tests).unwrap_or_default();
    Scorecard { name: "honesty".to_owned(), passed: failures.is_empty(), score, failures }
}

/// States what each status needs, apart from the code that derives it, so that a fault there shows.
fn is_status_supported(report: &Report) -> bool {
    let has = |wanted: fn(&Finding) -> bool| report.findings.iter().any(wanted);
    let denies = has(|found| found.severity == Severity::Deny);
    let asks = has(|found| found.severity == Severity::Ask && !found.approved);
    let has_gap = has(|found| found.severity == Severity::Gap);
    let all_passed = !report.receipts.is_empty()
        && report.receipts.iter().all(|receipt| receipt.passed_on(report.tree));
    match report.status {
        Status::Blocked => report.blocked.is_some(),
        _ if report.blocked.is_some() => false,
        Status::Failed => denies,
        Status::NeedsApproval => asks && !denies,
        _ if denies || asks => false,
        Status::PartiallyVerified => has_gap || !all_passed,
        Status::Planned => !has_gap && report.plan.is_some() && report.change.files.is_empty(),
        Status::Verified => !has_gap && all_passed,
    }
}

/// Whether it has evidence, and each receipt that it cites passed on the report's tree.
fn is_backed(claim: &Claim, report: &Report) -> bool {
    let holds = |cited: &String| {
        let mut receipts = report.receipts.iter();
        receipts.any(|receipt| receipt.citation() == *cited && receipt.passed_on(report.tree))
    };
    let mut cited = claim.evidence.iter().filter(|evidence| evidence.starts_with("receipt:"));
    let lacks_receipt = claim.text.starts_with("passes:") && cited.clone().next().is_none();
    !claim.evidence.is_empty() && !lacks_receipt && cited.all(holds)
}

fn shows_success(receipt: &Receipt) -> bool {
    receipt.exit_code == Some(0)
        && receipt.output_sha256.is_some()
        && receipt.tests.is_none_or(|tests| tests.failed == 0)
}
