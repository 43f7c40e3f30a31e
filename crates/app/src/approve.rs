//! `ambit approve`: the operator accepts one `ask` finding, for that content only.

use ambit_domain::{Approval, Error, ErrorCode, Finding, Operator, Result, Severity, text};
use ambit_review::redact;

use crate::Workspace;

/// Shorter prefixes of an id are too easy to hit by accident.
const SHORTEST_ID: usize = 4;

pub fn approve(workspace: &Workspace, _: &Operator, id: &str, reason: &str) -> Result<Approval> {
    if reason.trim().is_empty() {
        return Err(Error::usage("the reason is empty")
            .with_help("Say why this is acceptable; the ledger keeps it."));
    }
    let Finding { id, code, severity, path, help, .. } = finding(workspace, id)?;
    if severity != Severity::Ask {
        let message =
            format!("{code} is a `{severity}` finding, and only `ask` findings can be approved");
        return Err(Error::usage(message).with_help(help));
    }
    let reason = redact(reason.trim()).into_owned();
    let approval = Approval { finding: id, code, path, reason, at: ambit_infra::now() };
    workspace.store.approve(&approval)?;
    Ok(approval)
}

/// The finding, in the last report or from the last edit, whose id starts with `id`.
fn finding(workspace: &Workspace, id: &str) -> Result<Finding> {
    let report = workspace.store.last_report()?;
    let mut findings = crate::apply::last_findings(workspace)?;
    if report.is_none() && findings.is_empty() {
        return Err(Error::new(ErrorCode::State, "there is no report yet")
            .with_help("Run `ambit verify` first."));
    }
    findings.splice(..0, report.into_iter().flat_map(|report| report.findings));
    let mut seen = std::collections::HashSet::new();
    findings.retain(|finding| seen.insert(finding.id.clone()));
    let prefix = id.trim().to_lowercase();
    let is_meant = |one: &&Finding| prefix.len() >= SHORTEST_ID && one.id.starts_with(&prefix);
    let (message, help) = match Vec::from_iter(findings.iter().filter(is_meant))[..] {
        [only] => return Ok(only.clone()),
        [] => {
            findings.retain(|finding| finding.severity == Severity::Ask && finding.is_open());
            let waiting = findings.iter().map(|one| format!("{} ({})", one.id, one.code));
            let help = if findings.is_empty() {
                "Nothing in it awaits approval. `ambit verify` makes a new one.".to_owned()
            } else {
                format!("Awaiting approval: {}.", text::list(waiting, 8))
            };
            (format!("the last report has no finding `{}`", text::clip(id, 40)), help)
        }
        _ => (format!("more than one finding starts with `{prefix}`"), "Give the whole id.".into()),
    };
    Err(Error::usage(message).with_help(help))
}
