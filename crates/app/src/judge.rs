//! Judges a change by reading alone. `verify`, `replay`, `eval` and `apply` all come through here.

pub use ambit_context::Cache;
use ambit_context::ChangeModel;
use ambit_domain::{Change, Finding, Notes, PlanConstraints, Result, Tree};
use ambit_policy::{Policy, is_policy_path};
use ambit_review::{Case, Grader};

use crate::model::crossed_boundaries;
use crate::policies::summary_of_edit;

/// The findings that need no check to run. Nothing is executed, and only `cache` is written.
pub fn judge(
    policy: &Policy,
    constraints: &PlanConstraints,
    change: &Change,
    base: &dyn Tree,
    head: &dyn Tree,
    cache: &Cache,
) -> Result<Vec<Finding>> {
    let model = ChangeModel::new(change, base, head, cache);
    let (_, notes) = read_change(policy, constraints, change, [base, head], &model)?;
    Ok(Grader::new(policy, constraints.task_kind, change).grade(&notes.observations))
}

/// The change with its sources parsed, and all that they show.
pub(crate) fn read_change<'a>(
    policy: &Policy,
    constraints: &'a PlanConstraints,
    change: &'a Change,
    [base, head]: [&'a dyn Tree; 2],
    model: &ChangeModel,
) -> Result<(Case<'a>, Notes)> {
    let (mut case, mut notes) = Case::parse(constraints, change, base, head);
    case.risky_deletions = model.risky_deletions();
    if change.paths().chain(&change.hidden).any(is_policy_path) {
        case.policy_edit_summary = Some(summary_of_edit(base, head));
    }
    notes.append(crossed_boundaries(model, &case, policy));
    notes.append(ambit_review::observe_change(&case, policy)?);
    notes.observations.extend(change.files.iter().filter_map(ambit_guard::removed_hook));
    Ok((case, notes))
}
