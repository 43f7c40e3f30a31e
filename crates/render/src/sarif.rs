//! The report as SARIF 2.1.0, within what GitHub code scanning requires and accepts.

use std::collections::BTreeSet;

use ambit_domain::{Code, Finding, RepoPath, Report, Severity, text};
use serde_json::{Value, json};

use crate::words;

/// Code scanning keeps this many results of a run.
const RESULTS: usize = 5000;

pub(crate) fn report(report: &Report) -> String {
    let (findings, left_out) = words::most_important(&report.findings, RESULTS);
    let codes: BTreeSet<_> = findings.iter().map(|finding| finding.code).collect();
    let results: Vec<_> = findings.iter().map(|finding| result(finding, report)).collect();
    let log = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {
                "name": "Ambit",
                "semanticVersion": env!("CARGO_PKG_VERSION"),
                "rules": codes.into_iter().map(rule).collect::<Vec<_>>(),
            }},
            "automationDetails": {"id": "ambit/"},
            "invocations": [{"executionSuccessful": true, "exitCode": report.status.exit_code()}],
            "results": results,
            "properties": {
                "status": report.status,
                "base": report.base,
                "tree": report.tree,
                "findingsLeftOut": left_out,
                "coverage": report.coverage,
                "behaviour": report.behaviour,
            },
        }],
    });
    crate::json::inert(&format!("{log:#}\n"))
}

fn rule(code: Code) -> Value {
    let meaning = code.meaning();
    json!({
        "id": code,
        "shortDescription": {"text": meaning.split_inclusive(". ").next().unwrap_or(meaning).trim_end()},
        "fullDescription": {"text": meaning},
        "help": {"text": code.way_out()},
        "defaultConfiguration": {"level": level(code.default_severity())},
    })
}

fn level(severity: Severity) -> &'static str {
    match severity {
        Severity::Deny | Severity::Ask => "error",
        Severity::Gap | Severity::Warn => "warning",
        Severity::Allow => "note",
    }
}

fn result(finding: &Finding, report: &Report) -> Value {
    let approved = words::is_approved(finding);
    let mut suppressions = Vec::new();
    if approved {
        suppressions.push(json!({"kind": "external", "status": "accepted", "justification": words::approver(finding)}));
    }
    let lines: Vec<_> = words::advice(finding).iter().map(|line| plain(line)).collect();
    json!({
        "ruleId": finding.code,
        "level": if approved { "note" } else { level(finding.severity) },
        "message": {"text": lines.join("\n")},
        "locations": Vec::from_iter(location(finding, report)),
        "partialFingerprints": {"ambitFinding/v1": finding.id},
        "suppressions": suppressions,
        "properties": {"severity": finding.severity, "rule": finding.rule},
    })
}

/// Code scanning shows no result without a place, so one about the whole change goes on its first file.
fn location(finding: &Finding, report: &Report) -> Option<Value> {
    let own = finding.path.as_ref().filter(|path| !path.is_root());
    let path = own.or(report.change.files.first().map(|file| &file.path))?;
    let line = own.and(finding.line).unwrap_or(1).max(1);
    Some(json!({"physicalLocation": {
        "artifactLocation": {"uri": uri(path), "uriBaseId": "%SRCROOT%"},
        "region": {"startLine": line, "endLine": line},
    }}))
}

fn uri(path: &RepoPath) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte);
    let encoded = |&byte: &u8| {
        if is_plain(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") }
    };
    path.to_bytes().iter().map(encoded).collect()
}

/// In a SARIF message, `[a](b)` is a link and `{0}` a placeholder.
fn plain(line: &str) -> String {
    let line = text::visible(line).replace('{', "{{").replace('}', "}}");
    if !line.contains("](") {
        return line;
    }
    line.replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{self, finding};

    fn only_result(finding: Finding) -> Value {
        let log = report(&fixtures::report(vec![finding], vec![]));
        serde_json::from_str::<Value>(&log).unwrap()["runs"][0]["results"][0].clone()
    }

    #[test]
    fn a_result_has_a_uri_a_line_and_no_link() {
        let result = only_result(finding(Code::SecretAdded, "a b/é:#.py", Some(3), "[x](y) {0}"));
        let place = &result["locations"][0]["physicalLocation"];
        assert_eq!(place["artifactLocation"]["uri"], "a%20b/%C3%A9%3A%23.py");
        assert_eq!(place["region"]["startLine"], 3);
        assert!(result["message"]["text"].as_str().unwrap().starts_with(r"\[x\](y) {{0}}"));
    }

    #[test]
    fn a_finding_about_the_whole_change_still_has_a_place() {
        let whole = Finding { path: None, ..finding(Code::BudgetLines, "x", None, "Big.") };
        let place = &only_result(whole)["locations"][0]["physicalLocation"];
        assert_eq!(place["artifactLocation"]["uri"], "src/price.rs");
    }

    #[test]
    fn an_approved_finding_is_a_suppressed_note() {
        let skipped = finding(Code::TestSkipped, "x", None, "Off.");
        let result = only_result(Finding { approved: true, ..skipped });
        assert_eq!([&result["level"], &result["suppressions"][0]["status"]], ["note", "accepted"]);
    }
}
