//! Runs on other trees than the judged one, each made only when it could tell something.
//!
//! [`conduct`] first settles why each failed check failed. If the change broke none, it puts each
//! of `all_experiments` to each check. An experiment is one file that implements `Experiment`.
//!
//! A test can fail only because a scratch checkout is not the work tree. So where a failure would
//! accuse the change or prove its fix, the same test must also pass on [`Variant::CONTROL`].
//! A test can also fail by chance. So its result counts only once `repeat` has seen it again.
//!
//! Invariant: no I/O. Checks run through a [`Lab`].
//!
//! This crate is internal: any release may change its interface.

mod changed_expectations;
mod experiment;
mod failure;
mod fix_proof;
mod flaky;
mod lab;
mod missing_tests;
mod old_tests;
mod repeat;
mod target;
mod trees;
mod trials;
mod unpinned_behaviour;

use std::cell::OnceCell;
use std::collections::HashMap;

use ambit_domain::{Notes, Observation, Receipt, ReceiptStatus, Replay, Result};
use ambit_policy::CheckTask;
use ambit_review::runs::{Run, TestImpact};

use experiment::{Experiment, JudgedCheck};
use failure::Explained;
pub use flaky::FlakyHistory;
use flaky::FlakyTests;
pub use lab::{Inputs, Lab};
pub use trees::Variant;
use trials::Trials;

/// In the order in which they run. Each is given what those before it observed.
fn all_experiments() -> Vec<Box<dyn Experiment>> {
    vec![
        Box::new(changed_expectations::ChangedExpectations),
        Box::new(missing_tests::MissingTests),
        Box::new(unpinned_behaviour::UnpinnedBehaviour),
        Box::new(fix_proof::FixProof::default()),
    ]
}

pub struct Conclusions {
    /// One for each check, but for a detected linter that has only old complaints.
    pub receipts: Vec<Receipt>,
    pub replays: Vec<Replay>,
    pub notes: Notes,
    /// What to keep for the next verification.
    pub flaky_history: FlakyHistory,
}

/// `judged` are the runs on the judged tree, and `known` is what earlier stages observed.
pub fn conduct<'a>(
    inputs: Inputs<'a>,
    lab: &'a mut dyn Lab,
    judged: Vec<(CheckTask, Run)>,
    known: Vec<Observation>,
    flaky_history: FlakyHistory,
) -> Result<Conclusions> {
    let flaky = FlakyTests::new(flaky_history);
    let mut trials =
        Trials { inputs, lab, known, flaky, replays: Vec::new(), first_runs: HashMap::new() };
    let (mut notes, mut kept, mut newly_failed) = (Notes::default(), Vec::new(), Vec::new());
    for (task, run) in judged {
        let (explained, explanation) = failure::explain(&mut trials, &task, run, &newly_failed)?;
        trials.known.extend(explanation.observations.iter().cloned());
        notes.append(explanation);
        match explained {
            Explained::Dropped => {}
            Explained::NotNew(run) => kept.push((task, run)),
            Explained::New(run) => {
                newly_failed.push(run.results.clone());
                kept.push((task, run));
            }
        }
    }
    // A change that fails has more pressing things to mend than what these would find.
    if newly_failed.is_empty() && !inputs.change.is_empty() {
        notes.append(run_experiments(&mut trials, &judged_checks(&inputs, &kept))?);
    }
    let (flaky_observations, flaky_history) = trials.flaky.conclude();
    notes.observations.extend(flaky_observations);
    let receipts = kept.into_iter().map(|(_, run)| run.receipt).collect();
    Ok(Conclusions { receipts, replays: trials.replays, notes, flaky_history })
}

fn run_experiments(trials: &mut Trials<'_>, checks: &[JudgedCheck<'_>]) -> Result<Notes> {
    let (mut experiments, mut notes) = (all_experiments(), Notes::default());
    for check in checks {
        for experiment in &mut experiments {
            let mut runs = Vec::new();
            for variant in experiment.trees(trials, check)? {
                runs.push(trials.run(check.task, variant)?);
            }
            if !runs.is_empty() {
                let found = experiment.interpret(trials, check, &runs)?;
                trials.known.extend(found.observations.iter().cloned());
                notes.append(found);
            }
        }
    }
    for experiment in &experiments {
        notes.append(experiment.conclude(&trials.inputs, checks));
    }
    Ok(notes)
}

/// Those of `judged` that could run, test suites first.
fn judged_checks<'a>(inputs: &Inputs<'_>, judged: &'a [(CheckTask, Run)]) -> Vec<JudgedCheck<'a>> {
    let ran = judged.iter().filter(|(_, run)| run.receipt.status != ReceiptStatus::Unavailable);
    let mut checks = Vec::new();
    for (task, head) in ran.clone() {
        let others = ran.clone().filter(|(other, _)| other.check.name != task.check.name);
        checks.push(JudgedCheck {
            task,
            head,
            elsewhere: others.map(|(_, run)| &run.results).collect(),
            impact: TestImpact::of(inputs.change, &task.check.cwd, &head.results),
            declared: OnceCell::new(),
            old_test_failures: OnceCell::new(),
        });
    }
    checks.sort_by_key(|check| !check.is_suite());
    checks
}
