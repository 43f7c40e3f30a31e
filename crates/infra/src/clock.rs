//! The clock. All use of chrono, which is unmaintained, stays here.

use std::fs::Metadata;
use std::time::UNIX_EPOCH;

use ambit_domain::Timestamp;
use chrono::{DateTime, SecondsFormat, Utc};

pub fn now() -> Timestamp {
    timestamp(Utc::now())
}

/// When a file was made, on a file system that records it.
pub fn made_at(file: &Metadata) -> Option<Timestamp> {
    let age = file.created().ok()?.duration_since(UNIX_EPOCH).ok()?;
    DateTime::from_timestamp_millis(age.as_millis().try_into().ok()?).map(timestamp)
}

fn timestamp(time: DateTime<Utc>) -> Timestamp {
    Timestamp(time.to_rfc3339_opts(SecondsFormat::Millis, true))
}
