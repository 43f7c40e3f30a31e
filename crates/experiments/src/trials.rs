//! The runs that experiments make, and the list of them that the report shows.

use std::collections::HashMap;
use std::rc::Rc;

use ambit_domain::{Observation, Receipt, Replay, Result, Runner};
use ambit_ecosystems::selection::{PlannedRun, TestSet};
use ambit_policy::CheckTask;
use ambit_review::runs::Run;

use crate::flaky::FlakyTests;
use crate::focus::Focus;
use crate::{Inputs, Lab, Variant};

/// What is kept from one check to the next.
#[derive(Default)]
pub(crate) struct Logbook {
    /// What has been observed so far. Compare codes and subjects, so that one fact is one finding.
    pub known: Vec<Observation>,
    pub flaky: FlakyTests,
    pub replays: Vec<Replay>,
    /// The run on the judged tree has not ended, and is only assumed to pass.
    pub is_rehearsal: bool,
    /// The latest, by the check's name and the variant's purpose.
    pub first_runs: HashMap<(String, &'static str), Run>,
}

/// Runs one check.
pub(crate) struct Trials<'a> {
    pub task: &'a CheckTask,
    pub inputs: Inputs<'a>,
    pub lab: &'a mut dyn Lab,
    pub log: &'a mut Logbook,
    /// While there is one, only its tests run.
    pub focus: Option<Rc<Focus>>,
}

impl<'a> Trials<'a> {
    pub(crate) fn new(
        task: &'a CheckTask,
        inputs: Inputs<'a>,
        lab: &'a mut dyn Lab,
        log: &'a mut Logbook,
    ) -> Self {
        Self { task, inputs, lab, log, focus: None }
    }

    /// The check on `variant`, asked to name its tests, and listed among the report's replays.
    /// Asking again runs nothing.
    pub(crate) fn run(&mut self, variant: Variant) -> Result<Run> {
        let task = self.focused(variant)?;
        let run = self.lab.run_on(&task, variant, 0)?;
        self.log.list(variant.purpose, &run);
        self.log.first_runs.insert((task.check.name, variant.purpose), run.clone());
        Ok(run)
    }

    /// The whole check with its runner asked to name every test, where that is safe.
    pub(crate) fn naming_tests(&mut self, variant: Variant) -> Result<CheckTask> {
        let (_, tree) = self.lab.tree(variant)?;
        self.inputs.naming_tests(self.task, &*tree)
    }

    /// As [`Trials::naming_tests`], narrowed to the focus if there is one.
    pub(crate) fn focused(&mut self, variant: Variant) -> Result<CheckTask> {
        let narrowed = match self.focus.clone() {
            Some(focus) => {
                self.only(variant, &focus.printed, focus.tests_for(variant.has_old_tests()))?
            }
            None => None,
        };
        narrowed.map_or_else(|| self.naming_tests(variant), Ok)
    }

    /// `None` if its runner cannot be told.
    pub(crate) fn only(
        &mut self,
        variant: Variant,
        printed: &[Runner],
        set: &TestSet,
    ) -> Result<Option<CheckTask>> {
        let (_, tree) = self.lab.tree(variant)?;
        self.inputs.only(self.task, &*tree, printed, set)
    }

    /// How many tests the runner finds on `variant`, if it can say without running them.
    pub(crate) fn count_listed(&mut self, variant: Variant) -> Result<Option<u64>> {
        let (_, tree) = self.lab.tree(variant)?;
        let planned =
            PlannedRun { check: &self.task.check, tree: &*tree, machine: self.inputs.machine };
        let Some(listing) = planned.listing() else { return Ok(None) };
        let run = self.lab.run_on(
            &CheckTask { check: listing.check, ..self.task.clone() },
            variant,
            0,
        )?;
        self.log.list(&format!("{}, with its tests only listed", variant.purpose), &run);
        Ok((listing.count)(&run.results).filter(|_| run.is_clean()))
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
