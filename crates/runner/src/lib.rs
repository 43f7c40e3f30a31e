//! Runs a check on a tree, and turns what happened into a receipt.
//!
//! [`defined`] says which checks there are, and [`required`] which of them a change must pass.
//! [`run_checks`] runs those in a [`LocalLab`], which works in the work tree or in a scratch
//! checkout and remembers each result. Experiments then ask it for runs on other trees.
//!
//! This crate is internal: any release may change its interface.

#![allow(clippy::disallowed_methods, reason = "checks run on files, in an environment")]

pub mod by_products;
mod confine;
mod detected;
mod environment;
mod holdout;
mod installed_copy;
mod job;
mod lab;
mod log;
mod needs;
mod output;
mod run;
mod scratch;
mod select;
mod skips;
mod staleness;
mod toolchain;
mod watch;

pub use detected::{defined, newer_checks_risk};
pub use environment::MACHINE;
pub use holdout::HeldOutFiles;
pub use installed_copy::copy_installed;
pub use job::{Job, Progress};
pub use lab::{LocalLab, Rehearsal};
pub use output::RedactedLines;
pub use run::{CheckRuns, run_checks};
pub use select::{Wanted, named, narrowed, required};
