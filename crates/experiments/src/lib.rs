//! Runs on other trees than the judged one, each made only when it could tell something.
//!
//! [`conduct`] first settles why each failed check failed. If the change broke none, it puts each
//! of `all_experiments` to each check. An experiment is one file that implements `Experiment`.
//! Then `study` asks its questions of the changed code itself, and `holdout` runs the operator's tests.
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
mod holdout;
mod lab;
mod missing_tests;
mod old_tests;
mod repeat;
mod study;
mod target;
mod trees;
mod trials;
mod unpinned_behaviour;

use ambit_domain::{CheckKind, Notes, Observation, Receipt, ReceiptStatus, Replay, Result};
use ambit_policy::CheckTask;
use ambit_review::runs::{Run, TestImpact};

use experiment::{Experiment, JudgedCheck};
use failure::Explained;
pub use flaky::FlakyTests;
pub use lab::{Inputs, Lab, Places, Trial, TrialRun};
pub use study::Measurements;
use study::{Study, Suite, study_change};
pub use trees::Variant;
use trials::{Logbook, Trials};

/// In the order in which they run. Each is given what those before it observed.
fn all_experiments() -> Vec<Box<dyn Experiment>> {
    vec![
        Box::new(changed_expectations::ChangedExpectations),
        Box::new(missing_tests::MissingTests),
        Box::new(unpinned_behaviour::UnpinnedBehaviour),
        Box::new(fix_proof::FixProof::default()),
    ]
}

#[derive(Default)]
pub struct Conclusions {
    /// One for each check, but for a detected linter that has only old complaints.
    pub receipts: Vec<Receipt>,
    pub replays: Vec<Replay>,
    pub notes: Notes,
    /// Absent if the changed code was not studied, as when the change fails a check.
    pub measurements: Option<Measurements>,
    /// Whether some check ran the held-out tests.
    pub ran_held_out: bool,
    /// What to keep for the next verification.
    pub flaky: FlakyTests,
}

/// `judged` are the runs on the judged tree, and `known` is what earlier stages observed.
pub fn conduct<'a>(
    inputs: Inputs<'a>,
    lab: &'a mut dyn Lab,
    judged: Vec<(CheckTask, Run)>,
    known: Vec<Observation>,
    flaky: FlakyTests,
) -> Result<Conclusions> {
    let mut log = Logbook { known, flaky, ..Logbook::default() };
    let (mut notes, mut kept, mut newly_failed) = (Notes::default(), Vec::new(), Vec::new());
    for (task, mut run) in judged {
        let mut trials = Trials { task: &task, inputs, lab, log: &mut log };
        let (explained, explanation) = trials.explain(&mut run, &newly_failed)?;
        log.known.extend(explanation.observations.iter().cloned());
        notes.append(explanation);
        match explained {
            Explained::Dropped => continue,
            Explained::NotNew => {}
            Explained::New => newly_failed.push(run.results.clone()),
        }
        kept.push((task, run));
    }
    // A change that fails has more pressing things to mend than what these would find.
    let (mut measurements, mut ran_held_out) = (None, false);
    if newly_failed.is_empty() {
        let ran = kept.iter().filter(|(task, run)| is_suite(task, run) && run.is_conclusive());
        let suites: Vec<_> = ran.map(|(task, head)| Suite { task, head }).collect();
        if !inputs.change.is_empty() {
            notes.append(run_experiments(inputs, lab, &mut log, &kept)?);
            let (measured, seen) = study_change(Study::new(inputs, lab, &mut log, suites.clone()))?;
            notes.append(seen);
            measurements = Some(measured);
        }
        for Suite { task, head } in suites {
            let judged = holdout::judge(&mut Trials { task, inputs, lab, log: &mut log }, head)?;
            ran_held_out |= judged.is_some();
            notes.append(judged.unwrap_or_default());
        }
    }
    notes.observations.extend(log.flaky.conclude());
    let receipts = kept.into_iter().map(|(_, run)| run.receipt).collect();
    Ok(Conclusions {
        receipts,
        replays: log.replays,
        notes,
        measurements,
        ran_held_out,
        flaky: log.flaky,
    })
}

/// Puts each experiment to those of `judged` that could run, test suites first.
fn run_experiments(
    inputs: Inputs<'_>,
    lab: &mut dyn Lab,
    log: &mut Logbook,
    judged: &[(CheckTask, Run)],
) -> Result<Notes> {
    let ran = judged.iter().filter(|(_, run)| run.receipt.status != ReceiptStatus::Unavailable);
    let (suites, others): (Vec<_>, Vec<_>) =
        ran.clone().partition(|(task, run)| is_suite(task, run));
    let (mut experiments, mut notes) = (all_experiments(), Notes::default());
    for (task, head) in suites.iter().copied().chain(others) {
        let elsewhere = ran.clone().filter(|(other, _)| other.check.name != task.check.name);
        let mut check = JudgedCheck {
            trials: Trials { task, inputs, lab, log },
            is_suite: is_suite(task, head),
            head,
            elsewhere: elsewhere.map(|(_, run)| &run.results).collect(),
            impact: TestImpact::of(inputs.change, &task.check.cwd, &head.results),
            declared: None,
            old_test_failures: None,
        };
        for experiment in &mut experiments {
            let mut runs = Vec::new();
            for variant in experiment.trees(&mut check)? {
                runs.push(check.trials.run(variant)?);
            }
            if !runs.is_empty() {
                let found = experiment.interpret(&mut check, &runs)?;
                check.trials.log.known.extend(found.observations.iter().cloned());
                notes.append(found);
            }
        }
    }
    let suites: Vec<_> = suites.into_iter().map(|(_, run)| run).collect();
    for experiment in &experiments {
        let found = experiment.conclude(&inputs, &suites);
        log.known.extend(found.observations.iter().cloned());
        notes.append(found);
    }
    Ok(notes)
}

fn is_suite(task: &CheckTask, run: &Run) -> bool {
    let kind = task.check.kind;
    kind == CheckKind::Test || kind == CheckKind::Custom && run.results.counts.is_some()
}
