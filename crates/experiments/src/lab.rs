//! What experiments are given: the change, and a way to have checks run.

use ambit_domain::{Change, ObjectId, Receipt, RepoPath, Result, TaskKind, Tree};
use ambit_ecosystems::environment::Machine;
use ambit_ecosystems::family::Family;
use ambit_ecosystems::{is_lockfile, is_manifest};
use ambit_policy::{CheckTask, Policy};
use ambit_review::runs::Run;
use ambit_syntax::testing::is_test_path;

use crate::Variant;

#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub change: &'a Change,
    pub base: &'a dyn Tree,
    pub base_id: ObjectId,
    pub head: &'a dyn Tree,
    pub head_id: ObjectId,
    /// False in a repository with no commit yet.
    pub has_base_commit: bool,
    pub task_kind: Option<TaskKind>,
    pub policy: &'a Policy,
    pub machine: &'a Machine,
    /// Whether the change can bear on a file of tests.
    pub reaches: &'a dyn Fn(&RepoPath) -> bool,
}

impl Inputs<'_> {
    /// The changed source files that are not files of tests. They may hold inline tests.
    pub(crate) fn changed_product_code(&self) -> impl Iterator<Item = &RepoPath> {
        self.change.paths().filter(|path| Family::of(path).is_some() && !is_test_path(path))
    }

    /// Every tree runs with the packages that are installed for the change, which may then lack the base's.
    pub(crate) fn changes_packages(&self) -> bool {
        self.change.paths().any(|path| is_manifest(path) || is_lockfile(path))
    }
}

/// Runs checks, or recalls their runs. A `round` is 0 for a first run, and counts repeats from 1.
pub trait Lab {
    fn tree(&mut self, variant: Variant) -> Result<(ObjectId, Box<dyn Tree>)>;

    /// The check in a scratch checkout of `variant`.
    fn run_on(&mut self, task: &CheckTask, variant: Variant, round: u32) -> Result<Run>;

    /// The check on the judged tree once more, where it ran first.
    fn run_again_as_judged(&mut self, task: &CheckTask, round: u32) -> Result<Run>;

    /// The failed receipt that this check had on the judged tree before its present pass.
    fn earlier_failure(&self, task: &CheckTask) -> Option<&Receipt>;
}
