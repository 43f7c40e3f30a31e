//! `ambit report`: the last report, read against the tree as it is now.

use ambit_domain::{Code, Digest, Error, ErrorCode, Finding, ObjectId, Plan, Report, Result};
use ambit_review::apply_approvals;

use crate::Workspace;
use crate::verify::conclude;

/// The last report with any later approvals. Once the tree or the plan has moved, it has a `check.stale` finding.
pub fn report(workspace: &Workspace) -> Result<Report> {
    let last = workspace.store.last_report()?.ok_or_else(|| {
        Error::new(ErrorCode::State, "there is no report yet").with_help("Run `ambit verify`.")
    })?;
    // The tree's id does not depend on the base, which may no longer exist.
    let head = workspace.repo.head()?;
    let snapshot =
        if last.staged { workspace.repo.staged_snapshot(head) } else { workspace.snapshot(head) };
    let now = snapshot?.tree.id();
    refresh(workspace, last, now, workspace.store.active_plan()?.as_ref())
}

/// Reads `report` against the tree `now` and the `active` plan.
pub(crate) fn refresh(
    workspace: &Workspace,
    mut report: Report,
    now: ObjectId,
    active: Option<&Plan>,
) -> Result<Report> {
    apply_approvals(&mut report.findings, &workspace.store.approvals()?, &[]);
    report.blocked = workspace.reason_blocked(now)?;
    if now != report.tree {
        report.findings.push(stale(format!(
            "This report is for tree {}, and the tree is now {}.",
            report.tree.short(),
            now.short()
        )));
    } else if let Some(plan) = active.filter(|plan| plan.created_at > report.created_at) {
        report
            .findings
            .push(stale(format!("This report is older than the active plan, {}.", plan.id)));
    }
    conclude(&mut report);
    Ok(report)
}

/// No policy has a say here: old evidence is never evidence for a new tree.
fn stale(message: String) -> Finding {
    let code = Code::CheckStale;
    Finding {
        id: Digest::of(&message).short(),
        code,
        severity: code.default_severity(),
        path: None,
        line: None,
        message,
        rule: "core: a receipt is bound to one tree".to_owned(),
        help: code.way_out().to_owned(),
        approved: false,
        approval: None,
        detail: None,
    }
}
