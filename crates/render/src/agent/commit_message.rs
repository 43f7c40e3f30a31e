//! The message of the commit that a run makes.

use ambit_domain::{Plan, Receipt, Report, text};

const SUBJECT_CHARS: usize = 71;

/// The goal, then trailers. Each trailer is one line, and they are the last paragraph, so no text
/// in the goal can add to them.
pub fn write(plan: &Plan, report: &Report, attempts: u32) -> String {
    let first = plan.goal.lines().next().unwrap_or_default();
    let subject = text::clip(&text::visible(first), SUBJECT_CHARS);
    let body = if subject == plan.goal {
        String::new()
    } else {
        plan.goal.lines().map(body_line).collect::<String>() + "\n"
    };
    let evidence = |receipt: &Receipt| {
        let output =
            receipt.output_sha256.map(|digest| format!(" sha256:{digest}")).unwrap_or_default();
        ("Evidence", format!("{}{output}", receipt.citation()))
    };
    let trailers = [
        ("Plan", plan.id.clone()),
        ("Task-Kind", plan.task_kind.to_string()),
        ("Scope", plan.scope.to_string()),
        ("Policy", report.policy_digest.to_string()),
        ("Tree", report.tree.to_string()),
        ("Attempts", attempts.to_string()),
    ];
    let trailers = trailers.into_iter().chain(report.receipts.iter().map(evidence));
    let trailers: String =
        trailers.map(|(key, value)| format!("Ambit-{key}: {}\n", text::visible(&value))).collect();
    format!("{subject}\n\n{body}{trailers}")
}

/// Git takes a line that starts with `---` for the end of the message.
fn body_line(line: &str) -> String {
    let indent = if line.starts_with("---") { " " } else { "" };
    format!("{indent}{}\n", text::visible(&line.replace('\t', "    ")))
}
