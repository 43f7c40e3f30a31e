//! Judges a change by reading alone. `verify`, `replay`, `eval` and `apply` all come through here.

pub use ambit_context::Cache;
use ambit_domain::{Change, Finding, Notes, PlanConstraints, Result, Tree};
use ambit_policy::Policy;
use ambit_review::{Case, Grader};

use crate::model::Survey;

/// The findings that need no check to run. Nothing is executed, and only `cache` is written.
pub fn judge(
    policy: &Policy,
    constraints: &PlanConstraints,
    change: &Change,
    base: &dyn Tree,
    head: &dyn Tree,
    cache: &Cache,
) -> Result<Vec<Finding>> {
    let mut notes = Notes::default();
    let mut case = Case::new(constraints, change, base, head, &mut notes);
    read(&mut case, policy, &Survey::new(change, base, head, cache), &mut notes)?;
    Ok(Grader::new(policy, constraints.task_kind, change).grade(&notes.observations))
}

pub(crate) fn read(
    case: &mut Case,
    policy: &Policy,
    survey: &Survey,
    notes: &mut Notes,
) -> Result<()> {
    case.risky_deletions = survey.risky_deletions();
    survey.boundaries(case, policy, notes);
    ambit_review::read_change(case, policy, notes)?;
    crate::guard::switched_off::observe(case.change, notes);
    crate::authoring::describe_edit(case.base, case.head, notes);
    Ok(())
}
