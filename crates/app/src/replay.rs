//! `ambit replay`: what the work tree's policy would have said about past commits.
//!
//! Each commit is judged against its first parent by reading alone. Nothing is run or recorded.

use ambit_domain::{
    Change, Error, ErrorCode, Finding, ObjectId, PlanConstraints, Result, Status, TaskKind,
};
use ambit_policy::Policy;
use serde::Serialize;

use crate::Workspace;
use crate::judge::judge;
use crate::policies::sources_on_disk;

#[derive(Debug, Clone)]
pub struct Options {
    pub last: u32,
    /// Judges every commit as a task of this kind.
    pub task_kind: Option<TaskKind>,
    pub approval_profile: Option<String>,
}

#[derive(Debug, Clone, Serialize)]
pub struct History {
    /// Newest first.
    pub commits: Vec<Replayed>,
    /// How many of them have an `ask` or a `deny` finding.
    pub stopped: usize,
}

#[derive(Debug, Clone, Serialize)]
pub struct Replayed {
    pub id: ObjectId,
    pub subject: String,
    pub findings: Vec<Finding>,
    /// Why the commit could not be judged, if it could not.
    pub unjudged: Option<String>,
}

impl Replayed {
    pub fn is_stopped(&self) -> bool {
        Status::of_findings(&self.findings).is_some()
    }
}

pub fn replay(workspace: &Workspace, options: &Options) -> Result<History> {
    let repo = &workspace.repo;
    let head = repo.head()?.ok_or_else(|| {
        Error::new(ErrorCode::Repository, "this branch has no commit to replay")
            .with_help("`ambit verify` judges work that is not committed.")
    })?;
    let sources = sources_on_disk(&repo.work_tree()?)?;
    let policy = Policy::resolve(&sources, options.approval_profile.as_deref())?;
    let constraints =
        PlanConstraints { task_kind: options.task_kind, ..PlanConstraints::default() };
    let (cache, mut commits) = (workspace.cache(), Vec::new());
    let mut tree = repo.tree(head)?;
    for commit in repo.first_parents(head, options.last)? {
        let base = repo.tree_or_empty(commit.parent)?;
        let (mut findings, mut unjudged) = (Vec::new(), None);
        if commit.parent.is_none() && repo.is_shallow() {
            unjudged = Some("this shallow clone lacks its parent".to_owned());
        } else {
            match Change::between(&base, &tree) {
                Ok(change) => {
                    findings = judge(&policy, &constraints, &change, &base, &tree, &cache)?
                }
                Err(error) if error.code == ErrorCode::Limit => unjudged = Some(error.to_string()),
                Err(error) => return Err(error),
            }
        }
        let subject = ambit_review::redact(&commit.subject).into_owned();
        commits.push(Replayed { id: commit.id, subject, findings, unjudged });
        tree = base;
    }
    Ok(History { stopped: commits.iter().filter(|commit| commit.is_stopped()).count(), commits })
}
