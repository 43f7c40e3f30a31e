//! Turns a plan and a change into findings.
//!
//! Each reader takes a [`Case`] and adds observations to `Notes`. Readers state facts; policy
//! grades them afterwards.
//!
//! Invariant: no I/O, and nothing that the change brings can excuse it.

use ambit_domain::{Notes, Result};

mod case;
mod dependencies;
mod secrets;

pub use case::{Case, SourceChange};
pub use dependencies::{is_lockfile, is_manifest};
pub use secrets::{Redactor, redact};

/// Runs every reader over the change.
pub fn read_change(case: &Case, notes: &mut Notes) -> Result<()> {
    secrets::read(case, notes)
}
