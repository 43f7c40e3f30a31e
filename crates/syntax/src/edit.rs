//! Edits to one file's text: by symbol, by pattern, or by the hunks of a patch.
//!
//! Invariant: bytes that an edit does not aim at stay as they are, and new lines take the file's
//! line ends. An edit that does not fit is an error, never a guess.

mod faults;
mod fragment;
mod hunks;
mod layout;
mod lead;
mod rewrite;
mod rules;
mod symbols;
#[cfg(test)]
mod tests;

use ambit_domain::{Error, ErrorCode};
use ambit_nodes::slice;

pub use faults::{Fault, new_fault};
pub use hunks::{apply_chunks, apply_hunks};
pub use rewrite::Rewrite;
pub(crate) use rules::EditRules;
pub use symbols::Declared;

/// How much of a pattern or a selector an error repeats.
const QUOTED_CHARS: usize = 200;

/// `message` is made of full sentences, as it becomes a finding.
fn misfit(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::Input, message)
}
