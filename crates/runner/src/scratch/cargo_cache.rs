//! The build folder of scratch checkouts.
//!
//! It cannot be the user's own `target`: Cargo tells a package's builds apart by file times alone,
//! so each checkout would take the other's for its own. It starts as a copy of the user's builds of
//! third-party packages, which are the same for both.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use ambit_domain::limits;

use ambit_infra::files::children;

/// Makes `target` if it is not there, from the builds of the project in `project`.
pub(super) fn seed(project: &Path, target: &Path) -> io::Result<()> {
    if target.exists() {
        return Ok(());
    }
    fs::create_dir_all(target)?;
    let own = std::env::var_os("CARGO_TARGET_DIR")
        .map_or_else(|| project.join("target"), |folder| project.join(folder));
    let third_party = third_party(project);
    let is_third_party = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let package = name.rsplit_once('-').map_or("", |(package, _)| package).replace('-', "_");
        let is_library = path.extension().is_some_and(|end| end != "d");
        third_party.contains(package.strip_prefix("lib").filter(|_| is_library).unwrap_or(&package))
    };
    let (from, to) = (own.join("debug"), target.join("debug"));
    // Fingerprints go last: should the copy be cut short, Cargo rebuilds what has none.
    let builds =
        ["deps", "build", ".fingerprint"].into_iter().flat_map(|part| children(&from.join(part)));
    let files: Vec<_> =
        builds.filter(is_third_party).flat_map(|build| files_below(&build)).collect();
    if files.iter().map(|(_, size)| size).sum::<u64>() > limits::SCRATCH_CACHE_BYTES / 2 {
        return Ok(());
    }
    let copy = |file: &Path| {
        let copy = to.join(file.strip_prefix(&from).map_err(io::Error::other)?);
        copy.parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::copy(file, &copy)?;
        File::open(copy)?.set_modified(file.metadata()?.modified()?)
    };
    // Without the copies the first build is only slower.
    if files.iter().try_for_each(|(file, _)| copy(file)).is_err() {
        _ = fs::remove_dir_all(&to);
    }
    Ok(())
}

/// Empties a cache that has outgrown its bound.
pub(super) fn prune(cache: &Path) {
    if files_below(cache).iter().map(|(_, size)| size).sum::<u64>() > limits::SCRATCH_CACHE_BYTES {
        _ = ambit_infra::remove_folder(cache);
    }
}

/// The names in the lockfile that only packages from a registry or git bear.
fn third_party(project: &Path) -> BTreeSet<String> {
    let lockfile: toml::Table = fs::read_to_string(project.join("Cargo.lock"))
        .unwrap_or_default()
        .parse()
        .unwrap_or_default();
    let names = |is_remote: bool| -> BTreeSet<String> {
        let packages =
            lockfile.get("package").and_then(toml::Value::as_array).into_iter().flatten();
        let wanted = packages.filter(|package| package.get("source").is_some() == is_remote);
        wanted
            .filter_map(|package| Some(package.get("name")?.as_str()?.replace('-', "_")))
            .collect()
    };
    &names(true) - &names(false)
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
