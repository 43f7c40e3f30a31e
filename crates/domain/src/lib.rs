//! Ambit's vocabulary. Data flows one way through these types:
//! [`Request`] → [`Plan`] → [`Change`] → [`Observation`] → [`Finding`] and [`Receipt`] → [`Report`].
//!
//! Invariant: no I/O. Files arrive through [`Tree`], and time through [`Timestamp`].

#[macro_use]
mod macros;

mod action;
mod answers;
mod authority;
mod change;
mod check;
mod claim;
mod code;
mod compat;
mod error;
mod execution;
mod finding;
mod ids;
pub mod limits;
pub mod names;
mod path;
mod pattern;
mod plan;
mod reach;
mod receipt;
mod report;
mod results;
mod rule;
mod scope;
mod severity;
mod task;
pub mod text;
mod tree;
mod trust;
mod verdict;
#[doc(hidden)]
pub mod wildcard;
mod wording;

pub use action::{Action, Decision, Effect, Layer, RuleDecision};
pub use answers::{
    EdgeBasis, Excerpt, ExcerptView, Hub, Impact, ImportEdge, ImportGraph, NotAnalysed, Unresolved,
};
pub use authority::{ApprovalRule, Capability, Grants, Operator};
pub use change::{
    Change, ChangeSummary, Content, FileChange, FileStatus, FileSummary, Hunk, Version,
};
pub use check::{CheckCommand, CheckKind, CheckSpec, Service};
pub use claim::{Basis, Claim};
pub use code::{Code, CodeEntry, CodeProperty};
pub use compat::*;
pub use error::{Error, ErrorCode, Result};
pub use execution::{BehaviourExample, ComparedFunctions, Coverage, FileCoverage};
pub use finding::{Approval, Finding, Notes, Observation, Subject};
pub use ids::{Digest, ObjectId, Timestamp};
pub use path::RepoPath;
pub use pattern::PathPattern;
pub use plan::{
    Amendment, Blocked, Budget, Holdout, ModePolicy, Plan, PlanConstraints, Request, RuleNote,
    SetAside, Target,
};
pub use reach::{BlastRadius, Reading, ReadingView, Sample, WorkingSet};
pub use receipt::{
    ExperimentPart, Receipt, ReceiptStatus, Replay, Sandbox, SandboxPolicy, TestCounts,
};
pub use report::{Report, Scorecard, TimeSpent, TimedRuns};
pub use results::{Diagnostic, Outcome, Results, Runner, Skip, TestResult};
pub use rule::Rule;
pub use scope::Scope;
pub use severity::Severity;
pub use task::{Mode, TaskKind};
pub use tree::{Blob, Entry, FileMode, MemoryTree, Overlay, Tree};
pub use trust::{Input, InputRole, Trust, UntrustedText};
pub use verdict::{Evidence, Status};
