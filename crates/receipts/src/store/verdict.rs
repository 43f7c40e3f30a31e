//! Finds the ledger's last verdict, reading no more of the ledger than it must.

use std::fs::File;
use std::io;
use std::path::Path;

use ambit_domain::{Digest, Error, Result};

use super::Event;
use super::ledger::LEDGER;
use super::record::{self, Record};

const FIRST_WINDOW_BYTES: u64 = 16 << 10;

/// The digest of the report that the last verdict was given on.
pub(super) fn last_report_digest(dir: &Path) -> Result<Option<Digest>> {
    let path = dir.join(LEDGER);
    match File::open(&path).and_then(|file| search_backwards(&file)) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
        found => found.map_err(|cause| Error::io("read", &path, cause)),
    }
}

fn search_backwards(ledger: &File) -> io::Result<Option<Digest>> {
    let (length, mut window) = (ledger.metadata()?.len(), FIRST_WINDOW_BYTES);
    loop {
        let mut found = None;
        // The window's first line may be cut, and is then no record.
        record::each_line(ledger, length.saturating_sub(window)..length, |line| {
            let event = Record::parse(line).filter(|record| record.intact).and_then(|r| r.event());
            if let Some(Event::Verdict { report, .. }) = event {
                found = Some(report);
            }
            Ok(())
        })?;
        if found.is_some() || window >= length {
            return Ok(found);
        }
        window = window.saturating_mul(8);
    }
}
