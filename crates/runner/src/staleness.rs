//! Caches in the work tree that judge freshness by a file's time, and so could run other code than
//! the tree holds.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;
use std::time::SystemTime;

use ambit_domain::{RepoPath, Result, Tree};

use crate::Job;
use ambit_infra::files::children;

const LAST_CHANGE: &str = "last-checked-change";
/// Writing a file sets its two times at once. A wider gap means that it was moved in or backdated.
const TOLERANCE_SECS: f64 = 0.02;

pub(crate) fn invalidate_mtime_caches(job: &Job<'_>) -> Result<()> {
    drop_bytecode(job);
    let builds_by_time = |name| matches!(name, "Cargo.toml" | "Makefile" | "CMakeLists.txt");
    if !job.head.entries().iter().any(|entry| builds_by_time(entry.path.file_name())) {
        return Ok(());
    }
    // A file that was changed at the last run and has been put back is as suspect as a changed one.
    let now: BTreeSet<RepoPath> = job.change.paths().cloned().collect();
    let before: BTreeSet<RepoPath> = job.store.load(LAST_CHANGE)?.unwrap_or_default();
    now.union(&before).for_each(|path| freshen(job, path));
    if now == before { Ok(()) } else { job.store.save(LAST_CHANGE, &now) }
}

/// Python trusts bytecode whose source has the same size and the same second.
fn drop_bytecode(job: &Job<'_>) {
    let sources = job.head.entries().iter().filter(|entry| entry.path.extension() == Some("py"));
    let caches: BTreeSet<_> =
        sources.filter_map(|entry| entry.path.parent()?.join("__pycache__")).collect();
    for cache in caches
        .iter()
        .filter(|cache| !job.head.has(cache.as_str()))
        .map(|cache| job.repo.path_of(cache))
    {
        if cache.symlink_metadata().is_ok_and(|found| found.is_dir()) {
            let compiled = children(&cache)
                .into_iter()
                .filter(|file| file.extension().is_some_and(|end| end == "pyc"));
            compiled.for_each(|file| _ = fs::remove_file(file));
        }
    }
}

/// Cargo and make rebuild only what is newer than their last build.
fn freshen(job: &Job<'_>, path: &RepoPath) {
    let file = job.repo.path_of(path);
    let Some(found) = file.symlink_metadata().ok().filter(|found| found.is_file()) else { return };
    let gap = (found.ctime() - found.mtime()) as f64
        + (found.ctime_nsec() - found.mtime_nsec()) as f64 / 1e9;
    if gap > TOLERANCE_SECS {
        _ = File::open(&file).and_then(|file| file.set_modified(SystemTime::now()));
    }
}
