//! What the ledger records.

use ambit_domain::{
    Approval, Blocked, Digest, Effect, ObjectId, Plan, Receipt, RepoPath, Status, text,
};
use serde::{Deserialize, Serialize};

const STORED_CHARS: usize = 400;
const GOAL_CHARS: usize = 80;
const REASON_CHARS: usize = 200;
const ACTION_CHARS: usize = 120;
const FILES_SHOWN: usize = 4;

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
        let [host, action, rule, reason] =
            [host, action, rule, reason].map(|t| text::clip(t, STORED_CHARS));
        Self::Refusal { host, action, effect, rule, reason }
    }

    /// Its kind, and what happened in a few words.
    pub(super) fn describe(&self) -> (&'static str, String) {
        match self {
            Self::Plan { plan } => {
                let goal = text::clip(&plan.goal, GOAL_CHARS);
                ("plan", format!("{} {}: \"{goal}\" in {}", plan.id, plan.task_kind, plan.scope))
            }
            Self::Close { plan } => ("close", plan.clone().unwrap_or_default()),
            Self::Blocked { blocked } => ("blocked", text::clip(&blocked.reason, REASON_CHARS)),
            Self::Approval { approval: Approval { finding, code, reason, .. } } => {
                ("approval", format!("{finding} {code}: {}", text::clip(reason, REASON_CHARS)))
            }
            Self::Receipt { receipt, .. } => {
                let tree = receipt.tree.short();
                ("receipt", format!("{} {} on tree {tree}", receipt.check, receipt.status))
            }
            Self::Verdict { status, tree, open, .. } => {
                let open = text::count(*open, "open finding");
                ("verdict", format!("{status} on tree {}, {open}", tree.short()))
            }
            Self::Refusal { host, action, effect, rule, .. } => {
                let action = text::clip(action, ACTION_CHARS);
                ("refusal", format!("{effect} to {host}: {action} ({rule})"))
            }
            Self::Attempt { number, status, tree } => {
                ("attempt", format!("number {number} was {status} on tree {}", tree.short()))
            }
            Self::Applied { files } => ("applied", text::list(files, FILES_SHOWN)),
            Self::Undone { files } => ("undone", text::list(files, FILES_SHOWN)),
            Self::Attested { tree, signed, .. } => {
                let how = if *signed { "signed" } else { "unsigned" };
                ("attested", format!("{how} evidence for tree {}", tree.short()))
            }
            Self::Pruned { logs } => ("pruned", text::count(logs.len(), "old log")),
            Self::HeadRebuilt => ("head_rebuilt", "the ledger's head file was lost".to_owned()),
        }
    }

    pub(super) fn is_refusal(&self) -> bool {
        matches!(self, Self::Refusal { .. })
    }
}
