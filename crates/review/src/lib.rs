//! Turns a plan and a change into findings.
//!
//! Each reader takes a [`Case`] and adds observations to `Notes`. Readers state facts; policy
//! grades them afterwards.
//!
//! Invariant: no I/O, and nothing that the change brings can excuse it.

mod case;

pub use case::{Case, SourceChange};
