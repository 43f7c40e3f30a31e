//! Runs on other trees than the judged one, each made only when it could tell something.
//!
//! | Question | Tree |
//! | --- | --- |
//! | Was it already failing? Did a test stop running? | the base |
//! | Did an expectation change? | the base's tests on the new code |
//! | Is the fix proven? | the base, or the new tests on the base's code |
//!
//! A test can fail only because a scratch checkout is not the work tree. So where a failure would
//! accuse the change or prove its fix, the same test must also pass in a scratch checkout.
//! A test can also fail by chance. So its result counts only once [`repeat`] has seen it again.

mod commands;
mod failure;
mod fix;
mod flaky;
mod repeat;
mod suite;
mod trees;

use ambit_domain::{CheckKind, CheckSpec, Notes, ReceiptStatus, Replay, RepoPath, Result, Results};
use ambit_review::runs::Run;
use ambit_review::{is_lockfile, is_manifest};

use crate::checks::{Job, Lab, Runs, Task};
use commands::with_names;
use failure::Explained;
use flaky::FlakyTests;
use trees::{Trees, Variant};

pub(crate) struct Experiments<'a> {
    job: &'a Job<'a>,
    lab: Lab<'a>,
    /// Whether the change can bear on a file of tests.
    reaches: &'a dyn Fn(&RepoPath) -> bool,
    trees: Trees,
    flaky: FlakyTests,
    replays: Vec<Replay>,
}

impl<'a> Experiments<'a> {
    pub(crate) fn new(
        job: &'a Job<'a>,
        lab: Lab<'a>,
        reaches: &'a dyn Fn(&RepoPath) -> bool,
        fresh: bool,
    ) -> Result<Self> {
        let flaky = FlakyTests::load(job.store, fresh)?;
        Ok(Self { job, lab, reaches, trees: Trees::default(), flaky, replays: Vec::new() })
    }

    /// Explains each failure among `judged`, and probes each test suite if none failed anew.
    pub(crate) fn conduct(mut self, judged: Vec<(&Task, Run)>, notes: &mut Notes) -> Result<Runs> {
        let observed_before = notes.observations.len();
        let (mut kept, mut newly_failed) = (Vec::new(), Vec::new());
        for (task, run) in judged {
            match self.explain(task, run, &newly_failed, notes)? {
                Explained::Dropped => {}
                Explained::NotNew(run) => kept.push((task, run)),
                Explained::New(run) => {
                    newly_failed.push(run.results.clone());
                    kept.push((task, run));
                }
            }
        }
        // A change that fails has more pressing things to mend than what these would find.
        if newly_failed.is_empty() && !self.job.change.is_empty() {
            let mut ran: Vec<_> = kept.iter().map(|(task, run)| (*task, run)).collect();
            ran.retain(|(_, run)| run.receipt.status != ReceiptStatus::Unavailable);
            for (task, run) in &ran {
                if is_suite(&task.check, run) && self.job.base_commit.is_some() {
                    let others =
                        ran.iter().filter(|(other, _)| other.check.name != task.check.name);
                    let elsewhere: Vec<_> = others.map(|(_, run)| &run.results).collect();
                    self.probe(task, run, &elsewhere, notes)?;
                }
            }
            self.prove_fix(&ran, notes)?;
        }
        self.flaky.conclude(self.job.store, notes)?;
        let is_settled = notes.observations.len() == observed_before;
        notes.observations.extend(self.lab.close(is_settled)?);
        let receipts = kept.into_iter().map(|(_, run)| run.receipt).collect();
        Ok(Runs { receipts, replays: self.replays })
    }

    /// The check on `variant`, asked to name its tests, and listed among the report's replays.
    fn run(&mut self, task: &Task, variant: Variant) -> Result<Run> {
        let tree = self.trees.get(self.job, variant)?;
        let task = with_names(task, &tree)?;
        let earlier =
            if variant == Variant::Base { self.lab.earlier_pass(&task, &tree)? } else { None };
        let run = match earlier {
            Some(run) => run,
            None => self.lab.replay(&task, &tree, variant.purpose(), 0)?,
        };
        self.list(variant.purpose(), &run);
        Ok(run)
    }

    /// Every tree runs with the packages that are installed for the change, which may then lack the base's.
    fn changes_packages(&self) -> bool {
        self.job.change.paths().any(|path| is_manifest(path) || is_lockfile(path))
    }

    fn list(&mut self, purpose: &str, run: &Run) {
        if self.replays.iter().all(|replay| {
            replay.receipt.log != run.receipt.log || replay.receipt.tree != run.receipt.tree
        }) {
            self.replays.push(Replay { purpose: purpose.to_owned(), receipt: run.receipt.clone() });
        }
    }
}

fn is_suite(check: &CheckSpec, run: &Run) -> bool {
    check.kind == CheckKind::Test || check.kind == CheckKind::Custom && run.results.counts.is_some()
}

fn lacks_a_module(results: &Results) -> bool {
    let said = results.failures().map(|test| &test.excerpt).chain(&results.tail);
    let signs = [
        "No module named",
        "Cannot find module",
        "Cannot find package",
        "no required module provides",
        "module lookup disabled",
    ];
    said.into_iter().any(|text| signs.iter().any(|sign| text.contains(sign)))
}
