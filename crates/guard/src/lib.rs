//! Judges one tool call, before it runs, by the policy that `verify` enforces.
//!
//! A [`Call`] becomes effects (`calls`), their paths are resolved over a view of the files (`paths`),
//! and each becomes an action for policy to decide (`judge`). The view is the [`Disk`], or a tree in
//! memory. On the disk, each path is judged by the work tree that it lies in (`work_trees`).
//!
//! Invariant: a call that draws no objection costs a bounded number of file reads. It starts git only
//! to excuse what would otherwise be stopped, to find what imports a file that is deleted, or to look
//! up an unknown subcommand of git's.
//!
//! This crate is internal: any release may change its interface.

#![allow(clippy::disallowed_methods, reason = "a call is judged against the files on the disk")]

mod address;
mod calls;
mod disk;
mod hook_removal;
mod judge;
mod objections;
mod paths;
mod places;
mod rehearsal;
mod search_matcher;
#[cfg(test)]
mod tests;
mod view;
mod work_trees;

pub use calls::{Call, Search};
pub use disk::Disk;
pub use hook_removal::{host_settings, removed_hook};
pub use judge::CallJudge;
pub use objections::{Ruling, objections, strictest};
pub use places::{Places, reserved_action_of_writing};
pub use rehearsal::rehearse;
pub use work_trees::{Caller, OtherWorkTree, adds_work_tree, paths_named};
