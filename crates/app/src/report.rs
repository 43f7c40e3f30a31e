//! `ambit report`: the last report, read against the tree as it is now.

use ambit_domain::{
    Code, Digest, Error, ErrorCode, Finding, ObjectId, Plan, Report, Result, Status,
};
use ambit_infra::git::Snapshot;
use ambit_review::apply_approvals;

use crate::Workspace;
use crate::policies::{organisation_folder, policy_at_base};
use crate::verify::conclude;

const ALTERED: &str = "This is not the report that the ledger recorded.";

/// The last report with any later approvals. Once anything that it rests on has moved, it has a
/// `check.stale` finding.
pub fn report(workspace: &Workspace) -> Result<Report> {
    let last = workspace.store.last_report()?.ok_or_else(|| {
        Error::new(ErrorCode::State, "there is no report yet").with_help("Run `ambit verify`.")
    })?;
    let base = base_of(workspace, &last)?;
    let now = workspace.snapshot_of(base, last.staged)?;
    refresh(workspace, last, (base, &now), workspace.store.active_plan()?.as_ref())
}

/// Reads `report` against the `active` plan, and against a snapshot that was taken from `base`.
pub(crate) fn refresh(
    workspace: &Workspace,
    mut report: Report,
    (base, now): (Option<ObjectId>, &Snapshot),
    active: Option<&Plan>,
) -> Result<Report> {
    let is_recorded = workspace.store.last_report_is_recorded()?;
    let reason = match is_recorded {
        true => why_stale(workspace, &report, (base, now), active)?,
        false => Some(ALTERED.to_owned()),
    };
    apply_approvals(&mut report.findings, &workspace.store.approvals()?, &[]);
    report.blocked = workspace.reason_blocked(now.tree.id())?;
    report.findings.extend(reason.map(stale));
    conclude(&mut report);
    if !is_recorded {
        for scorecard in &mut report.scorecards {
            scorecard.failures.push(ALTERED.to_owned());
            (scorecard.passed, scorecard.score) = (false, 0);
        }
    }
    Ok(report)
}

fn why_stale(
    workspace: &Workspace,
    report: &Report,
    (base, now): (Option<ObjectId>, &Snapshot),
    active: Option<&Plan>,
) -> Result<Option<String>> {
    if now.tree.id() != report.tree {
        let (then, now) = (report.tree.short(), now.tree.id().short());
        return Ok(Some(format!("This report is for tree {then}, and the tree is now {now}.")));
    }
    if let Some(plan) = active.filter(|plan| plan.created_at > report.created_at) {
        return Ok(Some(format!("This report is older than the active plan, {}.", plan.id)));
    }
    // What is hidden, and what policy says, both depend on the report's own base.
    let own_base = if base == report.base { base } else { base_of(workspace, report)? };
    let now =
        if own_base == base { now } else { &workspace.snapshot_of(own_base, report.staged)? };
    if !report.staged && workspace.hidden_state(&now.hidden) != report.hidden_state {
        let files = "Files that checks can see, and that the tree leaves out,";
        return Ok(Some(format!("{files} have changed since this report.")));
    }
    // Without the organisation's policy the rules are only fewer, so a verified change stays verified.
    let profile = report.plan.as_ref().and_then(|plan| plan.approval_profile.as_deref());
    if own_base == report.base
        && (organisation_folder().is_some() || report.status != Status::Verified)
        && policy_at_base(own_base, &now.base, profile)?.digest() != report.policy_digest
    {
        return Ok(Some("This report was made under another policy than the present one.".into()));
    }
    Ok(None)
}

/// The report's base; HEAD, if that commit no longer exists.
fn base_of(workspace: &Workspace, report: &Report) -> Result<Option<ObjectId>> {
    match report.base {
        Some(base) if workspace.repo.commit(&base.to_string()).is_err() => workspace.repo.head(),
        base => Ok(base),
    }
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
