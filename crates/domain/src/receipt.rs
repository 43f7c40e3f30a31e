//! The record of one check on one tree.

use serde::{Deserialize, Serialize};

use crate::{CheckKind, CheckSpec, Digest, ObjectId, Service, Timestamp};

named_enum! {
    pub enum ReceiptStatus as "receipt status" {
        Passed = "passed",
        Failed = "failed",
        TimedOut = "timed_out",
        /// The check could not start, most often because its tool is missing.
        Unavailable = "unavailable",
        NotRun = "not_run",
    }
}

impl ReceiptStatus {
    /// Whether the check ran and did not succeed.
    pub fn is_failure(self) -> bool {
        matches!(self, Self::Failed | Self::TimedOut)
    }
}

named_enum! {
    /// From lenient to strict.
    pub enum SandboxPolicy as "sandbox setting" {
        Off = "off",
        Preferred = "preferred",
        Required = "required",
    }
}

named_enum! {
    /// A share of the experiments, which one runner of a CI matrix can take.
    pub enum ExperimentPart as "part of the experiments" {
        /// Those that compare the tests on other trees.
        Tests = "tests",
        /// Those about the changed code itself, and the held-out tests.
        Code = "code",
    }
}

impl ExperimentPart {
    /// What stands for a check's `definition` in a receipt that has only this part beside it. No
    /// release takes such a receipt for a whole one.
    #[doc(hidden)]
    pub fn definition(self, whole: Digest) -> Digest {
        Digest::of_parts([&whole.to_string(), self.name()])
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct TestCounts {
    pub passed: u64,
    pub failed: u64,
    pub skipped: u64,
}

/// What the kernel really enforced on a run. The default is nothing.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sandbox {
    /// `namespaces`, `landlock` or `none`.
    pub backend: String,
    pub writes_confined: bool,
    pub credentials_hidden: bool,
    pub network_isolated: bool,
    /// The exceptions to `network_isolated`: the host's servers that were open to the run.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub services: Vec<Service>,
}

impl Default for Sandbox {
    fn default() -> Self {
        Self {
            backend: "none".to_owned(),
            writes_confined: false,
            credentials_hidden: false,
            network_isolated: false,
            services: Vec::new(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Receipt {
    pub check: String,
    pub kind: CheckKind,
    pub command: String,
    /// [`CheckSpec::definition`] of the check as policy defines it.
    pub definition: Digest,
    pub status: ReceiptStatus,
    pub exit_code: Option<i32>,
    pub tree: ObjectId,
    pub reused: bool,
    pub tests: Option<TestCounts>,
    pub failed_tests: Vec<String>,
    pub sandbox: Sandbox,
    pub log: Option<String>,
    pub output_sha256: Option<Digest>,
    pub started_at: Option<Timestamp>,
    pub duration_ms: u64,
    pub tool_version: Option<String>,
    /// The packages that a narrowed check covered; absent when it covered everything.
    pub selected: Option<Vec<String>>,
    /// The only experiments that were made beside it; absent when all were.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub part: Option<ExperimentPart>,
    /// Where a receipt that was made elsewhere came from, and who signed it.
    pub imported: Option<String>,
    /// Why the check did not run, or could not.
    pub note: Option<String>,
}

impl Receipt {
    pub fn not_run(check: &CheckSpec, tree: ObjectId) -> Self {
        Self {
            check: check.name.clone(),
            kind: check.kind,
            command: check.run.to_string(),
            definition: check.definition(),
            status: ReceiptStatus::NotRun,
            exit_code: None,
            tree,
            reused: false,
            tests: None,
            failed_tests: Vec::new(),
            sandbox: Sandbox::default(),
            log: None,
            output_sha256: None,
            started_at: None,
            duration_ms: 0,
            tool_version: None,
            selected: None,
            part: None,
            imported: None,
            note: None,
        }
    }

    pub fn passed_on(&self, tree: ObjectId) -> bool {
        self.status == ReceiptStatus::Passed && self.tree == tree
    }

    /// How a claim's evidence names this receipt.
    pub fn citation(&self) -> String {
        format!("receipt:{}@{}", self.check, self.tree.short())
    }
}

/// A run on a tree other than the one judged, made to answer one question about the change.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Replay {
    /// Which tree it was, such as "the base's tests on the new code".
    pub purpose: String,
    #[serde(flatten)]
    pub receipt: Receipt,
}
