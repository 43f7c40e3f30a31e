//! The output of checks, and the bound on how much of it is kept.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};

use ambit_domain::{Receipt, Report, Result};

use super::{Event, files, views};

const LOGS: &str = "logs";
pub(super) const LOGS_KEPT: usize = 200;
const LOG_BYTES_KEPT: u64 = 256 << 20;
/// The newest logs are spared whatever their size: a parallel run may be writing them.
const LOGS_SPARED: usize = 8;

pub(super) fn path(dir: &Path, name: &str) -> PathBuf {
    dir.join(LOGS).join(name)
}

/// The file name of a receipt's log. The folder is left out, so that a repository may move.
pub(super) fn name_of(receipt: &Receipt) -> Option<&str> {
    Path::new(receipt.log.as_deref()?).file_name()?.to_str()
}

/// Points a stored receipt at where its log is now. Returns whether the log is still kept.
pub(super) fn find(dir: &Path, receipt: &mut Receipt) -> bool {
    let Some(log) = name_of(receipt).map(|name| path(dir, name)).filter(|log| log.is_file()) else {
        return false;
    };
    receipt.log = Some(log.display().to_string());
    true
}

pub(super) fn create(dir: &Path, check: &str) -> Result<PathBuf> {
    let unique = RandomState::new().hash_one(check) >> 16;
    let log = path(dir, &format!("{}-{unique:012x}.log", files::plain_name(check)));
    fs::create_dir_all(dir.join(LOGS))
        .and_then(|()| File::create_new(&log))
        .map_err(|cause| files::write_error(&log, &cause))?;
    Ok(log)
}

/// The event that prunes the logs, once they pass a bound. It goes a quarter below the bound, so
/// that it is rare, and spares the logs that `report` cites.
pub(super) fn surplus(dir: &Path, report: &Report) -> Option<Event> {
    let logs = files::newest_first(&dir.join(LOGS));
    let bytes: u64 = logs.iter().map(|(_, size)| size).sum();
    if logs.len() <= LOGS_KEPT && bytes <= LOG_BYTES_KEPT {
        return None;
    }
    let receipts = report.receipts.iter().chain(report.replays.iter().map(|run| &run.receipt));
    let cited: BTreeSet<_> = receipts.filter_map(name_of).collect();
    let (mut so_far, mut surplus) = (0, Vec::new());
    for (newer, (name, size)) in logs.into_iter().enumerate() {
        so_far += size;
        let over = newer >= LOGS_KEPT / 4 * 3 || so_far > LOG_BYTES_KEPT / 4 * 3;
        if over && newer >= LOGS_SPARED && !cited.contains(name.as_str()) {
            surplus.push(name);
        }
    }
    if surplus.is_empty() { None } else { Some(Event::Pruned { logs: surplus }) }
}

/// Removes logs, and reusable receipts too old to have one. What stays is tried again next time.
pub(super) fn remove(dir: &Path, names: &[String]) {
    for name in names.iter().filter_map(|name| Path::new(name).file_name()) {
        drop(fs::remove_file(dir.join(LOGS).join(name)));
    }
    let receipts = dir.join(views::RECEIPTS);
    for (name, _) in files::newest_first(&receipts).into_iter().skip(LOGS_KEPT) {
        drop(fs::remove_file(receipts.join(name)));
    }
}
