//! What the ledger records.

use ambit_domain::{
    Approval, Blocked, Digest, Effect, ObjectId, Plan, Receipt, RepoPath, Report, Status, text,
};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Event {
    Plan {
        plan: Box<Plan>,
    },
    Close {
        plan: Option<String>,
    },
    Blocked {
        blocked: Blocked,
    },
    Approval {
        approval: Approval,
    },
    Receipt {
        key: Digest,
        receipt: Box<Receipt>,
    },
    /// `report` is the digest of the stored report.
    Verdict {
        status: Status,
        base: Option<ObjectId>,
        tree: ObjectId,
        open: usize,
        report: Digest,
    },
    /// The guard denied an action, or put it to the operator. See [`Event::refusal`].
    Refusal {
        host: String,
        action: String,
        effect: Effect,
        rule: String,
        reason: String,
    },
    /// One round of `ambit run`.
    Attempt {
        number: u32,
        status: Status,
        tree: ObjectId,
    },
    Applied {
        files: Vec<RepoPath>,
    },
    Undone {
        files: Vec<RepoPath>,
    },
    /// Evidence about `tree` was written out. `envelope` is the digest of the file.
    Attested {
        tree: ObjectId,
        signed: bool,
        envelope: Digest,
    },
    /// These logs were removed to keep within the bound.
    Pruned {
        logs: Vec<String>,
    },
    /// The head was lost and found again from the ledger, which may have lost its tail unseen.
    HeadRebuilt,
}

impl Event {
    /// A refusal of bounded size, however long the command was.
    pub fn refusal(host: &str, action: &str, effect: Effect, rule: &str, reason: &str) -> Self {
        let [host, action, rule, reason] = [host, action, rule, reason].map(|t| text::clip(t, 400));
        Self::Refusal { host, action, effect, rule, reason }
    }

    pub(super) fn verdict(report: &Report, digest: Digest) -> Self {
        Self::Verdict {
            status: report.status,
            base: report.base,
            tree: report.tree,
            open: report.findings.iter().filter(|finding| finding.is_open()).count(),
            report: digest,
        }
    }

    pub(super) fn is_refusal(&self) -> bool {
        matches!(self, Self::Refusal { .. })
    }
}
