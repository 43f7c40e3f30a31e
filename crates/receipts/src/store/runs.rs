//! The records of `ambit run`: a folder for each run, with its briefs, output and evidence.

use std::fs;
use std::path::{Path, PathBuf};

use ambit_domain::{Result, limits};

use super::files;

const RUNS: &str = "runs";

pub(super) fn create(dir: &Path, name: &str) -> Result<PathBuf> {
    let folder = dir.join(RUNS).join(name);
    fs::create_dir_all(&folder).map_err(|cause| files::write_error(&folder, &cause))?;
    Ok(folder)
}

/// What cannot be removed is tried again by the next run.
pub(super) fn prune(dir: &Path, is_live: impl Fn(&str) -> bool) {
    let runs = dir.join(RUNS);
    let finished = files::newest_first(&runs).into_iter().filter(|(name, _)| !is_live(name));
    for (name, _) in finished.skip(limits::KEPT_RUN_RECORDS) {
        _ = fs::remove_dir_all(runs.join(name));
    }
}
