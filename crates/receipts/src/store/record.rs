//! One line of the ledger.
//!
//! A line is a JSON object whose last member, `hash`, is the SHA-256 of all the bytes before that
//! member. So an edit is pinned to its own record, and no canonical form of JSON is needed.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use ambit_domain::{Digest, Timestamp};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::Event;
use super::files::FORMAT;

pub(super) const READ_BUFFER_BYTES: usize = 1 << 16;
const DIGEST_DIGITS: usize = 64;
const SEAL_OPENING: &str = r#","hash":""#;
const SEAL_BYTES: usize = SEAL_OPENING.len() + DIGEST_DIGITS + r#""}"#.len();

/// A record's place in the chain.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Link {
    /// Counted from 1.
    pub seq: u64,
    pub hash: Digest,
}

impl Link {
    /// What the first record follows.
    pub(super) const START: Self = Self { seq: 0, hash: Digest([0; 32]) };
}

#[derive(Debug, Deserialize)]
pub(super) struct Record<'a> {
    v: u32,
    pub seq: u64,
    pub prev: Digest,
    pub at: Timestamp,
    #[serde(borrow)]
    event: &'a RawValue,
    pub hash: Digest,
    /// Whether `hash` matches the line.
    #[serde(skip)]
    pub intact: bool,
}

impl<'a> Record<'a> {
    pub(super) fn parse(line: &'a [u8]) -> Option<Self> {
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        let record: Self = serde_json::from_slice(line).ok()?;
        let sealed = line.get(..line.len().checked_sub(SEAL_BYTES)?)?;
        Some(Self { intact: Digest::of(sealed) == record.hash, ..record })
    }

    pub(super) fn link(&self) -> Link {
        Link { seq: self.seq, hash: self.hash }
    }

    pub(super) fn follows(&self, link: Link) -> bool {
        self.intact && self.prev == link.hash && Some(self.seq) == link.seq.checked_add(1)
    }

    /// Absent for a record that another version of Ambit wrote. It still counts in the chain.
    pub(super) fn event(&self) -> Option<Event> {
        if self.v == FORMAT { serde_json::from_str(self.event.get()).ok() } else { None }
    }
}

/// The line, with its line end, that records `event` after `last`.
pub(super) fn seal(last: Link, at: &Timestamp, event: &Event) -> io::Result<(Vec<u8>, Link)> {
    #[derive(Serialize)]
    struct Unsealed<'a> {
        v: u32,
        seq: u64,
        prev: Digest,
        at: &'a Timestamp,
        event: &'a Event,
    }
    let seq = last.seq.saturating_add(1);
    let mut line = serde_json::to_vec(&Unsealed { v: FORMAT, seq, prev: last.hash, at, event })?;
    line.pop();
    let hash = Digest::of(&line);
    line.extend(format!("{SEAL_OPENING}{hash}\"}}\n").bytes());
    Ok((line, Link { seq, hash }))
}

/// Visits each line in a range of the file's bytes. Only the last can lack its line end.
pub(super) fn each_line(
    mut file: &File,
    bytes: std::ops::Range<u64>,
    mut visit: impl FnMut(&[u8]) -> io::Result<()>,
) -> io::Result<()> {
    file.seek(SeekFrom::Start(bytes.start))?;
    let range = file.take(bytes.end.saturating_sub(bytes.start));
    let mut reader = BufReader::with_capacity(READ_BUFFER_BYTES, range);
    let mut line = Vec::new();
    while reader.read_until(b'\n', &mut line)? > 0 {
        visit(&line)?;
        line.clear();
    }
    Ok(())
}
