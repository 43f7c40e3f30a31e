//! All of one work tree's state, kept in `<git dir>/ambit/`.
//!
//! The ledger is the record. The other files are views of it, so that no lookup has to read it.
//! A write appends its record, updates the one view that it affects, then advances the head.
//!
//! Invariant: a write that returned `Ok` survives a kill at any later moment, and one that was cut
//! short is completed or discarded by whoever comes next.
//! Invariant: reading creates nothing, and works on a full or read-only disk.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use ambit_domain::{Approval, Blocked, Digest, Plan, Receipt, Report, Result, Timestamp, limits};
use serde::Serialize;
use serde::de::DeserializeOwned;

mod audit;
mod chain;
mod event;
mod files;
mod ledger;
mod logs;
mod record;
#[cfg(test)]
pub(crate) mod tests;
mod views;

pub use audit::{Audit, Entry, Fault, Problem};
pub use event::Event;
use files::Lock;
use ledger::Ledger;
use views::{Task, View};

/// How long a write waits for its turn. The lock is held for milliseconds, so only a suspended
/// process can use this up.
const LOCK_WAIT: Duration = Duration::from_secs(10);
/// The same for the guard, whose host treats a late answer as permission.
const GUARD_LOCK_WAIT: Duration = Duration::from_secs(2);

#[derive(Debug, Clone)]
pub struct Store {
    dir: PathBuf,
}

impl Store {
    pub fn at(dir: PathBuf) -> Self {
        Self { dir }
    }

    pub fn dir(&self) -> &Path {
        &self.dir
    }

    /// A store in `dir` that starts with this one's ledger, views and side files. It has no
    /// receipt to reuse.
    pub fn working_copy(&self, dir: PathBuf) -> Result<Self> {
        let side = files::newest_first(&self.dir.join("side")).into_iter();
        // The ledger comes last, so that it holds all that the others tell of.
        let own = [ledger::HEAD, views::TASK, views::APPROVALS, views::REPORT, ledger::LEDGER];
        for name in side.map(|(name, _)| format!("side/{name}")).chain(own.map(str::to_owned)) {
            if let Some(bytes) = files::read(&self.dir.join(&name))? {
                let copy = dir.join(name);
                files::replace(&copy, &bytes).map_err(|cause| files::write_error(&copy, &cause))?;
            }
        }
        Ok(Self { dir })
    }

    /// Whether a plan was ever made here, even one that is now closed.
    pub fn has_had_plan(&self) -> bool {
        self.dir.join(views::TASK).exists()
    }

    pub fn active_plan(&self) -> Result<Option<Plan>> {
        Ok(self.view::<Task>()?.plan)
    }

    pub fn activate_plan(&self, at: Timestamp, plan: &Plan) -> Result<()> {
        self.record(at, &Event::Plan { plan: Box::new(plan.clone()) })
    }

    /// Ends the active plan, if there is one, and returns it.
    pub fn close_plan(&self, at: Timestamp) -> Result<Option<Plan>> {
        let mut ledger = Ledger::open(&self.dir, LOCK_WAIT)?;
        let task = views::read::<Task>(&self.dir)?;
        if task != Task::default() {
            ledger.append(at, &Event::Close { plan: task.plan.as_ref().map(|p| p.id.clone()) })?;
        }
        Ok(task.plan)
    }

    pub fn approve(&self, approval: &Approval) -> Result<()> {
        self.record(approval.at.clone(), &Event::Approval { approval: approval.clone() })
    }

    pub fn approvals(&self) -> Result<Vec<Approval>> {
        self.view()
    }

    /// Records the verdict, keeps the report as the last one, and prunes old logs.
    pub fn save_report(&self, report: &Report) -> Result<()> {
        let mut ledger = Ledger::open(&self.dir, LOCK_WAIT)?;
        if let Some(pruned) = logs::surplus(&self.dir, report) {
            ledger.append(report.created_at.clone(), &pruned)?;
        }
        let Report { status, base, tree, .. } = *report;
        let open = report.findings.iter().filter(|finding| finding.is_open()).count();
        let staged = views::stage_report(&self.dir, report)?;
        let verdict = Event::Verdict { status, base, tree, open, report: staged };
        ledger.append(report.created_at.clone(), &verdict)
    }

    pub fn last_report(&self) -> Result<Option<Report>> {
        self.catch_up();
        let mut report: Option<Report> = files::load(&self.dir.join(views::REPORT))?;
        if let Some(Report { receipts, replays, .. }) = &mut report {
            let replayed = replays.iter_mut().map(|replay| &mut replay.receipt);
            receipts.iter_mut().chain(replayed).for_each(|one| _ = logs::find(&self.dir, one));
        }
        Ok(report)
    }

    /// Whether the last report is still the one whose verdict the ledger recorded.
    pub fn last_report_is_recorded(&self) -> Result<bool> {
        let stored = files::read(&self.dir.join(views::REPORT))?.map(Digest::of);
        Ok(stored == ledger::last_report_digest(&self.dir)?)
    }

    pub fn block(&self, blocked: &Blocked) -> Result<()> {
        self.record(blocked.at.clone(), &Event::Blocked { blocked: blocked.clone() })
    }

    /// A new plan, or closing the plan, clears it.
    pub fn blocked(&self) -> Result<Option<Blocked>> {
        Ok(self.view::<Task>()?.blocked)
    }

    /// Records a run, whatever its outcome. `output_sha256` must be the digest of its log file.
    pub fn save_receipt(&self, at: Timestamp, key: Digest, receipt: &Receipt) -> Result<()> {
        self.record(at, &Event::Receipt { key, receipt: Box::new(receipt.clone()) })
    }

    /// The latest receipt saved under `key`, for as long as its log is kept.
    pub fn receipt(&self, key: Digest) -> Result<Option<Receipt>> {
        self.catch_up();
        let receipt: Option<Receipt> = files::load(&views::receipt_path(&self.dir, key))?;
        let Some(mut receipt) = receipt else { return Ok(None) };
        let is_whole = receipt.log.is_none() || logs::find(&self.dir, &mut receipt);
        Ok(if is_whole { Some(receipt) } else { None })
    }

    /// Creates an empty log for one run of `check`.
    pub fn new_log(&self, check: &str) -> Result<PathBuf> {
        logs::create(&self.dir, check)
    }

    /// Creates the folder for the records of one `ambit run`, and prunes those of old runs, but
    /// for the ones whose name `is_live` holds for.
    pub fn new_run(&self, name: &str, is_live: impl Fn(&str) -> bool) -> Result<PathBuf> {
        let runs = self.dir.join("runs");
        let finished = files::newest_first(&runs).into_iter().filter(|(name, _)| !is_live(name));
        for (name, _) in finished.skip(limits::KEPT_RUN_RECORDS) {
            // What cannot be removed is tried again by the next run.
            _ = fs::remove_dir_all(runs.join(name));
        }
        let folder = runs.join(name);
        fs::create_dir_all(&folder).map_err(|cause| files::write_error(&folder, &cause))?;
        Ok(folder)
    }

    pub fn record(&self, at: Timestamp, event: &Event) -> Result<()> {
        let lock_wait = if event.is_refusal() { GUARD_LOCK_WAIT } else { LOCK_WAIT };
        Ledger::open(&self.dir, lock_wait)?.append(at, event)
    }

    /// Reads a side file: working state that is no part of the ledger. A damaged one is absent.
    pub fn load<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        files::load(&self.side_path(name))
    }

    pub fn save<T: Serialize>(&self, name: &str, value: &T) -> Result<()> {
        let _lock = Lock::take(&self.dir, LOCK_WAIT)?;
        files::save(&self.side_path(name), value)
    }

    /// Alters a side file under the lock, so that parallel runs lose none of each other's edits.
    pub fn update<T, R>(&self, name: &str, alter: impl FnOnce(&mut T) -> R) -> Result<R>
    where
        T: Serialize + DeserializeOwned + Default,
    {
        let _lock = Lock::take(&self.dir, LOCK_WAIT)?;
        let mut value = self.load(name)?.unwrap_or_default();
        let result = alter(&mut value);
        files::save(&self.side_path(name), &value)?;
        Ok(result)
    }

    pub fn remove(&self, name: &str) -> Result<()> {
        files::remove(&self.side_path(name))
    }

    fn side_path(&self, name: &str) -> PathBuf {
        let stem = files::plain_name(name);
        let unique =
            if stem == name { stem } else { format!("{stem}-{}", Digest::of(name).short()) };
        self.dir.join("side").join(format!("{unique}.json"))
    }

    fn view<V: View>(&self) -> Result<V> {
        self.catch_up();
        views::read(&self.dir)
    }

    /// Completes a write that was cut short. If that fails, the views still hold every write that
    /// was acknowledged, so the reader carries on.
    fn catch_up(&self) {
        if ledger::is_unsettled(&self.dir) {
            drop(Ledger::open(&self.dir, GUARD_LOCK_WAIT));
        }
    }
}
