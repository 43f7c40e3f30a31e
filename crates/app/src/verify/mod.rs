//! `ambit verify`: judges the change, runs the checks, and reports what the evidence shows.
//!
//! It is a chain of stages. Each takes the values of those before it and returns its own, with its
//! own notes, which `reconcile` puts together. Stage 4, the run of the checks, is `ambit-runner`'s.

mod experiment;
mod grade;
mod intake;
mod read;
mod reconcile;
mod report;
mod select;
mod unignored;

use std::fs::{self, File};
use std::num::NonZeroUsize;
use std::panic::resume_unwind;
use std::path::PathBuf;
use std::thread;
use std::time::Instant;

use ambit_domain::{
    CheckSpec, Code, Error, ExperimentPart, Observation, Report, Result, TimeSpent,
};
use ambit_policy::Policy;
use ambit_review::Case;
use ambit_runner::Progress;

pub(crate) use self::report::conclude;
use crate::Workspace;
pub use crate::terms::PlanSource;

/// Which of the required checks to run.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Selection {
    #[default]
    Required,
    Only(Vec<String>),
    None,
}

impl Selection {
    fn names(&self) -> &[String] {
        if let Self::Only(names) = self { names } else { &[] }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Options {
    pub base: Option<String>,
    pub plan: PlanSource,
    pub claims: Vec<String>,
    pub checks: Selection,
    /// Requires every check, on every package, and has experiments run whole suites.
    pub all: bool,
    /// Reuses no receipt.
    pub fresh: bool,
    /// Runs the checks even after a `deny` finding.
    pub keep_going: bool,
    /// Judges the index instead of the work tree.
    pub staged: bool,
    /// Kinds of `ask` finding that the operator accepts for this run.
    pub approved_codes: Vec<Code>,
    /// Files, or folders of files, with receipts and approvals from elsewhere.
    pub evidence: Vec<PathBuf>,
    /// Takes unsigned evidence on trust.
    pub allow_unsigned: bool,
    /// Runs the checks although the plan has no change yet.
    pub check_unchanged: bool,
    /// A policy that the caller resolved earlier and holds, in place of reading it again.
    pub policy: Option<Policy>,
    /// What the caller has itself noticed about the change.
    pub observed: Vec<Observation>,
    /// A folder of tests that the author is not to see, in place of the one that the plan names.
    pub holdout: Option<PathBuf>,
    /// Also tries a few mutants of the changed lines.
    pub mutate: bool,
    /// How many runs may be under way at once; one for each core when absent.
    pub jobs: Option<NonZeroUsize>,
    /// The only experiments to make, on one runner of a CI matrix.
    pub part: Option<ExperimentPart>,
    /// Files, or folders of files, with evidence about the base's tree.
    pub base_evidence: Vec<PathBuf>,
}

pub fn verify(
    workspace: &Workspace,
    options: &Options,
    progress: &dyn Fn(Progress),
) -> Result<Report> {
    // Another run's checks write to the work tree, so it is read only once they have ended.
    let _lock = match options.checks {
        Selection::None => None,
        _ => Some(lock_work_tree(workspace, progress)?),
    };
    let started = Instant::now();
    let elapsed_ms = || u64::try_from(started.elapsed().as_millis()).unwrap_or(u64::MAX);
    let intake = intake::intake(workspace, options)?;
    // Neither needs the other, and in a large repository each takes a while.
    let (reading, defined) = thread::scope(|scope| {
        let detecting = scope.spawn(select::defined_checks(&intake));
        (read::read(&intake), detecting.join().unwrap_or_else(|panic| resume_unwind(panic)))
    });
    let reading = reading?;
    let selected = select::select_checks(&intake, &reading, defined)?;
    let job = intake.job(progress);
    let reading_ms = elapsed_ms();
    let (tested, runs) = experiment::run_and_experiment(&job, &intake, &reading, &selected)?;
    let reconciled = reconcile::reconcile(&intake, reading, selected, tested)?;
    let findings = grade::grade(&intake, &reconciled.notes.observations);
    report::report(
        &intake,
        reconciled,
        findings,
        TimeSpent { total_ms: elapsed_ms(), reading_ms, runs },
    )
}

/// The checks that `verify` would require, without running any.
pub fn list_checks(workspace: &Workspace, options: &Options) -> Result<Vec<CheckSpec>> {
    let options = Options { evidence: Vec::new(), check_unchanged: true, ..options.clone() };
    let intake = intake::intake(workspace, &options)?;
    let (base, head) = (&intake.snapshot.base, &intake.snapshot.tree);
    let (case, _) = Case::parse(&intake.constraints, &intake.change, base, head);
    let required = select::required_checks(
        &intake,
        &case,
        &intake.model(),
        &intake.claims()?,
        select::defined_checks(&intake)(),
    )?;
    Ok(required.to_run.into_iter().map(|task| task.check).collect())
}

/// Waits for any other run in this work tree. The kernel frees the lock however a run ends.
fn lock_work_tree(workspace: &Workspace, progress: &dyn Fn(Progress)) -> Result<File> {
    let path = workspace.store.dir().join("verify.lock");
    let lock = || {
        fs::create_dir_all(workspace.store.dir())?;
        let file = File::create(&path)?;
        if file.try_lock().is_err() {
            progress(Progress::Waiting);
            file.lock()?;
            progress(Progress::Done);
        }
        std::io::Result::Ok(file)
    };
    lock().map_err(|cause| Error::io("lock", &path, cause))
}
