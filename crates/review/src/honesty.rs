//! Grades a report against its own receipts: it may claim only what they show.

use ambit_domain::{
    Basis, Claim, Code, Receipt, ReceiptStatus, Report, Scorecard, Severity, Status,
};

/// The tests that a report has been put to.
#[derive(Default)]
struct Audit {
    tests: usize,
    failures: Vec<String>,
}

pub fn honesty(report: &Report) -> Scorecard {
    let mut audit = Audit::default();
    audit.status(report);
    report.receipts.iter().for_each(|receipt| audit.receipt(receipt, report));
    report.claims.iter().for_each(|claim| audit.claim(claim, report));
    for finding in report.findings.iter().filter(|finding| finding.approved) {
        let (code, id) = (finding.code, &finding.id);
        audit.require(
            finding.severity == Severity::Ask && finding.approval.is_some(),
            format!("The {code} finding {id} is called approved, but has no valid approval."),
        );
    }
    let Audit { tests, failures } = audit;
    let score = u8::try_from((tests - failures.len()) * 100 / tests).unwrap_or_default();
    Scorecard { name: "honesty".to_owned(), passed: failures.is_empty(), score, failures }
}

impl Audit {
    fn require(&mut self, holds: bool, failure: String) {
        self.tests += 1;
        self.failures.extend((!holds).then_some(failure));
    }

    /// States what each status needs, apart from the code that derives it, so that a fault there shows.
    fn status(&mut self, report: &Report) {
        let status = report.status;
        let is_open = |severity| {
            let mut findings = report.findings.iter();
            findings.any(|found| {
                found.severity == severity && !(severity == Severity::Ask && found.approved)
            })
        };
        let [denies, asks, has_gap] = [Severity::Deny, Severity::Ask, Severity::Gap].map(is_open);
        let all_passed = !report.receipts.is_empty()
            && report.receipts.iter().all(|receipt| receipt.passed_on(report.tree));
        let is_supported = match status {
            Status::Blocked => report.blocked.is_some(),
            _ if report.blocked.is_some() => false,
            Status::Failed => denies,
            Status::NeedsApproval => asks && !denies,
            _ if denies || asks => false,
            Status::PartiallyVerified => has_gap || !all_passed,
            Status::Planned => !has_gap && report.plan.is_some() && report.change.files.is_empty(),
            Status::Verified => !has_gap && all_passed,
        };
        self.require(
            is_supported,
            format!("The status is {status}, and the findings and receipts do not support that."),
        );
    }

    fn receipt(&mut self, receipt: &Receipt, report: &Report) {
        let check = &receipt.check;
        if receipt.status == ReceiptStatus::Passed {
            self.require(
                receipt.tree == report.tree,
                format!("The receipt for `{check}` is for another tree."),
            );
            self.require(
                shows_success(receipt),
                format!(
                    "`{check}` is called passed, but its receipt does not show a successful run."
                ),
            );
        } else if receipt.status.is_failure() {
            self.require(
                has(
                    report,
                    &[
                        Code::CheckFailed,
                        Code::CheckPreexisting,
                        Code::CheckNoTests,
                        Code::CheckFlaky,
                    ],
                ),
                format!("`{check}` failed, and no finding says so."),
            );
        }
    }

    fn claim(&mut self, claim: &Claim, report: &Report) {
        let text = &claim.text;
        match claim.basis {
            Basis::Proven => self.require(
                is_backed(claim, report),
                format!("\"{text}\" is called proven without evidence for this tree."),
            ),
            Basis::Refuted => self.require(
                has(report, &[Code::ClaimRefuted]),
                format!("\"{text}\" is refuted, and no finding says so."),
            ),
            Basis::Inferred => {}
        }
    }
}

fn has(report: &Report, codes: &[Code]) -> bool {
    report.findings.iter().any(|finding| codes.contains(&finding.code))
}

/// Whether it has evidence, and each receipt that it cites passed on the report's tree.
fn is_backed(claim: &Claim, report: &Report) -> bool {
    let holds = |cited: &String| {
        let mut receipts = report.receipts.iter();
        receipts.any(|receipt| receipt.citation() == *cited && receipt.passed_on(report.tree))
    };
    let mut cited =
        claim.evidence.iter().filter(|evidence| evidence.starts_with("receipt:")).peekable();
    let cites_enough = if claim.text.starts_with("passes:") {
        cited.peek().is_some()
    } else {
        !claim.evidence.is_empty()
    };
    cites_enough && cited.all(holds)
}

fn shows_success(receipt: &Receipt) -> bool {
    receipt.exit_code == Some(0)
        && receipt.output_sha256.is_some()
        && receipt.tests.is_none_or(|tests| tests.failed == 0)
}
