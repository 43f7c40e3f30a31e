//! The clock. All use of chrono, which is unmaintained, stays here.

use ambit_domain::Timestamp;
use chrono::{SecondsFormat, Utc};

pub fn now() -> Timestamp {
    Timestamp(Utc::now().to_rfc3339_opts(SecondsFormat::Millis, true))
}
