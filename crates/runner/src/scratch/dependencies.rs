//! Lends a scratch checkout what the user has installed, without lending it the user's code.
//!
//! Workspace links and editable installs lead back into the work tree. Each is turned to the same
//! place in the scratch checkout.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use ambit_domain::{RepoPath, Tree, limits};
use ambit_ecosystems::environment::{Environment, LinkedPackages};
use ambit_infra::files::{children, file_in};
use ambit_infra::git::Repo;

use super::ignored::{ChangeTraces, IgnoredInput, Lendable};
use crate::Job;
use crate::environment::MACHINE;

/// Gives the checkout of `tree` at `scratch` the work tree's installed packages and ignored inputs.
/// Whatever cannot be lent shows as a failure of the control run, which experiments allow for.
pub(super) fn share(job: &Job<'_>, tree: &dyn Tree, scratch: &Path, lendable: &Lendable) {
    let known: Vec<_> = Environment::all().flat_map(|tools| tools.companions).collect();
    let companions = tree.entries().iter().filter_map(|entry| {
        let (_, name) = known.iter().find(|(manifest, _)| *manifest == entry.path.file_name())?;
        entry.path.parent()?.join(name).filter(|path| !job.head.has(path.as_str()))
    });
    let mut installed: BTreeSet<_> = companions.collect();
    installed.extend(lendable.paths.iter().filter(|path| is_installed(job.repo, path)).cloned());

    let has_place = |path: &RepoPath| is_free_place(&file_in(scratch, path));
    for path in installed.iter().filter(|path| has_place(path)) {
        let (original, copy) = (job.repo.path_of(path), file_in(scratch, path));
        if original.is_file() {
            _ = fs::copy(original, copy);
        } else if original.is_dir() {
            match linked_packages(path.file_name()) {
                Some(packages) => mirror(job.repo, packages, &original, &copy, scratch),
                None => _ = symlink(original, copy),
            }
        }
    }
    let traces = ChangeTraces::of(job);
    for input in lendable.inputs.iter().filter(|input| !installed.contains(&input.path)) {
        if has_place(&input.path) && !traces.show_in(input) {
            lend(job.repo, input, scratch);
        }
    }
}

/// Whether nothing is there yet, in a folder that is the checkout's own and not one that a link leads to.
pub(crate) fn is_free_place(place: &Path) -> bool {
    place.symlink_metadata().is_err()
        && place.parent().is_some_and(|up| up.canonicalize().is_ok_and(|real| real == up))
}

/// Whether the ignored `path` holds installed packages.
pub(crate) fn is_installed(repo: &Repo, path: &RepoPath) -> bool {
    Environment::all().any(|tools| (tools.holds_packages)(MACHINE, &repo.path_of(path)))
}

fn linked_packages(folder_name: &str) -> Option<&'static LinkedPackages> {
    let mut all = Environment::all().filter_map(|tools| tools.linked_packages.as_ref());
    all.find(|known| known.folder == folder_name)
}

/// Small files are copied, so that a test may write them. The rest are linked.
fn lend(repo: &Repo, input: &IgnoredInput, scratch: &Path) {
    if input.is_large {
        _ = symlink(repo.path_of(&input.path), file_in(scratch, &input.path));
        return;
    }
    for (path, found) in &input.files {
        let (original, copy) = (repo.path_of(path), file_in(scratch, path));
        _ = copy.parent().map(fs::create_dir_all);
        _ = if found.is_symlink() {
            symlink(link_target(repo, &original, scratch), copy)
        } else if found.len() > limits::COPIED_FILE_BYTES as u64 {
            symlink(original, copy)
        } else {
            // With a new time, `make` would take an old build for one of this checkout.
            fs::copy(original, &copy)
                .and_then(|_| File::open(&copy)?.set_modified(found.modified()?))
        };
    }
}

/// What a link to `original` should lead to: the checkout's own copy, if that is the project's code.
fn link_target(repo: &Repo, original: &Path, scratch: &Path) -> PathBuf {
    if original.is_symlink()
        && let Some(own) = original.canonicalize().ok().and_then(|real| repo.relative(&real))
        && own.names().all(|name| linked_packages(name).is_none())
    {
        return file_in(scratch, &own);
    }
    original.to_owned()
}

/// A folder of links to the packages in `modules`. Tools keep their caches in the new folder.
fn mirror(repo: &Repo, packages: &LinkedPackages, modules: &Path, copy: &Path, scratch: &Path) {
    let mut pending = vec![(modules.to_owned(), copy.to_owned())];
    while let Some((from, to)) = pending.pop() {
        _ = fs::create_dir(&to);
        for package in children(&from) {
            let name = package.file_name().unwrap_or_default();
            let (text, link) = (name.to_string_lossy(), to.join(name));
            if from == modules && (packages.is_group)(&text) {
                pending.push((package.clone(), link));
            } else if !packages.caches.contains(&&*text) {
                _ = symlink(link_target(repo, &package, scratch), link);
            }
        }
    }
}
