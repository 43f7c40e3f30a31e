//! Which checks a change requires. None is run yet, so no change can be verified.

#![allow(dead_code, reason = "the runner that reads these is not written yet")]

use ambit_domain::{
    Change, CheckSpec, Mandate, Notes, ObjectId, Receipt, Replay, RepoPath, Result, Tree,
};
use ambit_infra::git::{GitTree, Repo};
use ambit_policy::Policy;
use ambit_receipts::Store;

use crate::by_products::ByProducts;

#[derive(Debug)]
pub enum Progress {}

pub(crate) struct Job<'a> {
    pub repo: &'a Repo,
    pub store: &'a Store,
    pub policy: &'a Policy,
    pub mandate: &'a Mandate,
    pub base_commit: Option<ObjectId>,
    pub base: &'a GitTree,
    pub head: &'a GitTree,
    pub change: &'a Change,
    pub staged: bool,
    pub progress: &'a dyn Fn(Progress),
}

#[derive(Debug, Default)]
pub(crate) struct Runs {
    pub receipts: Vec<Receipt>,
    pub replays: Vec<Replay>,
}

pub(crate) fn defined(
    policy: &Policy,
    _: &dyn Tree,
    _: &dyn Tree,
    _: &Repo,
    _: &mut Notes,
) -> Result<Vec<CheckSpec>> {
    Ok(policy.checks().unwrap_or_default().to_vec())
}

pub(crate) fn required(
    _: &Policy,
    defined: &[CheckSpec],
    _: &[RepoPath],
    _: bool,
    _: &mut Notes,
) -> Vec<CheckSpec> {
    defined.to_vec()
}

pub(crate) fn run(job: &Job, checks: &[CheckSpec], _: bool, _: &mut Notes) -> Result<Runs> {
    ByProducts::record(job.repo, job.store, job.head)?;
    Ok(Runs {
        receipts: checks.iter().map(|check| Receipt::not_run(check, job.head.id())).collect(),
        replays: Vec::new(),
    })
}
