//! The runs that experiments make, and the list of them that the report shows.

use std::collections::HashMap;

use ambit_domain::{Observation, Receipt, Replay, Result};
use ambit_ecosystems::selection::PlannedRun;
use ambit_policy::CheckTask;
use ambit_review::runs::Run;

use crate::flaky::FlakyTests;
use crate::{Inputs, Lab, Variant};

/// What is kept from one check to the next.
#[derive(Default)]
pub(crate) struct Logbook {
    /// What has been observed so far. Compare codes and subjects, so that one fact is one finding.
    pub known: Vec<Observation>,
    pub flaky: FlakyTests,
    pub replays: Vec<Replay>,
    /// By the check's name and the variant's purpose.
    pub first_runs: HashMap<(String, &'static str), Run>,
}

/// Runs one check.
pub(crate) struct Trials<'a> {
    pub task: &'a CheckTask,
    pub inputs: Inputs<'a>,
    pub lab: &'a mut dyn Lab,
    pub log: &'a mut Logbook,
}

impl Trials<'_> {
    /// The check on `variant`, asked to name its tests, and listed among the report's replays.
    /// Asking again costs nothing.
    pub(crate) fn run(&mut self, variant: Variant) -> Result<Run> {
        if let Some(run) = self.run_made(variant) {
            return Ok(run.clone());
        }
        let task = self.naming_tests(variant)?;
        let run = self.lab.run_on(&task, variant, 0)?;
        self.log.list(variant.purpose, &run);
        self.log.first_runs.insert((task.check.name, variant.purpose), run.clone());
        Ok(run)
    }

    /// The check with its runner asked to name every test, where that is safe.
    pub(crate) fn naming_tests(&mut self, variant: Variant) -> Result<CheckTask> {
        let (_, tree) = self.lab.tree(variant)?;
        let run =
            PlannedRun { check: &self.task.check, tree: &*tree, machine: self.inputs.machine };
        Ok(CheckTask { check: run.with_names()?, ..self.task.clone() })
    }

    /// As [`Trials::run`], if something has asked for it already.
    pub(crate) fn run_made(&self, variant: Variant) -> Option<&Run> {
        self.log.first_runs.get(&(self.task.check.name.clone(), variant.purpose))
    }
}

impl Logbook {
    /// Adds the run to the report's replays.
    pub(crate) fn list(&mut self, purpose: &str, run: &Run) {
        let (replays, receipt) = (&mut self.replays, run.receipt.clone());
        let is_same = |old: &Receipt| old.log == receipt.log && old.tree == receipt.tree;
        if !replays.iter().any(|replay| is_same(&replay.receipt)) {
            replays.push(Replay { purpose: purpose.to_owned(), receipt });
        }
    }
}
