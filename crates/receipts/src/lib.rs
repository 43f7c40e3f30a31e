//! Evidence: the ledger that keeps it, and attestations that carry it.
//!
//! [`Store`] owns all of a work tree's state. Each change to it is an [`Event`] in a hash chain.
//!
//! Invariant: no process is spawned and no clock is read here.
#![allow(clippy::disallowed_methods, reason = "this crate keeps Ambit's state on disk")]

pub mod attestation;
mod compat;
mod store;

pub use compat::results;
pub use store::{Audit, Entry, Event, Fault, Problem, Store};
