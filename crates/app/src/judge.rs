//! Judges a change by reading alone. `verify`, `replay`, `eval` and `apply` all come through here.

use ambit_domain::{Change, Finding, Mandate, Notes, Result, Tree};
use ambit_policy::Policy;
use ambit_review::{Case, Grader};

/// The findings that need no check to run. Nothing is executed or written.
pub fn judge(
    policy: &Policy,
    mandate: &Mandate,
    change: &Change,
    base: &dyn Tree,
    head: &dyn Tree,
) -> Result<Vec<Finding>> {
    let mut notes = Notes::default();
    let case = Case::new(mandate, change, base, head, &mut notes);
    read(&case, policy, &mut notes)?;
    Ok(Grader::new(policy, mandate.task_kind, change).grade(&notes.observations))
}

pub(crate) fn read(case: &Case, policy: &Policy, notes: &mut Notes) -> Result<()> {
    ambit_review::read_change(case, policy, notes)
}
