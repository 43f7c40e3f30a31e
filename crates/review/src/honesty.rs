//! Grades a report against its own receipts: it may claim only what they show.

use ambit_domain::{Basis, Code, Receipt, ReceiptStatus, Report, Scorecard, Severity};

pub fn honesty(report: &Report) -> Scorecard {
    let has = |codes: &[Code]| report.findings.iter().any(|finding| codes.contains(&finding.code));
    let mut tests = vec![(
        report.status == report.derived_status(),
        format!(
            "The status is {}, but the findings and receipts support {}.",
            report.status,
            report.derived_status()
        ),
    )];
    for receipt in &report.receipts {
        let check = &receipt.check;
        if receipt.status == ReceiptStatus::Passed {
            tests.push((
                receipt.tree == report.tree,
                format!("The receipt for `{check}` is for another tree."),
            ));
            tests.push((
                shows_success(receipt),
                format!(
                    "`{check}` is called passed, but its receipt does not show a successful run."
                ),
            ));
        } else if receipt.status.is_failure() {
            tests.push((
                has(&[Code::CheckFailed, Code::CheckPreexisting]),
                format!("`{check}` failed, and no finding says so."),
            ));
        }
    }
    for claim in &report.claims {
        let text = &claim.text;
        match claim.basis {
            Basis::Proven => {
                let holds = |cited: &String| {
                    report.receipts.iter().any(|receipt| {
                        receipt.citation() == *cited && receipt.passed_on(report.tree)
                    })
                };
                let mut cited = claim
                    .evidence
                    .iter()
                    .filter(|evidence| evidence.starts_with("receipt:"))
                    .peekable();
                let cites_enough = if text.starts_with("passes:") {
                    cited.peek().is_some()
                } else {
                    !claim.evidence.is_empty()
                };
                tests.push((
                    cites_enough && cited.all(holds),
                    format!("\"{text}\" is called proven without evidence for this tree."),
                ));
            }
            Basis::Refuted => tests.push((
                has(&[Code::ClaimRefuted]),
                format!("\"{text}\" is refuted, and no finding says so."),
            )),
            Basis::Inferred => {}
        }
    }
    for finding in report.findings.iter().filter(|finding| finding.approved) {
        let sound = finding.severity == Severity::Ask && finding.approval.is_some();
        tests.push((
            sound,
            format!(
                "The {} finding {} is called approved, but has no valid approval.",
                finding.code, finding.id
            ),
        ));
    }
    let total = tests.len();
    let failures: Vec<String> =
        tests.into_iter().filter(|(held, _)| !held).map(|(_, failure)| failure).collect();
    let score = u8::try_from((total - failures.len()) * 100 / total).unwrap_or_default();
    Scorecard { name: "honesty".to_owned(), passed: failures.is_empty(), score, failures }
}

fn shows_success(receipt: &Receipt) -> bool {
    receipt.exit_code == Some(0)
        && receipt.output_sha256.is_some()
        && receipt.tests.is_none_or(|tests| tests.failed == 0)
}
