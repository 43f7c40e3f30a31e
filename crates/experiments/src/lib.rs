//! Runs on other trees than the judged one, each made only when it could tell something.
//!
//! [`conduct`] first settles why each failed check failed. If the change broke none, it puts each
//! of `all_experiments` to each check. An experiment is one file that implements `Experiment`.
//! Then `study` asks its questions of the changed code itself, and `holdout` runs the operator's tests.
//!
//! An experiment first runs only the tests of a `focus`, and the whole suite if that leaves a doubt.
//!
//! A test can fail only because a scratch checkout is not the work tree. So where a failure would
//! accuse the change or prove its fix, the same test must also pass on [`Variant::CONTROL`].
//! A test can also fail by chance. So its result counts only once `repeat` has seen it again.
//!
//! Invariant: no I/O. Checks run through a [`Lab`].
//!
//! This crate is internal: any release may change its interface.

mod changed_expectations;
mod code;
mod experiment;
mod failure;
mod fix_proof;
mod flaky;
mod focus;
mod holdout;
mod lab;
mod missing_tests;
mod old_tests;
mod repeat;
mod screening;
mod study;
mod target;
mod trees;
mod trials;
mod unpinned_behaviour;

use ambit_domain::{
    CheckKind, ExperimentPart, Notes, Observation, Receipt, ReceiptStatus, Replay, Result, Results,
};
use ambit_ecosystems::selection::PlannedRun;
use ambit_policy::CheckTask;
use ambit_review::runs::{Run, TestImpact};
use code::ChangedCode;

use experiment::{Experiment, JudgedCheck};
use failure::Explained;
pub use flaky::FlakyTests;
use focus::ChangedTestsFocus;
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
        let mut trials = Trials::new(&task, inputs, lab, &mut log);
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
            let (measured, seen) = study_green_change(inputs, lab, &mut log, &kept, &suites)?;
            notes.append(seen);
            measurements = measured;
        }
        lab.announce(&[]);
        for Suite { task, head } in
            suites.into_iter().filter(|_| inputs.includes(ExperimentPart::Code))
        {
            let judged = holdout::judge(&mut Trials::new(task, inputs, lab, &mut log), head)?;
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

/// Makes the runs that [`conduct`] will want if `task` passes, while it is still running. Nothing
/// comes of it but the runs that `lab` keeps.
pub fn rehearse(
    inputs: Inputs<'_>,
    lab: &mut dyn Lab,
    task: &CheckTask,
    known: Vec<Observation>,
    flaky: FlakyTests,
) -> Result<()> {
    let planned = PlannedRun { check: &task.check, tree: inputs.head, machine: inputs.machine };
    let Some(runner) = planned.runner()?.filter(|_| !inputs.change.is_empty() && !inputs.runs_all)
    else {
        return Ok(());
    };
    let receipt = Receipt { status: ReceiptStatus::Passed, ..task.receipt(inputs.head_id) };
    let head = Run { receipt, results: Results { runners: vec![runner], ..Results::default() } };
    let mut log = Logbook { known, flaky, is_rehearsal: true, ..Logbook::default() };
    let judged = [(task.clone(), head.clone())];
    study_green_change(inputs, lab, &mut log, &judged, &[Suite { task, head: &head }]).map(drop)
}

/// The experiments on the tests, and then those on the changed code.
fn study_green_change(
    inputs: Inputs<'_>,
    lab: &mut dyn Lab,
    log: &mut Logbook,
    judged: &[(CheckTask, Run)],
    suites: &[Suite<'_>],
) -> Result<(Option<Measurements>, Notes)> {
    let (code, mut notes) = (ChangedCode::read(&inputs), Notes::default());
    let held_out = if inputs.held_out.is_empty() { &[][..] } else { &["held-out tests"] };
    if inputs.includes(ExperimentPart::Tests) {
        lab.announce(&[&["the changed code"], held_out].concat());
        notes = run_experiments(inputs, &code, lab, log, judged)?;
    }
    if !inputs.includes(ExperimentPart::Code) {
        return Ok((None, notes));
    }
    lab.announce(held_out);
    let (measured, seen) = study_change(Study::new(inputs, lab, log, suites.to_vec()), &code)?;
    notes.append(seen);
    Ok((Some(measured), notes))
}

/// Puts each experiment to those of `judged` that could run, test suites first.
fn run_experiments(
    inputs: Inputs<'_>,
    code: &ChangedCode<'_>,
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
            trials: Trials::new(task, inputs, lab, log),
            code,
            is_suite: is_suite(task, head),
            head,
            elsewhere: elsewhere.map(|(_, run)| &run.results).collect(),
            impact: TestImpact::of(inputs.change, &task.check.cwd, &head.results),
            declared: None,
            old_tests_hold: false,
            old_test_failures: None,
        };
        let mut changed = None;
        for experiment in &mut experiments {
            let trees = experiment.trees(&mut check)?;
            if trees.is_empty() {
                continue;
            }
            if changed.is_none() {
                changed = Some(check.changed_tests_focus()?);
            }
            let found = put(
                &mut **experiment,
                &mut check,
                &trees,
                changed.as_ref().and_then(Option::as_ref),
            )?;
            check.trials.log.known.extend(found.observations.iter().cloned());
            notes.append(found);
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

/// Asks one question of one check: of a few tests if that is enough, and else of the whole suite.
fn put(
    experiment: &mut dyn Experiment,
    check: &mut JudgedCheck<'_>,
    trees: &[Variant],
    changed: Option<&ChangedTestsFocus>,
) -> Result<Notes> {
    if let Some(changed) = changed {
        check.set_focus(Some(&changed.focus));
        let found = experiment.screen(check, changed)?;
        check.set_focus(None);
        if let Some(found) = found {
            return Ok(found);
        }
    }
    // Whether the base has to run whole depends on what the check will count.
    if check.trials.log.is_rehearsal && trees != [Variant::OLD_TESTS] {
        return Ok(Notes::default());
    }
    let runs: Result<Vec<_>> = trees.iter().map(|variant| check.trials.run(*variant)).collect();
    experiment.interpret(check, &runs?)
}

fn is_suite(task: &CheckTask, run: &Run) -> bool {
    let kind = task.check.kind;
    kind == CheckKind::Test || kind == CheckKind::Custom && run.results.counts.is_some()
}
