//! The live guard: judges one tool call, before it runs, by the policy that `verify` enforces.
//!
//! A [`Call`] becomes effects (`calls`), their paths are resolved over a view of the files (`paths`),
//! and each becomes an [`Action`] for policy to decide (`judge`). The view is the disk for
//! [`Guard`], and a tree in memory for `judge_in_tree`. On the disk, each path is judged by the work
//! tree that it lies in (`work_trees`).
//!
//! Invariant: a call that draws no objection costs a bounded number of file reads. It starts git only
//! to excuse what would otherwise be stopped, to find what imports a file that is deleted, or to look
//! up an unknown subcommand of git's.

mod address;
mod calls;
mod disk;
mod installation;
mod judge;
mod live;
mod needle;
mod objections;
mod paths;
mod places;
pub mod session;
pub(crate) mod switched_off;
#[cfg(test)]
mod tests;
mod view;
mod work_trees;

use ambit_domain::{Action, Decision, PlanConstraints, Tree};
use ambit_policy::Policy;

pub use calls::{Call, Search};
pub use live::Guard;
pub use objections::{objections, strictest};
pub(crate) use places::usurped_by_writing;
pub use switched_off::host_settings;

/// One thing that a call would do, and policy's answer.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Ruling {
    pub action: Action,
    pub decision: Decision,
}

/// Judges a call made at the root of `tree`, in memory. The home folder is an empty one.
pub(crate) fn judge_in_tree(
    policy: &Policy,
    constraints: &PlanConstraints,
    tree: &dyn Tree,
    call: &Call,
) -> Vec<Ruling> {
    let places = places::Places::imagined();
    let view = view::TreeView { tree, root: &places.root };
    judge::judge(policy, constraints, paths::Paths::new(&view, &places), &places.root, call)
}
