//! What the runner is given, and what it says while it works.

use std::fmt;
use std::path::PathBuf;

use ambit_domain::{Change, Holdout, ObjectId, PlanConstraints, text};
use ambit_infra::git::{GitTree, Repo};
use ambit_policy::Policy;
use ambit_receipts::Store;

use crate::holdout::HeldOutFiles;

pub struct Job<'a> {
    pub repo: &'a Repo,
    pub store: &'a Store,
    pub policy: &'a Policy,
    /// Where the organisation's policy lies, which no check may write.
    pub organisation_folder: Option<PathBuf>,
    pub constraints: &'a PlanConstraints,
    pub base_commit: Option<ObjectId>,
    pub base: &'a GitTree,
    pub head: &'a GitTree,
    pub change: &'a Change,
    pub held_out: Option<&'a HeldOutFiles>,
    pub staged: bool,
    /// Reuses no run of an earlier verification.
    pub fresh: bool,
    /// How many runs may be under way at once.
    pub jobs: usize,
    pub progress: &'a dyn Fn(Progress),
}

impl Job<'_> {
    /// Where the output of the held-out tests goes.
    pub(crate) fn held_out_output(&self) -> PathBuf {
        self.store.dir().join(Holdout::OUTPUT_FOLDER)
    }
}

/// What is going on, for a person who waits. It prints as one line, which is empty at the end.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Progress {
    Waiting,
    Preparing { command: String },
    Running { check: String, command: String, remaining: Vec<String> },
    Replaying { check: String, purpose: &'static str, remaining: Vec<String> },
    Done,
}

fn still_to_come(remaining: &[String]) -> String {
    if remaining.is_empty() {
        String::new()
    } else {
        format!(" (then {})", text::list(remaining, 3))
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Waiting => f.write_str("waiting for another `ambit verify` in this work tree"),
            Self::Preparing { command } => write!(f, "preparing: {command}"),
            Self::Running { check, command, remaining } => {
                write!(f, "running {check}{}: {command}", still_to_come(remaining))
            }
            Self::Replaying { check, purpose, remaining } => {
                write!(f, "running {check} on {purpose}{}", still_to_come(remaining))
            }
            Self::Done => Ok(()),
        }
    }
}
