//! Turns a plan and a change into findings.
//!
//! Each reader takes a [`Case`] and returns its observations. Readers state facts; policy
//! grades them afterwards.
//!
//! Invariant: no I/O, and nothing that the change brings can excuse it.

use ambit_domain::{Notes, Result};
use ambit_policy::Policy;

mod api;
mod bounds;
mod budget;
mod case;
mod claims;
mod compat;
mod dependencies;
mod gates;
mod generated;
mod grade;
mod hidden;
mod honesty;
mod marks;
pub mod regions;
#[cfg(test)]
mod rehearsal;
pub mod runs;
mod secrets;
mod stubs;
mod suppressions;
mod tally;
mod testing;
mod unchecked;
mod unread;
mod wording;
mod words;

pub use ambit_ecosystems::{is_lockfile, is_manifest};
pub use case::{Case, SourceChange};
pub use claims::Claims;
#[expect(deprecated, reason = "the released path")]
pub use compat::read_change;
pub use grade::{Grader, apply_approvals};
pub use honesty::honesty;
pub use secrets::{Redactor, redact};
#[doc(hidden)]
pub use unchecked::{is_product_code, unchecked_code};
pub use unread::is_configuration;

/// Runs every reader over the change.
#[doc(hidden)]
pub fn observe_change(case: &Case, policy: &Policy) -> Result<Notes> {
    let mut notes = bounds::read(case, policy);
    notes.append(regions::read(case, policy));
    notes.append(budget::read(case, policy)?);
    let (in_gates, unread_gates) = gates::read(case, &policy.checks_with(Vec::new()))?;
    let (in_dependencies, unread_dependencies) = dependencies::read(case)?;
    notes.append(in_gates);
    notes.append(in_dependencies);
    notes.append(unread::risks(case, &[unread_gates, unread_dependencies]));
    notes.append(api::read(case)?);
    notes.append(hidden::read(case));
    notes.append(suppressions::read(case));
    notes.append(stubs::read(case));
    notes.append(testing::read(case)?);
    notes.append(secrets::read(case)?);
    Ok(notes)
}
