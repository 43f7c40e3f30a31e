//! What a caller may ask of a verification.

use std::path::PathBuf;

use ambit_domain::{Code, Observation};
use ambit_policy::Policy;

use crate::terms::PlanSource;

/// Which of the required checks to run.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Selection {
    #[default]
    Required,
    Only(Vec<String>),
    None,
}

#[derive(Debug, Clone, Default)]
pub struct Options {
    pub base: Option<String>,
    pub plan: PlanSource,
    pub claims: Vec<String>,
    pub checks: Selection,
    /// Requires every check, on every package, whatever the change touches.
    pub all: bool,
    /// Reuses no receipt.
    pub fresh: bool,
    /// Runs the checks even after a `deny` finding.
    pub keep_going: bool,
    /// Judges the index instead of the work tree.
    pub staged: bool,
    /// Kinds of `ask` finding that the operator accepts for this run.
    pub approved_codes: Vec<Code>,
    /// Files, or folders of files, with receipts and approvals from elsewhere.
    pub evidence: Vec<PathBuf>,
    /// Takes unsigned evidence on trust.
    pub allow_unsigned: bool,
    /// Runs the checks although the plan has no change yet.
    pub check_unchanged: bool,
    /// A policy that the caller resolved earlier and holds, in place of reading it again.
    pub policy: Option<Policy>,
    /// What the caller has itself noticed about the change.
    pub observed: Vec<Observation>,
}
