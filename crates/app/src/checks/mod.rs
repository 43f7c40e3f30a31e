//! Runs a change's checks, and turns what happened into receipts and observations.
//!
//! [`detected`] says which checks there are, and [`select`] which are required.
//! A [`Lab`] runs one on one tree, in the work tree or in
//! a scratch checkout, and remembers the result. `experiments` asks it for runs on other trees.

mod confine;
mod detected;
mod environment;
mod lab;
mod log;
mod narrow;
mod needs;
mod report_faults;
mod scratch;
mod select;
mod skips;
mod staleness;
mod toolchain;
mod watch;

use std::fmt;

use ambit_domain::{
    Change, CheckKind, CheckSpec, Code, Notes, ObjectId, Observation, PlanConstraints, Receipt,
    ReceiptStatus, Replay, Result, Runner,
};
use ambit_infra::git::{GitTree, Repo};
use ambit_policy::Policy;
use ambit_receipts::Store;
use ambit_receipts::results::Invocation;
use ambit_review::runs::Run;

use crate::experiments::Experiments;
use crate::model::Survey;
pub(crate) use detected::{defined, note_newer_checks};
pub(crate) use lab::{Lab, Task};
pub(crate) use narrow::narrowed;
pub(crate) use scratch::dependencies::is_installed;
pub(crate) use select::{RequiredCheck, Wanted, named, required};
pub(crate) use toolchain::words;

/// What is going on, for a person who waits. It prints as one line, which is empty at the end.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Progress {
    Waiting,
    Preparing { command: String },
    Running { check: String, command: String },
    Replaying { check: String, purpose: &'static str },
    Done,
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Waiting => f.write_str("waiting for another `ambit verify` in this work tree"),
            Self::Preparing { command } => write!(f, "preparing: {command}"),
            Self::Running { check, command } => write!(f, "running {check}: {command}"),
            Self::Replaying { check, purpose } => write!(f, "running {check} on {purpose}"),
            Self::Done => Ok(()),
        }
    }
}

pub(crate) struct Job<'a> {
    pub repo: &'a Repo,
    pub store: &'a Store,
    pub policy: &'a Policy,
    pub constraints: &'a PlanConstraints,
    pub base_commit: Option<ObjectId>,
    pub base: &'a GitTree,
    pub head: &'a GitTree,
    pub change: &'a Change,
    pub staged: bool,
    pub progress: &'a dyn Fn(Progress),
}

#[derive(Debug, Default)]
pub(crate) struct Runs {
    pub receipts: Vec<Receipt>,
    pub replays: Vec<Replay>,
}

/// One receipt for each of `tasks`, but for a detected linter that has only old complaints.
pub(crate) fn run(
    job: &Job<'_>,
    survey: &Survey<'_>,
    tasks: Vec<Task>,
    fresh: bool,
    notes: &mut Notes,
) -> Result<Runs> {
    let runs = run_tasks(job, survey, tasks, fresh, notes);
    (job.progress)(Progress::Done);
    runs
}

fn run_tasks(
    job: &Job<'_>,
    survey: &Survey<'_>,
    mut tasks: Vec<Task>,
    fresh: bool,
    notes: &mut Notes,
) -> Result<Runs> {
    tasks.sort_by_key(|task| task.check.kind);
    let mut lab = match Lab::open(job, fresh, notes)? {
        Ok(lab) => lab,
        Err(refusal) => return Ok(refused(job, &tasks, *refusal, notes)),
    };
    let judged = lab.judge_all(&tasks)?;
    for (task, run) in &judged {
        observe(job, &task.check, run, &judged, notes);
    }
    let runs: Vec<_> = judged.iter().map(|(task, run)| (&task.check, run)).collect();
    skips::observe_skips(job, survey, &runs, notes);
    Experiments::new(job, lab, &|file| survey.reaches(file), fresh)?.conduct(judged, notes)
}

fn refused(job: &Job<'_>, tasks: &[Task], refusal: Observation, notes: &mut Notes) -> Runs {
    notes.observe(refusal);
    let receipt = |task: &Task| Receipt {
        status: ReceiptStatus::Unavailable,
        note: Some("policy requires a sandbox".to_owned()),
        ..task.receipt(job.head.id())
    };
    Runs { receipts: tasks.iter().map(receipt).collect(), replays: Vec::new() }
}

/// What one run shows by itself, short of failing.
fn observe(job: &Job<'_>, check: &CheckSpec, run: &Run, all: &[(&Task, Run)], notes: &mut Notes) {
    let name = &check.name;
    if run.receipt.status == ReceiptStatus::Unavailable {
        let why = run.receipt.note.as_deref().unwrap_or_default();
        notes.observe(
            Observation::new(Code::CheckMissing, format!("`{name}` could not run: {why}."))
                .rule(&check.source),
        );
    }
    report_faults::observe_report(check, run, notes);
    if check.kind != CheckKind::Test || !(run.is_clean() || run.found_no_test()) {
        return;
    }
    // In a repository of many projects, one that has no tests need not hold up changes to the others.
    let is_bystander = check.detected
        && run.is_clean()
        && !job.change.paths().any(|path| path.is_within(&check.cwd))
        && all.iter().any(|(_, other)| other.results.ran() > Some(0));
    let expects_a_report = Invocation::of(&check.run).is_some();
    let message = match run.results.ran() {
        Some(0) if !is_bystander => format!("`{name}` ran no test."),
        Some(_) => return,
        None if run.results.report_fault.is_some() => return,
        // Without `-v`, Go says that a package's tests ran, but not how many.
        None if run.results.runners.contains(&Runner::Go) => return,
        None if expects_a_report => {
            format!("`{name}` succeeded, but ended without reporting on any test.")
        }
        None => {
            return notes.risk(format!(
                "The output of `{name}` is in no format that Ambit reads, so only its exit code vouches for it. \
                 Its `junit` setting can name a report."
            ));
        }
    };
    notes.observe(Observation::new(Code::CheckNoTests, message).rule(&check.source));
}
