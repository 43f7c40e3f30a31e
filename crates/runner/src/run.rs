//! Runs the chosen checks on the judged tree, and says what each run shows by itself.

use ambit_context::ChangeModel;
use ambit_domain::{CheckKind, CheckSpec, Code, Notes, Observation, ReceiptStatus, Result, text};
use ambit_ecosystems::results::{Invocation, may_omit_counts};
use ambit_policy::CheckTask;
use ambit_review::runs::Run;

use crate::confine::Confiner;
use crate::lab::{LocalLab, Rehearsal, unavailable};
use crate::{Job, skips};

#[derive(Default)]
pub struct CheckRuns<'a> {
    /// One for each check, the cheapest kinds first.
    pub runs: Vec<(CheckTask, Run)>,
    pub notes: Notes,
    /// Where experiments can go on. Absent if nothing could run.
    pub lab: Option<LocalLab<'a>>,
}

pub fn run_checks<'a>(
    job: &'a Job<'a>,
    model: &ChangeModel<'_>,
    mut tasks: Vec<CheckTask>,
    rehearsal: Rehearsal<'_>,
) -> Result<CheckRuns<'a>> {
    if tasks.is_empty() {
        return Ok(CheckRuns::default());
    }
    tasks.sort_by_key(|task| task.check.kind);
    let (confiner, mut notes) = match Confiner::new(job) {
        Ok(confined) => confined,
        Err(refusal) => {
            let refused = |task| unavailable(task, job.head, "policy requires a sandbox");
            let runs = tasks.iter().map(|task| (task.clone(), refused(task))).collect();
            return Ok(CheckRuns { runs, notes: Notes::from_iter([*refusal]), lab: None });
        }
    };
    let mut lab = LocalLab::open(job, confiner)?;
    let runs = lab.judge_all(&tasks, rehearsal)?;
    let has_any_test_run = runs.iter().any(|(_, run)| run.results.ran() > Some(0));
    let by_check: Vec<_> = runs.iter().map(|(task, run)| (&task.check, run)).collect();
    for &(check, run) in &by_check {
        notes.observations.extend(observe_faults(check, run));
        // In a repository of many projects, one that has no tests need not hold up changes to the others.
        let is_bystander = check.detected
            && run.is_clean()
            && !job.change.paths().any(|path| path.is_within(&check.cwd))
            && has_any_test_run;
        notes.append(observe_lack_of_tests(check, run, is_bystander));
    }
    notes.append(skips::observe_skips(job, model, &by_check));
    Ok(CheckRuns { runs, notes, lab: Some(lab) })
}

/// That it could not start, that its JUnit report is not whole, or that its tests needed more tries.
fn observe_faults(check: &CheckSpec, run: &Run) -> Vec<Observation> {
    let (name, results, mut found) = (&check.name, &run.results, Vec::new());
    if run.receipt.status == ReceiptStatus::Unavailable {
        let why = run.receipt.note.as_deref().unwrap_or_default();
        found.push(Observation::new(Code::CheckMissing, format!("`{name}` could not run: {why}.")));
    }
    if run.is_clean()
        && let Some(fault) = &results.report_fault
    {
        let seen = Observation::new(Code::CheckNoTests, format!("`{name}` succeeded, but {fault}."))
            .help("Have the runner write its whole report where the check's `junit` says, or correct that setting.");
        // The output itself may account for the tests.
        found.push(if results.ran() > Some(0) { seen.mitigated() } else { seen });
    }
    if !results.passed_on_retry.is_empty() {
        let tests = text::list(results.passed_on_retry.iter().map(|id| format!("`{id}`")), 5);
        let message =
            format!("In `{name}`, these passed only when the runner tried them again: {tests}.");
        found.push(Observation::new(Code::CheckFlaky, message).mitigated());
    }
    found.into_iter().map(|seen| seen.rule(&check.source)).collect()
}

fn observe_lack_of_tests(check: &CheckSpec, run: &Run, is_bystander: bool) -> Notes {
    let (name, mut notes) = (&check.name, Notes::default());
    if check.kind != CheckKind::Test || !(run.is_clean() || run.found_no_test()) {
        return notes;
    }
    let no_tests = |message| Observation::new(Code::CheckNoTests, message).rule(&check.source);
    match run.results.ran() {
        Some(0) if !is_bystander => notes.observe(no_tests(format!("`{name}` ran no test."))),
        Some(_) => {}
        None if run.results.report_fault.is_some() => {}
        // Without `-v`, Go says that a package's tests ran, but not how many.
        None if may_omit_counts(&run.results) => {}
        None if Invocation::of(&check.run).is_some() => notes.observe(no_tests(format!(
            "`{name}` succeeded, but ended without reporting on any test."
        ))),
        None => notes.risk(format!(
            "The output of `{name}` is in no format that Ambit reads, so only its exit code vouches for it. \
             Its `junit` setting can name a report."
        )),
    }
    notes
}
