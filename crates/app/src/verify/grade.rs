//! Stage 7: policy gives each observation a severity, and approvals answer those that ask.

use ambit_domain::{Finding, Observation};
use ambit_review::{Grader, apply_approvals};

use super::intake::Intake;

pub(super) fn grade(intake: &Intake, observations: &[Observation]) -> Vec<Finding> {
    let mut grader = Grader::new(&intake.policy, intake.constraints.task_kind, &intake.change);
    // Otherwise a finding has the id that `judge` gives it, so an approval for `apply` holds here.
    if let Some(hidden_state) = intake.hidden_state {
        grader = grader.bound_to(hidden_state);
    }
    let mut findings = grader.grade(observations);
    intake.imported.merge_findings(&mut findings);
    apply_approvals(&mut findings, &intake.approvals, &intake.options.approved_codes);
    findings
}
