//! Stage 5: runs on other trees. `ambit-experiments` decides which, and what they mean.

use ambit_domain::{CheckKind, CheckSpec, Code, Observation, Result};
use ambit_experiments::{Conclusions, FlakyTests, Inputs, conduct};
use ambit_runner::{CheckRuns, HeldOutFiles, Job};

use super::intake::Intake;
use super::read::Reading;
use super::select::SelectedChecks;

const FLAKY_HISTORY: &str = "flaky-tests";

/// The notes that it returns include those of the runs on the judged tree.
pub(super) fn experiment(
    job: &Job,
    intake: &Intake,
    reading: &Reading,
    selected: &SelectedChecks,
    CheckRuns { runs, mut notes, lab }: CheckRuns,
) -> Result<Conclusions> {
    let Some(mut lab) = lab else {
        let receipts = runs.into_iter().map(|(_, run)| run.receipt).collect();
        return Ok(Conclusions { receipts, notes, ..Conclusions::default() });
    };
    let is_absent = |check: &&CheckSpec| {
        check.kind == CheckKind::Test && runs.iter().all(|(task, _)| task.check.name != check.name)
    };
    let absent_suites: Vec<_> = selected.required.iter().filter(is_absent).collect();
    let held_out = job.held_out.map(HeldOutFiles::paths).unwrap_or_default();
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
        importers: &|file| reading.model.importers(file),
        imports_at_base: &|file| reading.model.imports_at_base(file),
        absent_suites: &absent_suites,
        held_out: &held_out,
        mutates: intake.options.mutate,
    };
    let mut known = selected.observed_so_far(intake, reading);
    known.extend(notes.observations.iter().cloned());
    let stored = if job.fresh { None } else { job.store.load(FLAKY_HISTORY)? };
    let history: FlakyTests = stored.unwrap_or_default();

    let found = conduct(inputs, &mut lab, runs, known, history.clone())?;
    if job.fresh || found.flaky != history {
        job.store.save(FLAKY_HISTORY, &found.flaky)?;
    }
    // No failure of a run is behind these.
    let is_advice = |seen: &Observation| {
        matches!(seen.code, Code::CodeUntested | Code::BehaviourChanged | Code::MutantSurvived)
    };
    let violations = lab.close(found.notes.observations.iter().all(is_advice))?;
    notes.append(found.notes);
    notes.observations.extend(violations);
    Ok(Conclusions { notes, ..found })
}
