//! A check that a change must pass, with the reasons why.

use ambit_domain::{CheckKind, CheckSpec, Digest, ObjectId, Receipt};

/// Why a check must pass.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CheckReason {
    /// The change meets its `when`, or it has none, or every check is wanted.
    Applies,
    /// A `must_run` in policy names it.
    Policy,
    /// A `passes:` claim names it.
    Claim,
    /// `--check` names it.
    Flag,
}

/// A required check as it is to be run, which may be narrower or more talkative than its definition.
#[derive(Debug, Clone)]
pub struct CheckTask {
    pub check: CheckSpec,
    /// Of the check as policy defines it.
    pub definition: Digest,
    /// The packages that `check` was narrowed to.
    pub selected: Option<Vec<String>>,
    /// Never empty.
    pub reasons: Vec<CheckReason>,
}

impl CheckTask {
    pub fn whole(check: CheckSpec, reasons: Vec<CheckReason>) -> Self {
        Self { definition: check.definition(), check, selected: None, reasons }
    }

    /// A check that someone asked for by name runs whole.
    pub fn may_be_narrowed(&self) -> bool {
        self.check.detected && self.reasons == [CheckReason::Applies]
    }

    /// Whether it can be left out if the base fails it too. `--check` only says where it runs.
    pub fn may_be_dropped(&self) -> bool {
        self.check.detected
            && self.check.kind < CheckKind::Test
            && !self.reasons.contains(&CheckReason::Policy)
            && !self.reasons.contains(&CheckReason::Claim)
    }

    /// A receipt that says it has not run on `tree`.
    pub fn receipt(&self, tree: ObjectId) -> Receipt {
        Receipt {
            definition: self.definition,
            selected: self.selected.clone(),
            ..Receipt::not_run(&self.check, tree)
        }
    }
}
