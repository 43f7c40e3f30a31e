//! What experiments are given: the change, and a way to have checks run.

use std::time::Duration;

use ambit_domain::{
    Change, CheckSpec, ExperimentPart, ObjectId, Receipt, RepoPath, Result, Runner, TaskKind, Tree,
};
use ambit_ecosystems::environment::Machine;
use ambit_ecosystems::family::Family;
use ambit_ecosystems::selection::{PlannedRun, TestSet};
use ambit_ecosystems::{is_lockfile, is_manifest};
use ambit_policy::{CheckTask, Policy};
use ambit_review::runs::{Edits, Run};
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
    /// The files that import a file, directly or not.
    pub importers: &'a dyn Fn(&RepoPath) -> Vec<RepoPath>,
    pub imports_at_base: &'a dyn Fn(&RepoPath) -> Vec<RepoPath>,
    /// The required checks with tests that do not run in this verification.
    pub absent_suites: &'a [&'a CheckSpec],
    /// The paths of the operator's held-out tests, if there are any.
    pub held_out: &'a [RepoPath],
    /// Whether `--mutate` was given.
    pub mutates: bool,
    /// Whether `--all` was given, so that every experiment runs the whole suite.
    pub runs_all: bool,
    /// The only experiments to make.
    pub part: Option<ExperimentPart>,
    /// Passing receipts for the base's tree, from imported evidence.
    pub base_receipts: &'a [Receipt],
}

impl Inputs<'_> {
    pub(crate) fn includes(&self, part: ExperimentPart) -> bool {
        self.part.is_none_or(|only| only == part)
    }

    /// `task` with its runner asked to name every test, where that is safe.
    pub(crate) fn naming_tests(&self, task: &CheckTask, tree: &dyn Tree) -> Result<CheckTask> {
        let check = PlannedRun { check: &task.check, tree, machine: self.machine }.with_names()?;
        Ok(CheckTask { check, ..task.clone() })
    }

    /// The same, narrowed to `set`. `None` if its runner cannot be told.
    pub(crate) fn only(
        &self,
        task: &CheckTask,
        tree: &dyn Tree,
        printed: &[Runner],
        set: &TestSet,
    ) -> Result<Option<CheckTask>> {
        let whole = self.naming_tests(task, tree)?;
        let check =
            PlannedRun { check: &whole.check, tree, machine: self.machine }.only(printed, set)?;
        Ok(check.map(|check| CheckTask { check, ..whole }))
    }

    /// The changed source files that are not files of tests. They may hold inline tests.
    pub(crate) fn changed_product_code(&self) -> impl Iterator<Item = &RepoPath> {
        self.change.paths().filter(|path| Family::of(path).is_some() && !is_test_path(path))
    }

    /// Every tree runs with the packages that are installed for the change, which may then lack the base's.
    pub(crate) fn changes_packages(&self) -> bool {
        self.change.paths().any(|path| is_manifest(path) || is_lockfile(path))
    }
}

/// A run on the judged tree with some edits, in a scratch checkout.
#[derive(Clone, Copy)]
pub struct Trial<'a> {
    /// Completes "running CHECK on ...".
    pub purpose: &'static str,
    pub edits: &'a Edits,
    /// Files for [`Places::folder`], each with its name.
    pub beside: &'a [(String, String)],
    pub time_limit: Duration,
    pub round: u32,
}

impl<'a> Trial<'a> {
    pub(crate) fn new(purpose: &'static str, edits: &'a Edits) -> Self {
        Self { purpose, edits, beside: &[], time_limit: Duration::MAX, round: 0 }
    }
}

pub struct TrialRun {
    pub run: Run,
    /// What probes wrote, redacted.
    pub log: String,
}

/// Absolute paths, which stay the same from one verification to the next.
pub struct Places {
    /// Of the scratch checkout.
    pub root: String,
    /// Of the folder beside it, which holds the log.
    pub folder: String,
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

    /// This check's pass on a work tree that held the base, if that still holds.
    fn pass_at_base(&mut self, task: &CheckTask) -> Result<Option<Run>>;

    /// Says what will come after the next runs, for a person who waits.
    fn announce(&mut self, remaining: &[&'static str]);

    fn places(&mut self) -> Result<Places>;

    fn run_trial(&mut self, task: &CheckTask, trial: &Trial<'_>) -> Result<TrialRun>;

    /// Whether there is a sandbox for [`Lab::make_calls`].
    fn can_seal(&self) -> bool;

    /// Runs `build` as a check would run, and then `calls` with no network or services, limited
    /// memory, and nowhere to write but the scratch folder. Gives the log, and the time that it took.
    fn make_calls(
        &mut self,
        task: &CheckTask,
        trial: &Trial<'_>,
        build: &[CheckSpec],
        calls: &[CheckSpec],
    ) -> Result<(String, Duration)>;

    /// The check on the judged tree, where it can leave nothing behind. Without the held-out tests, that is the control.
    fn run_held_out(&mut self, task: &CheckTask, has_tests: bool) -> Result<Run>;
}
