//! Phrases that every format shares. They are raw text: each format escapes them in its own way.

use std::cmp::Reverse;

use ambit_domain::{ChangeSummary, Finding, Receipt, ReceiptStatus, Severity, TestCounts, text};

/// "80ms", "4.2s", "3m07s".
pub fn duration(milliseconds: u64) -> String {
    let seconds = milliseconds / 1000;
    match seconds {
        0 => format!("{milliseconds}ms"),
        1..60 => format!("{seconds}.{}s", milliseconds % 1000 / 100),
        _ => format!("{}m{:02}s", seconds / 60, seconds % 60),
    }
}

pub(crate) fn size(change: &ChangeSummary) -> String {
    match change.files.len() {
        0 => "no change".to_owned(),
        files => format!("{}, +{} -{}", text::count(files, "file"), change.added, change.removed),
    }
}

/// "src/price.rs:41"; empty for a finding about the whole change.
pub(crate) fn place(finding: &Finding) -> String {
    match (&finding.path, finding.line) {
        (Some(path), Some(line)) => format!("{path}:{line}"),
        (Some(path), None) => path.to_string(),
        (None, _) => String::new(),
    }
}

pub(crate) fn awaits_approval(finding: &Finding) -> bool {
    finding.severity == Severity::Ask && !finding.approved
}

pub(crate) fn is_approved(finding: &Finding) -> bool {
    finding.severity == Severity::Ask && finding.approved
}

pub(crate) fn approve_command(id: &str) -> String {
    format!("ambit approve {id} --reason \"...\"")
}

/// Findings in reading order: open ones first, the strictest first, and like with like.
pub(crate) fn ranked(findings: &[Finding]) -> Vec<&Finding> {
    let mut ranked: Vec<_> = findings.iter().collect();
    ranked.sort_by_key(|finding| (is_approved(finding), Reverse(finding.severity), finding.code));
    ranked
}

pub(crate) fn alike(a: &Finding, b: &Finding) -> bool {
    (a.code, a.severity, a.approved) == (b.code, b.severity, b.approved)
}

fn tests(counts: TestCounts) -> String {
    let others = [(counts.failed, "failed"), (counts.skipped, "skipped")];
    let others = others.iter().filter(|(count, _)| *count > 0);
    others.fold(format!("{} passed", counts.passed), |all, (count, what)| {
        format!("{all}, {count} {what}")
    })
}

/// What a run came to, beyond its status.
pub(crate) fn outcome(receipt: &Receipt) -> Vec<String> {
    let failed = receipt.status == ReceiptStatus::Failed;
    let ran = receipt.status == ReceiptStatus::Passed || receipt.status.is_failure();
    let facts = [
        receipt.tests.map(tests),
        receipt.exit_code.filter(|_| failed).map(|code| format!("exit {code}")),
        receipt.selected.as_ref().map(|packages| format!("only {}", text::list(packages, 4))),
        ran.then(
            || if receipt.reused { "reused".to_owned() } else { duration(receipt.duration_ms) },
        ),
        receipt.imported.as_ref().map(|source| format!("imported: {source}")),
        receipt.note.clone(),
    ];
    facts.into_iter().flatten().collect()
}
