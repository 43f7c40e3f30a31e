//! The files that answer lookups, each derived from the ledger.
//!
//! Invariant: an event alters at most one view, atomically, and applying it twice is harmless.
//! Invariant: the plan and the approvals are believed only while they match their seals in the
//! head. Otherwise the ledger stands in, so that editing or deleting a view widens nothing.

use std::path::{Path, PathBuf};
use std::{fs, io};

use ambit_domain::{Approval, Blocked, Digest, Error, ErrorCode, Plan, Report, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::ledger::{self, Head};
use super::record::Link;
use super::{Event, files, logs};

pub(super) const TASK: &str = "plan.json";
pub(super) const APPROVALS: &str = "approvals.json";
pub(super) const REPORT: &str = "report.json";
pub(super) const RECEIPTS: &str = "receipts";
/// A report is too large for the ledger, so it waits here until its verdict is recorded.
const STAGED_REPORT: &str = "report.staged";
/// Older approvals lapse. The ledger keeps them all.
const APPROVALS_KEPT: usize = 5000;

/// What the views held when the ledger last wrote them. An absent seal vouches for nothing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Seals {
    plan: Option<u64>,
    approvals: Option<u64>,
}

impl Seals {
    /// Seals the views that agree with the ledger, for a head that was written without seals.
    pub(super) fn earned(dir: &Path) -> Self {
        fn earn<V: View>(dir: &Path) -> Option<u64> {
            let (stored, seal) = stored::<V>(dir).ok()?;
            (stored? == replay::<V>(dir).ok()?.0).then_some(seal)
        }
        Self { plan: earn::<Task>(dir), approvals: earn::<Vec<Approval>>(dir) }
    }
}

/// The start of a digest, as the head has little room. It shows an edit; it is no signature.
fn seal_of(bytes: &[u8]) -> u64 {
    u64::from_be_bytes(Digest::of(bytes).0.first_chunk().copied().unwrap_or_default())
}

/// A view that can be rebuilt by going through the ledger.
pub(super) trait View: Default + PartialEq + Serialize + DeserializeOwned {
    const FILE: &'static str;

    fn seal(seals: &mut Seals) -> &mut Option<u64>;

    fn apply(&mut self, event: &Event);
}

#[derive(Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Task {
    pub plan: Option<Plan>,
    pub blocked: Option<Blocked>,
}

impl View for Task {
    const FILE: &'static str = TASK;

    fn seal(seals: &mut Seals) -> &mut Option<u64> {
        &mut seals.plan
    }

    fn apply(&mut self, event: &Event) {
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

    fn seal(seals: &mut Seals) -> &mut Option<u64> {
        &mut seals.approvals
    }

    fn apply(&mut self, event: &Event) {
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
    let staged = files::encode(report)
        .and_then(|bytes| files::replace(&path, &bytes).map(|()| Digest::of(bytes)));
    staged.map_err(|cause| files::write_error(&path, &cause))
}

/// Brings the views up to date with one more event. The caller holds the lock.
pub(super) fn apply(dir: &Path, event: &Event, seals: &mut Seals) -> io::Result<()> {
    match event {
        // These two owe nothing to the view before them, so they also replace an unreadable one.
        Event::Plan { .. } | Event::Close { .. } => write(dir, Task::default(), event, seals),
        Event::Blocked { .. } => update::<Task>(dir, event, seals),
        Event::Approval { .. } => update::<Vec<Approval>>(dir, event, seals),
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

fn update<V: View>(dir: &Path, event: &Event, seals: &mut Seals) -> io::Result<()> {
    write(dir, read_sealed::<V>(dir, *seals).map_err(io::Error::other)?, event, seals)
}

fn write<V: View>(dir: &Path, mut view: V, event: &Event, seals: &mut Seals) -> io::Result<()> {
    view.apply(event);
    let bytes = files::encode(&view)?;
    files::replace(&dir.join(V::FILE), &bytes)?;
    *V::seal(seals) = Some(seal_of(&bytes));
    Ok(())
}

pub(super) fn read<V: View>(dir: &Path) -> Result<V> {
    read_sealed(dir, Head::read(dir).and_then(|head| head.seals).unwrap_or_default())
}

fn read_sealed<V: View>(dir: &Path, mut seals: Seals) -> Result<V> {
    let stored = match stored::<V>(dir)? {
        (Some(view), seal) if *V::seal(&mut seals) == Some(seal) => return Ok(view),
        (stored, _) => stored,
    };
    let (recorded, is_whole) = replay::<V>(dir)?;
    // A view that lost its seal is not vouched for by a ledger that lost the same record.
    let is_vouched_for = V::seal(&mut seals).is_none() && stored.as_ref() == Some(&recorded);
    if is_whole || is_vouched_for {
        return Ok(recorded);
    }
    let message = format!("both {} and the ledger were altered", dir.join(V::FILE).display());
    Err(Error::new(ErrorCode::State, message)
        .with_help("`ambit audit` names the damage, and says how to start afresh."))
}

/// A view's file, which is `None` when it is damaged, and the seal that fits it.
fn stored<V: View>(dir: &Path) -> Result<(Option<V>, u64)> {
    let path = dir.join(V::FILE);
    Ok(match files::read(&path)? {
        Some(bytes) => (files::decode(&path, &bytes)?, seal_of(&bytes)),
        None => (Some(V::default()), 0),
    })
}

/// The view as the ledger has it, and whether every acknowledged record is there.
fn replay<V: View>(dir: &Path) -> Result<(V, bool)> {
    let acknowledged = Head::read(dir).map_or(0, |head| head.last.seq);
    let (mut view, mut last) = (V::default(), Link::START);
    ledger::each_record(dir, 0..u64::MAX, |record| {
        if let Some(record) = record.filter(|record| record.intact) {
            record.event().iter().for_each(|event| view.apply(event));
            last = if record.follows(last) { record.link() } else { last };
        }
    })?;
    Ok((view, last.seq >= acknowledged))
}
