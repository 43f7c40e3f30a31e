//! The report as GitHub Actions workflow commands, which annotate a pull request's diff.
//!
//! Invariant: every line is a command that Ambit wrote. Others' text is only ever its data.

use ambit_domain::{Finding, Report, Severity, Status, text};

use crate::runner_log::with_brackets_as;
use crate::words;

/// GitHub keeps ten annotations of each level for a step. The verdict takes one.
const EACH_LEVEL: usize = 9;
/// GitHub cuts a message at 4,096 characters.
const MESSAGE_CHARS: usize = 4000;

pub(crate) fn report(report: &Report) -> String {
    let (mut annotations, mut left_out) = (String::new(), 0);
    for level in ["error", "warning", "notice"] {
        let findings: Vec<_> =
            report.findings.iter().filter(|f| level_of(f) == level).cloned().collect();
        let (shown, left) = words::most_important(&findings, EACH_LEVEL);
        annotations.extend(shown.into_iter().map(annotation));
        left_out += left;
    }
    // Notices that approved findings leave free go to the examples, one for each function.
    let notices = report.findings.iter().filter(|finding| level_of(finding) == "notice").count();
    let examples: Vec<_> = words::further_examples(report).collect();
    for group in examples
        .chunk_by(|a, b| (&a.path, a.line) == (&b.path, b.line))
        .take(EACH_LEVEL.saturating_sub(notices))
    {
        let Some(first) = group.first() else { continue };
        let place = [
            ("file", first.path.to_string()),
            ("line", first.line.to_string()),
            ("title", "What behaves differently".to_owned()),
        ];
        let lines: Vec<_> = group
            .iter()
            .map(|example| text::visible(&words::example(example)).into_owned())
            .collect();
        annotations += &command("notice", &place, &lines.join("\n"));
    }
    let mut verdict = words::status_reason(report);
    if let Some(tested) = words::tested(report) {
        verdict += &format!(" Of the change itself: {tested}.");
    }
    if left_out > 0 {
        verdict += &format!(" Not annotated: {}.", text::count(left_out, "more finding"));
    }
    let level = if report.status == Status::Verified { "notice" } else { "error" };
    command(level, &[("title", format!("Ambit: {}", report.status))], &verdict) + &annotations
}

fn level_of(finding: &Finding) -> &'static str {
    match finding.severity {
        Severity::Ask if finding.approved => "notice",
        Severity::Deny | Severity::Ask => "error",
        Severity::Gap | Severity::Warn | Severity::Allow => "warning",
    }
}

fn annotation(finding: &Finding) -> String {
    let properties = [
        finding.path.as_ref().map(|path| ("file", path.to_string())),
        finding.path.as_ref().and(finding.line).map(|line| ("line", line.to_string())),
        Some(("title", format!("{} {}", words::severity_label(finding), finding.code))),
    ];
    let lines = words::advice(finding).into_iter().map(|line| text::visible(&line).into_owned());
    let detail = words::abridged(finding.detail.as_deref().unwrap_or_default());
    let message = lines.chain(detail).collect::<Vec<_>>().join("\n");
    command(level_of(finding), &properties.into_iter().flatten().collect::<Vec<_>>(), &message)
}

fn command(level: &str, properties: &[(&str, String)], message: &str) -> String {
    let property = |(key, value): &(&str, String)| {
        format!("{key}={}", data(&text::visible(value)).replace(':', "%3A").replace(',', "%2C"))
    };
    let properties: Vec<_> = properties.iter().map(property).collect();
    format!("::{level} {}::{}\n", properties.join(","), data(&text::clip(message, MESSAGE_CHARS)))
}

/// The runner also obeys its old `##[name]` form, anywhere in a line.
fn data(value: &str) -> String {
    with_brackets_as(" [", value.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A"))
}

#[cfg(test)]
mod tests {
    use ambit_domain::Code;

    use super::*;
    use crate::fixtures::{self, finding};

    #[test]
    fn a_finding_annotates_its_line() {
        let secret = finding(Code::SecretAdded, "a,b: c.py", Some(3), "100% a key.");
        insta::assert_snapshot!(report(&fixtures::report(vec![Finding { help: "Remove it.".into(), ..secret }], vec![])), @r"
        ::error title=Ambit%3A failed::1 finding must be mended.
        ::error file=a%2Cb%3A c.py,line=3,title=deny secret.added::100%25 a key.%0ARemove it.%0ARule: built-in: findings.secret.added
        ");
    }

    #[test]
    fn no_text_becomes_a_command() {
        let commands = report(&fixtures::report_full_of("x\n::error::planted\r##[error]planted"));
        assert_eq!(commands.lines().count(), 3);
        assert!(!commands.contains(['\r']) && !commands.contains("##["), "{commands}");
    }

    #[test]
    fn a_rare_finding_is_not_crowded_out() {
        let outside = |n: u32| finding(Code::ScopeOutside, &n.to_string(), None, "Outside.");
        let mut findings: Vec<_> = (0..50).map(outside).collect();
        findings.push(finding(Code::TestSkipped, "t.py", None, "Skipped."));
        let commands = report(&fixtures::report(findings, vec![]));
        assert_eq!(commands.lines().count(), 10);
        assert!(commands.contains("test.skipped") && commands.contains("42 more findings"));
    }
}
