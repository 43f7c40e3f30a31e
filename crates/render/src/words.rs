//! Phrases that every format shares. They are raw text: each format escapes them in its own way.

use std::cmp::Reverse;

use ambit_domain::{
    BehaviourExample, BlastRadius, ChangeSummary, ComparedFunctions, Finding, Receipt,
    ReceiptStatus, Report, Sandbox, Severity, Status, TestCounts, text,
};
use itertools::Itertools;

use crate::Tone;

const PACKAGES_SHOWN: usize = 4;
const SERVICES_SHOWN: usize = 8;
const LINE_CHARS: usize = 240;

/// "80ms", "4.2s", "3m07s".
pub fn duration(milliseconds: u64) -> String {
    let seconds = milliseconds / 1000;
    match seconds {
        0 => format!("{milliseconds}ms"),
        1..60 => format!("{seconds}.{}s", milliseconds % 1000 / 100),
        _ => format!("{}m{:02}s", seconds / 60, seconds % 60),
    }
}

/// Where the time went. Absent if nothing ran.
pub(crate) fn time(report: &Report) -> Option<String> {
    let spent = &report.time;
    let mut parts = vec![format!("reading {}", duration(spent.reading_ms))];
    for (name, are_checks) in [("checks", true), ("experiments", false)] {
        let own = || spent.runs.iter().filter(|runs| runs.purpose.is_none() == are_checks);
        if own().next().is_some() {
            parts.push(format!(
                "{name} {}",
                duration(own().map(|runs| runs.duration_ms).fold(0, u64::saturating_add))
            ));
        }
    }
    let line = format!("{} in all: {}", duration(spent.total_ms), parts.join(", "));
    if spent.runs.is_empty() { None } else { Some(line) }
}

pub(crate) fn size(change: &ChangeSummary) -> String {
    match change.files.len() {
        0 => "no change".to_owned(),
        files => format!("{}, +{} -{}", text::count(files, "file"), change.added, change.removed),
    }
}

/// `lead` and the first `most` items; nothing if there are none.
pub(crate) fn listed(lead: &str, items: &[impl std::fmt::Display], most: usize) -> Option<String> {
    if items.is_empty() { None } else { Some(format!("{lead}{}", text::list(items, most))) }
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
    findings.iter().sorted_by_key(|it| (is_approved(it), Reverse(it.severity), it.code)).collect()
}

pub(crate) fn alike(a: &Finding, b: &Finding) -> bool {
    (a.code, a.severity, a.approved) == (b.code, b.severity, b.approved)
}

/// What a run came to, beyond its status.
pub(crate) fn outcome(receipt: &Receipt) -> String {
    let mut facts = Vec::new();
    if let Some(TestCounts { passed, failed, skipped }) = receipt.tests {
        facts.push(format!("{passed} passed"));
        let others = [(failed, "failed"), (skipped, "skipped")].into_iter().filter(|it| it.0 > 0);
        facts.extend(others.map(|(count, what)| format!("{count} {what}")));
    }
    if let (ReceiptStatus::Failed, Some(code)) = (receipt.status, receipt.exit_code) {
        facts.push(format!("exit {code}"));
    }
    if let Some(packages) = &receipt.selected {
        facts.push(format!("only {}", text::list(packages, PACKAGES_SHOWN)));
    }
    if receipt.status == ReceiptStatus::Passed || receipt.status.is_failure() {
        let time = if receipt.reused { "reused".to_owned() } else { duration(receipt.duration_ms) };
        facts.push(time);
    }
    facts.extend(receipt.imported.as_ref().map(|source| format!("imported: {source}")));
    facts.extend(receipt.note.clone());
    facts.join(", ")
}

pub(crate) fn title(status: Status) -> &'static str {
    match status {
        Status::Blocked => "Blocked",
        Status::Failed => "Failed",
        Status::NeedsApproval => "Needs approval",
        Status::PartiallyVerified => "Partially verified",
        Status::Planned => "Planned",
        Status::Verified => "Verified",
    }
}

/// Why the report has its status, in one sentence of Ambit's own words.
pub(crate) fn status_reason(report: &Report) -> String {
    let open = |severity, noun| {
        let open = report.findings.iter().filter(|it| it.is_open() && it.severity == severity);
        text::count(open.count(), noun)
    };
    let passed = report.receipts.iter().filter(|receipt| receipt.passed_on(report.tree)).count();
    let checks = text::count(report.receipts.len(), "required check");
    match report.status {
        Status::Blocked => "The author gave up on this change.".to_owned(),
        Status::Failed => format!("{} must be mended.", open(Severity::Deny, "finding")),
        Status::NeedsApproval => {
            format!("An operator must decide on {}.", open(Severity::Ask, "finding"))
        }
        Status::PartiallyVerified => {
            let gaps = open(Severity::Gap, "gap");
            format!("Evidence is missing: {passed} of {checks} passed on this tree, with {gaps}.")
        }
        Status::Planned => "There is a plan, and no change yet.".to_owned(),
        Status::Verified => format!("{checks} passed on this tree, and no finding is open."),
    }
}

/// A finding's severity, or that it was approved.
pub(crate) fn severity_label(finding: &Finding) -> &'static str {
    if is_approved(finding) { "approved" } else { finding.severity.name() }
}

/// A receipt's status, or that it is about another tree than the report's.
pub(crate) fn result(receipt: &Receipt, report: &Report) -> (Tone, &'static str) {
    if receipt.tree != report.tree && receipt.status != ReceiptStatus::NotRun {
        return (Tone::Note, "stale");
    }
    (receipt.status.into(), receipt.status.name())
}

/// What the kernel enforced on a run; empty for a check that did not run.
pub(crate) fn confinement(receipt: &Receipt) -> String {
    let Sandbox { backend, writes_confined, credentials_hidden, network_isolated, services } =
        &receipt.sandbox;
    let limits = [
        (writes_confined, "writes"),
        (credentials_hidden, "credentials"),
        (network_isolated, "network"),
    ];
    let held = limits.iter().filter(|(held, _)| **held).map(|(_, what)| what).join(", ");
    match receipt.status {
        ReceiptStatus::NotRun | ReceiptStatus::Unavailable => String::new(),
        _ if held.is_empty() => "none".to_owned(),
        _ if services.is_empty() => format!("{backend}: {held}"),
        _ => format!("{backend}: {held} but for {}", text::list(services, SERVICES_SHOWN)),
    }
}

/// Each failure of a scorecard, under its name.
pub(crate) fn scorecard_failures(report: &Report) -> Vec<String> {
    let failing = report.scorecards.iter().filter(|card| !card.passed);
    failing
        .flat_map(|card| card.failures.iter().map(|failure| format!("{}: {failure}", card.name)))
        .collect()
}

/// One line of a tool's output or of a source file.
pub(crate) fn clipped_line(line: &str) -> String {
    text::clip(&line.replace('\t', "    "), LINE_CHARS)
}

/// Output of bounded size, with its middle left out, as lines that are safe to show.
pub(crate) fn abridged(output: &str) -> Vec<String> {
    const LINES: usize = 40;
    let lines: Vec<_> = output.trim_matches('\n').lines().collect();
    let shown = |line: &&str| text::visible(&clipped_line(line)).into_owned();
    if lines.len() <= LINES {
        return lines.iter().map(shown).collect();
    }
    let omitted = format!("… {} …", text::count(lines.len() - LINES, "line"));
    let opening = lines.iter().take(LINES / 4).map(shown);
    let closing = lines.iter().skip(lines.len() - LINES / 4 * 3).map(shown);
    opening.chain([omitted]).chain(closing).collect()
}

/// At most `most` findings in reading order, chosen so that no kind crowds another out, and the
/// number left over.
pub(crate) fn most_important(findings: &[Finding], most: usize) -> (Vec<&Finding>, usize) {
    let ranked = ranked(findings);
    let turns = ranked.chunk_by(|a, b| alike(a, b)).flat_map(|kind| 0..kind.len());
    let chosen = turns.zip(0_usize..).k_smallest(most).map(|(_, position)| position).sorted();
    let shown = chosen.filter_map(|position| ranked.get(position).copied());
    (shown.collect(), findings.len().saturating_sub(most))
}

/// All that there is to say about a finding, a sentence a line, for formats with no layout.
pub(crate) fn advice(finding: &Finding) -> Vec<String> {
    let mut lines = vec![finding.message.clone()];
    if is_approved(finding) {
        lines.push(format!("Approved: {}", approver(finding)));
    } else {
        lines.push(finding.help.clone());
    }
    if awaits_approval(finding) {
        lines.push(format!("If that is intended: {}", approve_command(&finding.id)));
    }
    lines.push(format!("Rule: {}", finding.rule));
    lines
}

pub(crate) fn approver(finding: &Finding) -> &str {
    finding.approval.as_deref().unwrap_or("by the operator")
}

/// How far a change reaches; nothing when no file depends on it.
pub(crate) fn reach(radius: &BlastRadius) -> Option<String> {
    if radius.direct.count == 0 {
        return None;
    }
    let mut counts = vec![text::count(radius.direct.count, "direct dependent")];
    if radius.transitive.count > 0 {
        counts.push(format!("{} further", radius.transitive.count));
    }
    counts.push(format!("imported by {}", text::count(radius.tests.count, "test file")));
    if radius.packages.len() > 1 {
        counts.push(format!("in {} packages", radius.packages.len()));
    }
    Some(counts.join(", "))
}

/// What running the changed code showed, in numbers. Where nothing was measured, a risk says why.
pub(crate) fn tested(report: &Report) -> Option<String> {
    let coverage = report.coverage.as_ref().filter(|coverage| coverage.changed > 0);
    let ran = coverage.map(|all| {
        format!(
            "tests ran {} of {}",
            all.ran,
            text::count(all.changed as usize, "changed statement")
        )
    });
    let ComparedFunctions { changed, compared } = report.functions;
    let changed = text::count(changed as usize, "edited function");
    let compared = if compared > 0 {
        Some(format!("{compared} of {changed} compared with the base's"))
    } else {
        None
    };
    let parts: Vec<_> = ran.into_iter().chain(compared).collect();
    if parts.is_empty() { None } else { Some(parts.join("; ")) }
}

pub(crate) fn example(example: &BehaviourExample) -> String {
    format!("{} gave {}, and now gives {}", example.input, example.before, example.after)
}

/// Those that no finding quotes already.
pub(crate) fn further_examples(report: &Report) -> impl Iterator<Item = &BehaviourExample> {
    let is_quoted = |input: &str| {
        report.findings.iter().any(|one| one.message.starts_with(&format!("`{input}`")))
    };
    report.behaviour.iter().filter(move |example| !is_quoted(&example.input))
}
