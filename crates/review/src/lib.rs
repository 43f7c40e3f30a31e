//! Turns a plan and a change into findings.
//!
//! Each reader takes a [`Case`] and adds observations to `Notes`. Readers state facts; policy
//! grades them afterwards.
//!
//! Invariant: no I/O, and nothing that the change brings can excuse it.

use ambit_domain::{Notes, Result};
use ambit_policy::Policy;

mod bounds;
mod budget;
mod case;
mod dependencies;
mod generated;
mod grade;
mod honesty;
pub mod regions;
mod secrets;

pub use case::{Case, SourceChange};
pub use dependencies::{is_lockfile, is_manifest};
pub use grade::{Grader, apply_approvals};
pub use honesty::honesty;
pub use secrets::{Redactor, redact};

/// Runs every reader over the change.
pub fn read_change(case: &Case, policy: &Policy, notes: &mut Notes) -> Result<()> {
    bounds::read(case, policy, notes);
    regions::read(case, policy, notes);
    budget::read(case, policy, notes)?;
    secrets::read(case, notes)
}
