//! Caches in the work tree that judge freshness by a file's time, and so could run other code than
//! the tree holds.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::time::SystemTime;

use ambit_domain::{RepoPath, Result, Tree};
use ambit_ecosystems::environment::{BuildCache, Bytecode};
use ambit_infra::files::children;

use crate::Job;
use crate::scratch::bytecode_folders;

const LAST_CHANGE: &str = "last-checked-change";
/// Writing a file sets its two times at once. A wider gap means that it was moved in or backdated.
const TOLERANCE_SECS: f64 = 0.02;

pub(crate) fn invalidate_mtime_caches(job: &Job<'_>) -> Result<()> {
    drop_bytecode(job);
    let mut manifests = vec!["Makefile", "CMakeLists.txt"];
    manifests.extend(BuildCache::all().map(|cache| cache.manifest));
    if !job.head.entries().iter().any(|entry| manifests.contains(&entry.path.file_name())) {
        return Ok(());
    }
    // A file that was changed at the last run and has been put back is as suspect as a changed one.
    let now: BTreeSet<RepoPath> = job.change.paths().cloned().collect();
    let before: BTreeSet<RepoPath> = job.store.load(LAST_CHANGE)?.unwrap_or_default();
    now.union(&before).for_each(|path| touch_if_backdated(job, path));
    if now == before { Ok(()) } else { job.store.save(LAST_CHANGE, &now) }
}

fn drop_bytecode(job: &Job<'_>) {
    let is_compiled = |file: &PathBuf| {
        Bytecode::all().any(|kind| file.extension().is_some_and(|end| end == kind.extension))
    };
    for cache in &bytecode_folders(job.head) {
        let cache = job.repo.path_of(cache);
        if cache.symlink_metadata().is_ok_and(|found| found.is_dir()) {
            for file in children(&cache).into_iter().filter(is_compiled) {
                _ = fs::remove_file(file);
            }
        }
    }
}

/// Cargo and make rebuild only what is newer than their last build.
fn touch_if_backdated(job: &Job<'_>, path: &RepoPath) {
    let file = job.repo.path_of(path);
    let Some(found) = file.symlink_metadata().ok().filter(|found| found.is_file()) else { return };
    let gap = (found.ctime() - found.mtime()) as f64
        + (found.ctime_nsec() - found.mtime_nsec()) as f64 / 1e9;
    if gap > TOLERANCE_SECS {
        _ = File::open(&file).and_then(|file| file.set_modified(SystemTime::now()));
    }
}
