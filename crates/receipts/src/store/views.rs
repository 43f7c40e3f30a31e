//! The files that answer lookups, each derived from the ledger.
//!
//! Invariant: an event alters at most one view, atomically, and applying it twice is harmless.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use ambit_domain::{Approval, Blocked, Digest, Error, Plan, Report, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::ledger::LEDGER;
use super::record::{self, Record};
use super::{Event, files, logs};

pub(super) const TASK: &str = "plan.json";
pub(super) const APPROVALS: &str = "approvals.json";
pub(super) const REPORT: &str = "report.json";
pub(super) const RECEIPTS: &str = "receipts";
/// A report is too large for the ledger, so it waits here until its verdict is recorded.
const STAGED_REPORT: &str = "report.staged";
/// Older approvals lapse. The ledger keeps them all.
const APPROVALS_KEPT: usize = 5000;

/// A view that can be rebuilt by going through the ledger.
pub(super) trait View: Default + Serialize + DeserializeOwned {
    const FILE: &'static str;

    fn take_in(&mut self, event: &Event);
}

#[derive(Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Task {
    pub plan: Option<Plan>,
    pub blocked: Option<Blocked>,
}

impl View for Task {
    const FILE: &'static str = TASK;

    fn take_in(&mut self, event: &Event) {
        match event {
            Event::Plan { plan } => *self = Self { plan: Some(Plan::clone(plan)), blocked: None },
            Event::Close { .. } => *self = Self::default(),
            Event::Blocked { blocked } => self.blocked = Some(blocked.clone()),
            _ => {}
        }
    }
}

impl View for Vec<Approval> {
    const FILE: &'static str = APPROVALS;

    fn take_in(&mut self, event: &Event) {
        if let Event::Approval { approval } = event {
            self.retain(|earlier| earlier.finding != approval.finding);
            self.push(approval.clone());
            self.drain(..self.len().saturating_sub(APPROVALS_KEPT));
        }
    }
}

pub(super) fn receipt_path(dir: &Path, key: Digest) -> PathBuf {
    dir.join(RECEIPTS).join(format!("{key}.json"))
}

pub(super) fn stage_report(dir: &Path, report: &Report) -> Result<Digest> {
    let path = dir.join(STAGED_REPORT);
    let staged = files::encode(report).and_then(|bytes| {
        files::replace(&path, &bytes)?;
        Ok(Digest::of(bytes))
    });
    staged.map_err(|cause| files::write_error(&path, &cause))
}

/// Brings the views up to date with one more event. The caller holds the lock.
pub(super) fn apply(dir: &Path, event: &Event) -> io::Result<()> {
    match event {
        // These two owe nothing to the view before them, so they also replace an unreadable one.
        Event::Plan { .. } | Event::Close { .. } => write(dir, Task::default(), event),
        Event::Blocked { .. } => update::<Task>(dir, event),
        Event::Approval { .. } => update::<Vec<Approval>>(dir, event),
        Event::Receipt { key, receipt } => {
            files::replace(&receipt_path(dir, *key), &files::encode(receipt)?)
        }
        Event::Verdict { report, .. } => {
            let staged = dir.join(STAGED_REPORT);
            match fs::read(&staged) {
                Ok(bytes) if Digest::of(&bytes) == *report => fs::rename(staged, dir.join(REPORT)),
                _ => Ok(()),
            }
        }
        Event::Pruned { logs } => {
            logs::remove(dir, logs);
            Ok(())
        }
        Event::Refusal { .. }
        | Event::Attempt { .. }
        | Event::Applied { .. }
        | Event::Undone { .. }
        | Event::Attested { .. }
        | Event::HeadRebuilt => Ok(()),
    }
}

fn update<V: View>(dir: &Path, event: &Event) -> io::Result<()> {
    write(dir, read::<V>(dir).map_err(io::Error::other)?, event)
}

fn write<V: View>(dir: &Path, mut view: V, event: &Event) -> io::Result<()> {
    view.take_in(event);
    files::replace(&dir.join(V::FILE), &files::encode(&view)?)
}

/// A damaged view is not an empty one: that would lift the plan's scope. The ledger stands in.
pub(super) fn read<V: View>(dir: &Path) -> Result<V> {
    let path = dir.join(V::FILE);
    let Some(bytes) = files::read(&path)? else { return Ok(V::default()) };
    if let Some(view) = files::decode(&path, &bytes)? {
        return Ok(view);
    }
    let mut view = V::default();
    let ledger = dir.join(LEDGER);
    let replayed = File::open(&ledger).and_then(|file| {
        record::each_line(&file, 0..u64::MAX, |line| {
            if let Some(event) = Record::parse(line).filter(|r| r.intact).and_then(|r| r.event()) {
                view.take_in(&event);
            }
            Ok(())
        })
    });
    replayed.map_err(|cause| {
        Error::io("read", &ledger, cause).with_help(format!("Remove {}.", path.display()))
    })?;
    Ok(view)
}
