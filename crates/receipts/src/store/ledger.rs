//! Appending to the hash chain, and recovering from an append that was cut short.
//!
//! The head file names the last acknowledged record and the ledger's length then. It makes an
//! append independent of the ledger's size, and it is how a dropped tail shows.
//!
//! Invariant: recovery discards only a line that was never acknowledged. Any other damage is left
//! for `audit` to name, and the chain goes on from the head, so that later records cannot cover it.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::Duration;

use ambit_domain::{Digest, Error, Result, Timestamp};
use serde::{Deserialize, Serialize};

use super::files::{self, FORMAT, Lock};
use super::record::{self, Link, Record};
use super::views::Seals;
use super::{Event, views};

pub(super) const LEDGER: &str = "ledger.jsonl";
pub(super) const HEAD: &str = "head.json";
/// The head is padded to this size and overwritten in place: one write within one sector, which a
/// kill cannot tear and a full disk does not refuse.
const HEAD_BYTES: usize = 256;
const FIRST_WINDOW_BYTES: u64 = 16 << 10;
const WINDOW_GROWTH: u64 = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Head {
    v: u32,
    pub last: Link,
    pub length: u64,
    /// Absent in a head that an earlier release wrote.
    #[serde(default)]
    pub seals: Option<Seals>,
}

impl Head {
    const EMPTY: Self = Self { v: FORMAT, last: Link::START, length: 0, seals: None };

    pub(super) fn read(dir: &Path) -> Option<Self> {
        serde_json::from_slice(&fs::read(dir.join(HEAD)).ok()?).ok()
    }

    fn bytes(self) -> io::Result<Vec<u8>> {
        Ok(format!("{:<1$}\n", serde_json::to_string(&self)?, HEAD_BYTES - 1).into_bytes())
    }

    fn overwrite(self, dir: &Path) -> io::Result<()> {
        OpenOptions::new().write(true).open(dir.join(HEAD))?.write_all(&self.bytes()?)
    }
}

/// Zero when there is no ledger.
pub(super) fn length(dir: &Path) -> u64 {
    fs::metadata(dir.join(LEDGER)).map_or(0, |ledger| ledger.len())
}

/// Whether the ledger holds bytes that the head does not account for.
pub(super) fn is_unsettled(dir: &Path) -> bool {
    let length = length(dir);
    length > 0 && Head::read(dir).is_some_and(|head| length > head.length)
}

/// Visits each line in a range of the ledger's bytes, as `None` if it is no record.
pub(super) fn each_record(
    dir: &Path,
    bytes: std::ops::Range<u64>,
    mut visit: impl FnMut(Option<Record<'_>>),
) -> Result<()> {
    let path = dir.join(LEDGER);
    let parse = |line: &[u8]| {
        visit(Record::parse(line));
        Ok(())
    };
    match File::open(&path).and_then(|file| record::each_line(&file, bytes, parse)) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(()),
        read => read.map_err(|cause| Error::io("read", &path, cause)),
    }
}

/// The digest of the report that the last verdict was given on. It reads no more than it must.
pub(super) fn last_report_digest(dir: &Path) -> Result<Option<Digest>> {
    let (length, mut window, mut found) = (length(dir), FIRST_WINDOW_BYTES, None);
    loop {
        // The window's first line may be cut, and is then no record.
        each_record(dir, length.saturating_sub(window)..length, |record| {
            let event = record.filter(|record| record.intact).and_then(|record| record.event());
            if let Some(Event::Verdict { report, .. }) = event {
                found = Some(report);
            }
        })?;
        if found.is_some() || window >= length {
            return Ok(found);
        }
        window = window.saturating_mul(WINDOW_GROWTH);
    }
}

/// The ledger, locked and recovered.
pub(super) struct Ledger<'a> {
    dir: &'a Path,
    file: File,
    head: Head,
    _lock: Lock,
}

impl<'a> Ledger<'a> {
    pub(super) fn open(dir: &'a Path, lock_wait: Duration) -> Result<Self> {
        let lock = Lock::take(dir, lock_wait)?;
        let path = dir.join(LEDGER);
        let failed = |cause| files::write_error(&path, &cause);
        let file = OpenOptions::new().read(true).append(true).create(true).open(&path);
        let head = Head::read(dir);
        let known = head.unwrap_or(Head::EMPTY);
        let seals = known.seals.unwrap_or_else(|| Seals::earned(dir));
        let (file, sealed) = (file.map_err(failed)?, Head { seals: Some(seals), ..known });
        let mut ledger = Self { dir, file, head: sealed, _lock: lock };
        if head.is_some() { ledger.recover() } else { ledger.start() }.map_err(failed)?;
        Ok(ledger)
    }

    pub(super) fn append(&mut self, at: Timestamp, event: &Event) -> Result<()> {
        self.commit(&at, event).map_err(|cause| files::write_error(self.dir, &cause))
    }

    fn commit(&mut self, at: &Timestamp, event: &Event) -> io::Result<()> {
        let (line, last) = record::seal(self.head.last, at, event)?;
        let written = self.file.write_all(&line).and_then(|()| {
            // The guard does not wait for the disk. Only a power cut can lose a refusal.
            if !event.is_refusal() {
                self.file.sync_data()?;
            }
            views::apply(self.dir, event, self.head.seals.get_or_insert_default())
        });
        if written.is_err() {
            // The caller hears of a failure, so the record must not take effect later.
            drop(self.file.set_len(self.head.length));
            return written;
        }
        self.head = Head { last, length: self.head.length + line.len() as u64, ..self.head };
        // The record has taken effect. If the head lags, the next recovery advances it.
        drop(self.head.overwrite(self.dir));
        Ok(())
    }

    /// Writes the first head, or replaces a lost one and says so in the ledger.
    fn start(&mut self) -> io::Result<()> {
        let length = self.file.metadata()?.len();
        let mut latest = Timestamp::default();
        record::each_line(&self.file, 0..length, |line| {
            if let Some(record) = Record::parse(line) {
                self.head.last = record.link();
                latest = record.at;
            }
            Ok(())
        })?;
        if length > 0 {
            self.end_the_line()?;
            self.commit(&latest, &Event::HeadRebuilt)?;
        }
        files::replace(&self.dir.join(HEAD), &self.head.bytes()?)
    }

    /// Adopts whole records past the head, and cuts off a torn one.
    fn recover(&mut self) -> io::Result<()> {
        let length = self.file.metadata()?.len();
        if length == self.head.length {
            return Ok(());
        }
        let mut torn = false;
        let mut offset = self.head.length;
        record::each_line(&self.file, offset..length, |line| {
            if !line.ends_with(b"\n") {
                torn = offset == self.head.length;
                return Ok(());
            }
            offset += line.len() as u64;
            if let Some(record) = Record::parse(line).filter(|r| r.follows(self.head.last)) {
                let seals = self.head.seals.get_or_insert_default();
                record.event().map_or(Ok(()), |event| views::apply(self.dir, &event, seals))?;
                self.head = Head { last: record.link(), length: offset, ..self.head };
            }
            Ok(())
        })?;
        if torn && self.starts_a_line(self.head.length)? {
            self.file.set_len(self.head.length)?;
        }
        self.end_the_line()?;
        self.head.overwrite(self.dir)
    }

    /// Makes sure that the next record gets a line of its own.
    fn end_the_line(&mut self) -> io::Result<()> {
        if !self.starts_a_line(self.file.metadata()?.len())? {
            self.file.write_all(b"\n")?;
        }
        self.head.length = self.file.metadata()?.len();
        Ok(())
    }

    fn starts_a_line(&mut self, offset: u64) -> io::Result<bool> {
        let Some(before) = offset.checked_sub(1) else { return Ok(true) };
        let mut byte = [0];
        self.file.seek(SeekFrom::Start(before))?;
        self.file.read_exact(&mut byte)?;
        Ok(byte == *b"\n")
    }
}
