//! Ambit's use cases, one a module. The command line, hooks, MCP and evals all call these, so they
//! cannot disagree.
//!
//! Data flows one way: request, policy, model, change, findings, receipts, report.

#![allow(clippy::disallowed_methods, reason = "use cases read and write files")]

pub mod apply;
pub mod approve;
pub mod attest;
pub mod audit;
pub mod authoring;
mod compat;
mod evidence;
pub mod excerpts;
pub mod guard;
pub mod judge;
pub mod model;
pub mod plan;
mod policies;
mod read_only;
pub mod replay;
pub mod report;
pub mod run;
pub mod status;
mod subject;
mod terms;
pub mod verify;
mod workspace;

pub use ambit_infra::process::Cancel;
pub use ambit_runner::Progress;
#[allow(deprecated, reason = "it keeps a released path")]
pub use compat::explain;
pub use workspace::Workspace;
