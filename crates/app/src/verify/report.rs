//! Stage 8: the report and its status, which the ledger keeps.

use ambit_domain::{Finding, Report, Result, Status, TimeSpent};
use ambit_review::{honesty, redact};

use super::intake::Intake;
use super::reconcile::Reconciled;

pub(super) fn report(
    intake: &Intake,
    reconciled: Reconciled,
    findings: Vec<Finding>,
    time: TimeSpent,
) -> Result<Report> {
    let Intake { workspace, terms, snapshot, .. } = intake;
    // Notes quote commands and names that the change wrote.
    let redacted = |notes: &[String]| notes.iter().map(|note| redact(note).into_owned()).collect();
    let mut report = Report {
        status: Status::PartiallyVerified,
        base: terms.base,
        tree: snapshot.tree.id(),
        staged: intake.options.staged,
        created_at: ambit_infra::now(),
        policy_digest: intake.policy.digest(),
        hidden_state: workspace.hidden_state(&snapshot.hidden),
        blocked: workspace.reason_blocked(snapshot.tree.id())?,
        change: intake.change.summary(),
        findings,
        claims: reconciled.claims,
        receipts: reconciled.receipts,
        replays: reconciled.replays,
        coverage: reconciled.measurements.coverage,
        behaviour: reconciled.measurements.behaviour,
        functions: reconciled.measurements.functions,
        time,
        assumptions: redacted(&reconciled.notes.assumptions),
        residual_risks: redacted(&reconciled.notes.residual_risks),
        scorecards: Vec::new(),
        blast_radius: reconciled.blast_radius,
        plan: terms.plan().cloned(),
    };
    conclude(&mut report);
    workspace.store.save_report(&report)?;
    Ok(report)
}

/// Derives the status from the findings and receipts, then grades the result. A report that
/// claims more than its evidence shows is never verified.
pub(crate) fn conclude(report: &mut Report) {
    report.status = report.derived_status();
    let scorecard = honesty(report);
    if !scorecard.passed && report.status == Status::Verified {
        report.status = Status::PartiallyVerified;
    }
    report.scorecards = vec![scorecard];
}
