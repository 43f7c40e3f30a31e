//! A report as evidence for someone who was not there: an in-toto statement in a DSSE envelope.
//!
//! This module knows the formats. Who may sign, and what evidence proves, is decided in `ambit-app`.

mod envelope;
mod statement;

pub use envelope::Envelope;
pub use statement::{Statement, VerdictPredicate};

#[expect(deprecated, reason = "the released path")]
pub use crate::compat::Testimony;

/// The SSH signature namespace, so that a signature made for another purpose cannot serve here.
pub const NAMESPACE: &str = "ambit";

fn malformed(message: String) -> ambit_domain::Error {
    ambit_domain::Error::new(ambit_domain::ErrorCode::Input, message)
        .with_help("Pass a file written by `ambit attest sign` or `ambit attest export`.")
}
