//! Stages 4 and 5: the checks, and runs on other trees. `ambit-experiments` decides which, and what they mean.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::Path;

use ambit_domain::{
    CheckKind, CheckSpec, Code, Digest, Notes, Observation, Receipt, Replay, RepoPath, Result,
    TimedRuns,
};
use ambit_experiments::{Conclusions, FlakyTests, Inputs, Measurements, conduct, rehearse};
use ambit_policy::CheckTask;
use ambit_runner::{CheckRuns, HeldOutFiles, Job, LocalLab, run_checks};
use serde::{Deserialize, Serialize};

use super::intake::Intake;
use super::read::Reading;
use super::select::SelectedChecks;

const FLAKY_HISTORY: &str = "flaky-tests";
const SETTLED: &str = "settled-experiments";

/// What the experiments last concluded, where that was no more than advice.
#[derive(Serialize, Deserialize)]
struct Settled {
    /// Of all that they were given.
    key: Digest,
    replays: Vec<Replay>,
    notes: Notes,
    measurements: Option<Measurements>,
}

/// The notes that it returns include those of the runs on the judged tree.
pub(super) fn run_and_experiment(
    job: &Job,
    intake: &Intake,
    reading: &Reading,
    selected: &SelectedChecks,
) -> Result<(Conclusions, Vec<TimedRuns>)> {
    if selected.to_run.is_empty() {
        return Ok(Default::default());
    }
    let is_absent = |check: &&CheckSpec| {
        check.kind == CheckKind::Test
            && selected.to_run.iter().all(|task| task.check.name != check.name)
    };
    let absent_suites: Vec<_> = selected.required.iter().filter(is_absent).collect();
    let held_out = job.held_out.map(HeldOutFiles::paths).unwrap_or_default();
    let walked = RefCell::new(HashMap::new());
    let importers = |file: &RepoPath| -> Vec<_> {
        walked
            .borrow_mut()
            .entry(file.clone())
            .or_insert_with(|| reading.model.importers(file))
            .clone()
    };
    let has_suite = selected.to_run.iter().any(|task| task.check.kind >= CheckKind::Test);
    let inputs = Inputs {
        change: job.change,
        base: job.base,
        base_id: job.base.id(),
        head: job.head,
        head_id: job.head.id(),
        has_base_commit: job.base_commit.is_some(),
        task_kind: job.constraints.task_kind,
        policy: job.policy,
        machine: ambit_runner::MACHINE,
        reaches: &|file| reading.model.reaches(file),
        importers: &importers,
        imports_at_base: &|file| reading.model.imports_at_base(file),
        absent_suites: &absent_suites,
        held_out: &held_out,
        mutates: intake.options.mutate,
        runs_all: intake.options.all,
        part: intake.options.part.filter(|_| has_suite),
        base_receipts: &intake.base_receipts,
    };
    let mut known = selected.observed_so_far(intake, reading);
    let stored = if job.fresh { None } else { job.store.load(FLAKY_HISTORY)? };
    let history: FlakyTests = stored.unwrap_or_default();
    let rehearsal = |lab: &mut LocalLab<'_>, task: &CheckTask| {
        rehearse(inputs, lab, task, known.clone(), history.clone())
    };
    let CheckRuns { runs, mut notes, lab } =
        run_checks(job, &reading.model, selected.to_run.clone(), &rehearsal)?;
    let receipts: Vec<_> = runs.iter().map(|(_, run)| run.receipt.clone()).collect();
    let Some(mut lab) = lab else {
        return Ok((Conclusions { receipts, notes, ..Conclusions::default() }, Vec::new()));
    };
    known.extend(notes.observations.iter().cloned());

    let can_repeat = held_out.is_empty() && runs.iter().all(|(_, run)| run.is_clean());
    let key = lab
        .verification_key()
        .filter(|_| can_repeat)
        .map(|key| key_of(key, &inputs, &known, &history));
    let found = match recall(job, key) {
        Some(Settled { replays, notes, measurements, .. }) => Conclusions {
            receipts,
            replays,
            notes,
            measurements,
            ran_held_out: false,
            flaky: history.clone(),
        },
        None => {
            let found = conduct(inputs, &mut lab, runs, known, history.clone())?;
            if let Some(key) = key.filter(|_| is_only_advice(&found.notes)) {
                let Conclusions { replays, notes, measurements, .. } = &found;
                let (replays, notes, measurements) =
                    (replays.clone(), notes.clone(), measurements.clone());
                job.store.save(SETTLED, &Settled { key, replays, notes, measurements })?;
            }
            found
        }
    };
    if job.fresh || found.flaky != history {
        job.store.save(FLAKY_HISTORY, &found.flaky)?;
    }
    let timed_runs = lab.timed_runs().to_vec();
    let violations = lab.close(is_only_advice(&found.notes))?;
    notes.append(found.notes);
    notes.observations.extend(violations);
    let mut found = Conclusions { notes, ..found };
    for receipt in found.receipts.iter_mut().filter(|receipt| receipt.kind >= CheckKind::Test) {
        if let Some(part) = inputs.part {
            (receipt.part, receipt.definition) = (Some(part), part.definition(receipt.definition));
        }
    }
    Ok((found, timed_runs))
}

/// No failure of a run is behind these.
fn is_only_advice(notes: &Notes) -> bool {
    let is_advice =
        |code| matches!(code, Code::CodeUntested | Code::BehaviourChanged | Code::MutantSurvived);
    notes.observations.iter().all(|seen| is_advice(seen.code))
}

/// `verification` stands for the trees, the task, and the very receipts.
fn key_of(
    verification: Digest,
    inputs: &Inputs<'_>,
    known: &[Observation],
    flaky: &FlakyTests,
) -> Digest {
    let absent: Vec<_> = inputs.absent_suites.iter().map(|check| check.definition()).collect();
    let asked = (
        inputs.mutates,
        inputs.runs_all,
        inputs.part,
        inputs.base_receipts,
        inputs.change.summary(),
    );
    let given = (verification, inputs.policy.digest(), absent, asked, known, flaky);
    Digest::of(serde_json::to_string(&given).unwrap_or_default())
}

/// A damaged record only has the experiments made again.
fn recall(job: &Job, key: Option<Digest>) -> Option<Settled> {
    let mut settled: Settled = job.store.load(SETTLED).ok().flatten().filter(|_| !job.fresh)?;
    settled.replays.iter_mut().for_each(|replay| replay.receipt.reused = true);
    let has_log =
        |receipt: &Receipt| receipt.log.as_ref().is_none_or(|log| Path::new(log).is_file());
    let holds =
        Some(settled.key) == key && settled.replays.iter().all(|replay| has_log(&replay.receipt));
    if holds { Some(settled) } else { None }
}
