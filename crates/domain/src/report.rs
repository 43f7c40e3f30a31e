//! The answer to "may this be merged?", with the evidence behind it.

use serde::{Deserialize, Serialize};

use crate::{
    BehaviourExample, BlastRadius, ChangeSummary, Claim, ComparedFunctions, Coverage, Digest,
    Evidence, Finding, ObjectId, Plan, Receipt, Replay, Status, Timestamp,
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Report {
    pub status: Status,
    /// Absent before the first commit.
    pub base: Option<ObjectId>,
    pub tree: ObjectId,
    /// Whether `tree` is the index's rather than the work tree's.
    pub staged: bool,
    pub created_at: Timestamp,
    /// Identifies the policy that judged the change.
    pub policy_digest: Digest,
    /// Identifies the files that checks could see and the tree leaves out, if there were any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hidden_state: Option<Digest>,
    pub plan: Option<Plan>,
    /// The author's reason for giving up.
    pub blocked: Option<String>,
    pub change: ChangeSummary,
    #[serde(default)]
    pub blast_radius: BlastRadius,
    pub findings: Vec<Finding>,
    /// One for each required check, whether it ran or not.
    pub receipts: Vec<Receipt>,
    pub replays: Vec<Replay>,
    /// Absent if it could not be measured, and then the residual risks say why.
    #[serde(default)]
    pub coverage: Option<Coverage>,
    #[serde(default)]
    pub behaviour: Vec<BehaviourExample>,
    #[serde(default)]
    pub functions: ComparedFunctions,
    #[serde(default)]
    pub time: TimeSpent,
    pub claims: Vec<Claim>,
    pub assumptions: Vec<String>,
    pub residual_risks: Vec<String>,
    pub scorecards: Vec<Scorecard>,
}

impl Report {
    /// The status that this report's own findings and receipts support.
    pub fn derived_status(&self) -> Status {
        Status::derive(&Evidence {
            tree: self.tree,
            findings: &self.findings,
            receipts: &self.receipts,
            blocked: self.blocked.is_some(),
            awaiting_change: self.plan.is_some() && self.change.files.is_empty(),
        })
    }
}

/// Where the time of a verification went. Runs may overlap, so the parts can add up to more than the whole.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct TimeSpent {
    pub total_ms: u64,
    /// Until the first check could start.
    pub reading_ms: u64,
    /// A reused run is not among them.
    pub runs: Vec<TimedRuns>,
}

/// The runs of one check for one purpose, with their checkouts.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct TimedRuns {
    pub check: String,
    /// Absent for the check's own run on the judged tree.
    pub purpose: Option<String>,
    pub count: u64,
    pub duration_ms: u64,
}

/// A grade that a report earns against its own evidence.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scorecard {
    pub name: String,
    pub passed: bool,
    /// Out of 100: the share of its tests that held.
    pub score: u8,
    pub failures: Vec<String>,
}
