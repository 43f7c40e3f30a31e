//! A request for a change, and the plan that bounds it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{
    ApprovalRule, BlastRadius, Capability, CheckSpec, Digest, Entry, Finding, Grants, Input, Mode,
    ObjectId, Operator, RepoPath, Scope, Status, TaskKind, Timestamp, Tree, UntrustedText,
    WorkingSet,
};

/// What the operator asks for. Patterns are as typed.
#[derive(Debug, Clone)]
pub struct Request {
    pub goal: String,
    pub task_kind: TaskKind,
    pub in_scope: Vec<String>,
    pub out_of_scope: Vec<String>,
    pub claims: Vec<String>,
    pub untrusted_text: Vec<UntrustedText>,
    pub grants: Grants,
    pub approval_profile: Option<String>,
    pub base: Option<String>,
    /// The size of the working set, if not the default.
    pub token_budget: Option<usize>,
    /// A folder of tests that the author is not to see.
    pub holdout: Option<std::path::PathBuf>,
}

impl Request {
    pub fn new(goal: impl Into<String>, task_kind: TaskKind) -> Self {
        Self {
            goal: goal.into(),
            task_kind,
            in_scope: Vec::new(),
            out_of_scope: Vec::new(),
            claims: Vec::new(),
            untrusted_text: Vec::new(),
            grants: Grants::none(),
            approval_profile: None,
            base: None,
            token_budget: None,
            holdout: None,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Plan {
    pub status: Status,
    pub id: String,
    pub goal: String,
    pub task_kind: TaskKind,
    /// Absent before the first commit.
    pub base: Option<ObjectId>,
    /// HEAD when that base was chosen.
    #[serde(default)]
    pub head: Option<ObjectId>,
    /// The branch that was checked out; absent for a detached HEAD.
    pub branch: Option<String>,
    pub created_at: Timestamp,
    pub approval_profile: Option<String>,
    pub scope: Scope,
    pub targets: Vec<Target>,
    #[serde(default)]
    pub working_set: WorkingSet,
    /// What a change to the targets would reach.
    #[serde(default)]
    pub blast_radius: BlastRadius,
    pub budget: Budget,
    pub checks: Vec<CheckSpec>,
    pub claims: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub holdout: Option<Holdout>,
    pub rules: Vec<RuleNote>,
    /// A record of what the operator granted. Only [`Plan::constraints`] turns it back into authority.
    pub grants: Vec<Capability>,
    /// Approvals that the work may come to need.
    pub approvals_ahead: Vec<String>,
    pub set_aside: Vec<SetAside>,
    pub amendments: Vec<Amendment>,
    pub inputs: Vec<Input>,
    pub policies: BTreeMap<Mode, ModePolicy>,
    pub findings: Vec<Finding>,
    pub assumptions: Vec<String>,
}

impl Plan {
    /// The constraints of a plan that the operator made in this work tree.
    pub fn constraints(&self, operator: &Operator) -> PlanConstraints {
        let grants = Grants::from_operator(operator, self.grants.iter().cloned(), false);
        // An amendment that takes a path into the scope frees it for editing.
        let set_aside = self.set_aside.iter().filter(|kept| !self.scope.contains(&kept.path));
        PlanConstraints {
            grants,
            holdout: self.holdout.clone(),
            set_aside: set_aside.cloned().collect(),
            ..self.narrowing_constraints()
        }
    }

    /// The constraints of a plan that came with the change: it narrows, and grants nothing.
    pub fn narrowing_constraints(&self) -> PlanConstraints {
        PlanConstraints {
            task_kind: Some(self.task_kind),
            scope: self.scope.clone(),
            ..PlanConstraints::default()
        }
    }
}

/// The task layer: all that a plan adds to policy. The default is "no plan".
#[derive(Debug, Clone, Default)]
pub struct PlanConstraints {
    pub task_kind: Option<TaskKind>,
    pub scope: Scope,
    pub grants: Grants,
    pub set_aside: Vec<SetAside>,
    pub holdout: Option<Holdout>,
}

/// Tests that judge the change, and that its author is not to see.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Holdout {
    /// An absolute path, outside the repository.
    pub folder: String,
    /// Of the files' paths and contents.
    pub digest: Digest,
}

impl Holdout {
    /// The folder in Ambit's state that has the output of their last run.
    #[doc(hidden)]
    pub const OUTPUT_FOLDER: &str = "holdout";
}

impl PlanConstraints {
    pub fn is_conservative(&self) -> bool {
        self.task_kind.is_some_and(TaskKind::is_conservative)
    }
}

/// A file that the change will probably touch.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Target {
    pub path: RepoPath,
    pub reason: String,
    /// Guessed from the goal. An inferred target advises; only a declared scope binds.
    pub inferred: bool,
    pub symbols: Vec<String>,
    pub owners: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Budget {
    pub max_files: u64,
    pub max_changed_lines: u64,
    pub allow_manifest_changes: bool,
}

/// A rule as it reaches a plan.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct RuleNote {
    pub source: String,
    /// Its paths and symbols; none for the whole repository.
    pub applies_to: Vec<String>,
    /// What it enforces, such as `edit: Ask`.
    pub terms: Vec<String>,
    pub prose: String,
}

/// The effective policy of one mode, with all layers combined.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ModePolicy {
    pub purpose: String,
    pub allowed_capabilities: Vec<Capability>,
    pub approval_rules: BTreeMap<Capability, ApprovalRule>,
    pub must_run: Vec<String>,
    pub patch_budget: Budget,
}

/// Uncommitted work that lay outside the scope when the plan was made.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct SetAside {
    pub path: RepoPath,
    /// The file as it was then; absent if it had been deleted.
    pub entry: Option<Entry>,
}

impl SetAside {
    /// Whether `tree` holds the work as it was.
    pub fn is_intact(&self, tree: &dyn Tree) -> bool {
        tree.entry(self.path.as_str()) == self.entry.as_ref()
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Amendment {
    pub at: Timestamp,
    /// What was altered, each as "scope: a → b".
    pub changes: Vec<String>,
}

/// The author gave up. It holds until the tree moves.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Blocked {
    pub reason: String,
    pub tree: ObjectId,
    pub at: Timestamp,
}
