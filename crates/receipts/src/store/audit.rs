//! Checks the ledger against itself, and the logs and views against the ledger.
//!
//! The lock is held only to take a consistent snapshot, so a long audit holds no other run up.

use std::collections::{BTreeMap, VecDeque};
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use ambit_domain::{Approval, Digest, Result, Timestamp, text};
use serde::Serialize;
use sha2::{Digest as _, Sha256};

use super::chain::Chain;
use super::ledger::{self, Head, Ledger};
use super::record::READ_BUFFER_BYTES;
use super::views::{self, Task, View};
use super::{Event, LOCK_WAIT, Store, files, logs};

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Audit {
    pub intact: bool,
    pub records: u64,
    /// The hash of the last record. Kept elsewhere, it shows a rewrite of the whole ledger.
    pub head: Option<Digest>,
    pub logs_checked: usize,
    pub logs_pruned: usize,
    pub active_plan: Option<String>,
    pub problems: Vec<Problem>,
    /// The way out, when there are problems.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    /// The latest records, oldest first.
    pub history: Vec<Entry>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Entry {
    pub record: u64,
    pub at: Timestamp,
    pub kind: &'static str,
    pub summary: String,
}

ambit_domain::named_enum! {
    pub enum Fault as "fault" {
        Edited = "edited",
        Dropped = "dropped",
        Reordered = "reordered",
        Repeated = "repeated",
        /// A line that is no record.
        Damaged = "damaged",
        /// The file that marks the ledger's end.
        Head = "head",
        Log = "log",
        /// The active plan, or another view, is not what the ledger says.
        State = "state",
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Problem {
    pub kind: Fault,
    pub record: Option<u64>,
    pub message: String,
}

impl Problem {
    pub(super) fn new(kind: Fault, record: impl Into<Option<u64>>, message: String) -> Self {
        Self { kind, record: record.into(), message }
    }
}

/// The state at one moment.
struct StoreSnapshot {
    head: Option<Head>,
    length: u64,
    task: Option<Vec<u8>>,
    approvals: Option<Vec<u8>>,
    report: Option<Vec<u8>>,
    /// By file name.
    receipts: BTreeMap<String, Vec<u8>>,
}

/// What the ledger says the rest of the state should be.
#[derive(Default)]
struct Expected {
    task: Task,
    approvals: Vec<Approval>,
    report: Option<Digest>,
    /// The digest of the stored form of each key's latest receipt, by file name.
    receipts: BTreeMap<String, Digest>,
    /// The record that cites each kept log, and the digest that it gives.
    logs: BTreeMap<String, (u64, Digest)>,
    logs_pruned: usize,
    problems: Vec<Problem>,
}

impl Store {
    /// Checks everything, and lists the last `listed` records.
    pub fn audit(&self, listed: usize) -> Result<Audit> {
        let snapshot = self.snapshot()?;
        let (mut chain, mut expected) = (Chain::default(), Expected::default());
        let (mut history, mut audit) = (VecDeque::new(), Audit::default());
        ledger::each_record(&self.dir, 0..snapshot.length, |record| {
            chain.push(record.as_ref());
            let Some(record) = record else { return };
            let event = record.event().inspect(|event| expected.apply(record.seq, event));
            (audit.records, audit.head) = (audit.records + 1, Some(record.hash));
            history.push_back((record.seq, record.at, event));
            history.drain(..history.len().saturating_sub(listed));
        })?;
        let unknown = || ("unknown", "not a kind of record that this version reads".to_owned());
        for (record, at, event) in history {
            let (kind, summary) = event.as_ref().map_or_else(unknown, Event::describe);
            audit.history.push(Entry { record, at, kind, summary });
        }
        audit.problems = chain.finish(snapshot.head.map(|head| head.last));
        if snapshot.head.is_none() && snapshot.length > 0 {
            audit.problems.push(lost_head(None));
        }
        expected.compare_views(&snapshot);
        self.compare_logs(&mut expected, snapshot.length)?;
        audit.problems.append(&mut expected.problems);
        Ok(Audit {
            intact: audit.problems.is_empty(),
            help: if audit.problems.is_empty() { None } else { Some(self.way_out()) },
            logs_checked: expected.logs.len(),
            logs_pruned: expected.logs_pruned,
            active_plan: expected.task.plan.map(|plan| plan.id),
            ..audit
        })
    }

    /// Nothing repairs a ledger, as a repair could as well cover tampering.
    fn way_out(&self) -> String {
        let mut names = (1..).map(|number| self.dir.with_extension(format!("broken-{number}")));
        let aside = names.find(|name| name.symlink_metadata().is_err()).unwrap_or_default();
        let paths = text::shell_line(&[self.dir.to_string_lossy(), aside.to_string_lossy()]);
        format!(
            "Nothing can be signed or exported from this state. Set it aside with `mv {paths}`. Your files \
             stay as they are, but the plan and approvals go with it, so plan, verify and approve again."
        )
    }

    fn snapshot(&self) -> Result<StoreSnapshot> {
        // Opening recovers from a write that was cut short. A read-only copy is audited as it is.
        let _ledger = Head::read(&self.dir).map(|_| Ledger::open(&self.dir, LOCK_WAIT));
        let length = ledger::length(&self.dir);
        let receipts = fs::read_dir(self.dir.join(views::RECEIPTS)).into_iter().flatten().flatten();
        let receipts = receipts.filter_map(|entry| {
            let name =
                entry.file_name().into_string().ok().filter(|name| name.ends_with(".json"))?;
            Some((name, fs::read(entry.path()).ok()?))
        });
        Ok(StoreSnapshot {
            head: Head::read(&self.dir),
            length,
            task: files::read(&self.dir.join(views::TASK))?,
            approvals: files::read(&self.dir.join(views::APPROVALS))?,
            report: files::read(&self.dir.join(views::REPORT))?,
            receipts: receipts.collect(),
        })
    }

    fn compare_logs(&self, expected: &mut Expected, audited: u64) -> Result<()> {
        let mut faults = BTreeMap::new();
        for (name, (seq, digest)) in &expected.logs {
            let fault = match digest_of(&logs::path(&self.dir, name)) {
                Ok(found) if found == *digest => continue,
                Ok(_) => "was altered".to_owned(),
                Err(cause) if cause.kind() == ErrorKind::NotFound => "is missing".to_owned(),
                Err(cause) => format!("cannot be read: {cause}"),
            };
            let message = format!("The log of record {seq}, {name}, {fault}.");
            faults.insert(name, Problem::new(Fault::Log, *seq, message));
        }
        // A parallel run may have pruned a log since the snapshot was taken.
        ledger::each_record(&self.dir, audited..u64::MAX, |record| {
            if let Some(Event::Pruned { logs }) = record.and_then(|record| record.event()) {
                faults.retain(|name, _| !logs.contains(name));
            }
        })?;
        expected.problems.extend(faults.into_values());
        Ok(())
    }
}

impl Expected {
    fn apply(&mut self, seq: u64, event: &Event) {
        self.task.apply(event);
        self.approvals.apply(event);
        match event {
            Event::Verdict { report, .. } => self.report = Some(*report),
            Event::Receipt { key, receipt } => {
                if let Ok(stored) = files::encode(receipt) {
                    self.receipts.insert(format!("{key}.json"), Digest::of(stored));
                }
                if let Some((name, digest)) = logs::name_of(receipt).zip(receipt.output_sha256) {
                    self.logs.insert(name.to_owned(), (seq, digest));
                }
            }
            Event::Pruned { logs } => {
                self.logs_pruned += logs.iter().filter_map(|name| self.logs.remove(name)).count();
            }
            Event::HeadRebuilt => self.problems.push(lost_head(Some(seq))),
            _ => {}
        }
    }

    fn compare_views(&mut self, snapshot: &StoreSnapshot) {
        let mut require = |agrees: bool, what: &str, file: &str| {
            if !agrees {
                let message =
                    format!("The {what} in {file} is not the one that the ledger records.");
                self.problems.push(Problem::new(Fault::State, None, message));
            }
        };
        let StoreSnapshot { task, approvals, report, receipts, .. } = snapshot;
        require(agrees(&self.task, task), "active plan", views::TASK);
        require(agrees(&self.approvals, approvals), "list of approvals", views::APPROVALS);
        require(report.as_ref().map(Digest::of) == self.report, "last report", views::REPORT);
        for (name, stored) in receipts {
            require(self.receipts.get(name) == Some(&Digest::of(stored)), "reusable receipt", name);
        }
    }
}

fn agrees<V: View>(expected: &V, stored: &Option<Vec<u8>>) -> bool {
    let Some(bytes) = stored else { return *expected == V::default() };
    matches!(files::decode::<V>(Path::new(V::FILE), bytes), Ok(Some(stored)) if stored == *expected)
}

fn lost_head(noticed_at: Option<u64>) -> Problem {
    let when = noticed_at.map(|seq| format!(" before record {seq}")).unwrap_or_default();
    let message = format!("head.json was lost{when}, so records may have been dropped unseen.");
    Problem::new(Fault::Head, noticed_at, message)
}

fn digest_of(path: &Path) -> io::Result<Digest> {
    let (mut file, mut hasher, mut buffer) =
        (File::open(path)?, Sha256::new(), vec![0; READ_BUFFER_BYTES]);
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(Digest(hasher.finalize().into())),
            read => hasher.update(buffer.get(..read).unwrap_or_default()),
        }
    }
}

#[cfg(test)]
mod tests;
