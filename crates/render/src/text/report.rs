//! The report as text: the verdict, what stands in its way, then the evidence.

use ambit_domain::{Basis, Claim, Receipt, ReceiptStatus, Report, Status, text};

use super::{findings, labelled, page, task};
use crate::{Style, Tone, words};

const CHECKS_SHOWN: usize = 6;

pub(crate) fn report(report: &Report, style: Style) -> String {
    let sections = [
        labelled(style, "gave up", &report.blocked),
        findings(&report.findings, style),
        checks(report, style) + &claims(report, style),
        caveats(report, style),
        not_run(report, style),
    ];
    page(headline(report, style), sections)
}

fn headline(report: &Report, style: Style) -> String {
    let tree = if report.staged { "staged tree" } else { "tree" };
    format!(
        "{}  {}  {}  {}",
        style.paint(report.status, report.status),
        report.plan.as_ref().map_or_else(|| "no plan".to_owned(), task),
        words::size(&report.change),
        style.paint(Tone::Dim, format!("{tree} {}", report.tree.short())),
    )
}

fn checks(report: &Report, style: Style) -> String {
    let ran = || report.receipts.iter().filter(|receipt| receipt.status != ReceiptStatus::NotRun);
    let name = |receipt: &Receipt| text::visible(&receipt.check).into_owned();
    let width = ran().map(|receipt| name(receipt).chars().count()).max().unwrap_or(0);
    let mut out = String::new();
    for receipt in ran() {
        let (tone, status) = words::result(receipt, report);
        let status = style.paint(tone, format!("{status:9}"));
        let outcome = style.paint(Tone::Dim, words::outcome(receipt));
        out += &format!("  {status} {:width$}  {outcome}\n", name(receipt));
        if receipt.status.is_failure()
            && let Some(log) = &receipt.log
        {
            out += &format!("{:12}{}\n", "", style.paint(Tone::Dim, format!("Full output: {log}")));
        }
    }
    out
}

/// Claims that only repeat a passing check's line, or a `claim.refuted` finding, are left out.
fn claims(report: &Report, style: Style) -> String {
    let asked_for =
        |claim: &Claim| report.plan.iter().any(|plan| plan.claims.contains(&claim.text));
    let repeats = |claim: &Claim| match claim.basis {
        Basis::Refuted => true,
        Basis::Inferred => false,
        Basis::Proven => {
            !asked_for(claim)
                && matches!(claim.evidence.as_slice(), [only] if report.receipts.iter().any(|r| r.citation() == *only))
        }
    };
    let line = |claim: &Claim| style.row(claim.basis, format!("{:9}", claim.basis), &claim.text);
    report.claims.iter().filter(|claim| !repeats(claim)).map(line).collect()
}

fn caveats(report: &Report, style: Style) -> String {
    labelled(style, "changed", words::tested(report))
        + &labelled(style, "differs", words::further_examples(report).map(words::example))
        + &labelled(style, "reach", words::reach(&report.blast_radius))
        + &labelled(style, "time", words::time(report))
        + &labelled(style, "scorecard", words::scorecard_failures(report))
        + &labelled(style, "risk", &report.residual_risks)
        + &labelled(style, "assumed", &report.assumptions)
}

/// The closing word on why there is no more evidence than this.
fn not_run(report: &Report, style: Style) -> String {
    let waiting: Vec<_> =
        report.receipts.iter().filter(|receipt| receipt.status == ReceiptStatus::NotRun).collect();
    let line = |group: &[&Receipt]| {
        let names = text::list(group.iter().map(|receipt| &receipt.check), CHECKS_SHOWN);
        let is_all = group.len() == report.receipts.len();
        let subject =
            if is_all { "Checks not run".to_owned() } else { format!("Not run ({names})") };
        let why = group.first().and_then(|receipt| receipt.note.clone()).unwrap_or(names);
        format!("  {}\n", style.paint(Tone::Plain, format!("{subject}: {why}")))
    };
    let mut out: String = waiting.chunk_by(|a, b| a.note == b.note).map(line).collect();
    if report.status == Status::Planned && out.is_empty() {
        out += "  Nothing has changed yet. Make the change, then verify again.\n";
    }
    out
}
