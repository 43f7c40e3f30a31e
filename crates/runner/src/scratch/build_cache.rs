//! The build folder of scratch checkouts.
//!
//! It cannot be the user's own: a tool such as Cargo tells builds apart by file times alone, so each
//! checkout would take the other's for its own. It starts as a copy of what is the same for both.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use ambit_domain::limits;
use ambit_ecosystems::environment::BuildCache;
use ambit_infra::files::children;

use crate::environment::MACHINE;

/// Makes `target` if it is not there, from the builds of the project in `project`.
pub(super) fn seed(cache: &BuildCache, project: &Path, target: &Path) -> io::Result<()> {
    if target.exists() {
        return Ok(());
    }
    fs::create_dir_all(target)?;
    let (from, builds) = (cache.reusable)(MACHINE, project);
    let files: Vec<_> = builds.iter().flat_map(|build| files_below(build)).collect();
    if files.iter().map(|(_, size)| size).sum::<u64>() > limits::SCRATCH_CACHE_BYTES / 2 {
        return Ok(());
    }
    let copy = |file: &Path| {
        let copy = target.join(file.strip_prefix(&from).map_err(io::Error::other)?);
        copy.parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::copy(file, &copy)?;
        File::open(copy)?.set_modified(file.metadata()?.modified()?)
    };
    // Without the copies the first build is only slower.
    if files.iter().try_for_each(|(file, _)| copy(file)).is_err() {
        children(target).iter().for_each(|copy| _ = fs::remove_dir_all(copy));
    }
    Ok(())
}

/// Empties a cache that has outgrown its bound.
pub(super) fn prune(cache: &Path) {
    if files_below(cache).iter().map(|(_, size)| size).sum::<u64>() > limits::SCRATCH_CACHE_BYTES {
        _ = ambit_infra::remove_folder(cache);
    }
}

/// Each regular file at or below `top`, with its size. Links are not followed.
fn files_below(top: &Path) -> Vec<(PathBuf, u64)> {
    let (mut files, mut pending) = (Vec::new(), vec![top.to_owned()]);
    while let Some(path) = pending.pop() {
        match path.symlink_metadata() {
            Ok(found) if found.is_dir() => pending.extend(children(&path)),
            Ok(found) if found.is_file() => files.push((path, found.len())),
            _ => {}
        }
    }
    files
}
