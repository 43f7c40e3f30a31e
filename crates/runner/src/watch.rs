//! Notices a check that alters the files it was meant to judge.

use std::fs;
use std::path::Path;

use ambit_domain::{Change, Entry, FileMode, RepoPath, Result, Tree};
use ambit_infra::files::{Stamp, file_in};

use crate::Job;

/// Of each of the judged tree's files, in the checkout at `root`.
pub(crate) fn stamps(job: &Job<'_>, root: &Path) -> Vec<Option<Stamp>> {
    job.head.entries().iter().map(|entry| Stamp::of(&file_in(root, &entry.path))).collect()
}

/// The files whose content or mode is no longer the judged tree's, as it was at the stamps `then`.
pub(crate) fn altered(job: &Job<'_>, root: &Path, then: &[Option<Stamp>]) -> Result<Vec<RepoPath>> {
    let Job { repo, head, base_commit, .. } = job;
    let mut touched = Vec::new();
    for ((entry, then), now) in head.entries().iter().zip(then).zip(stamps(job, root)) {
        if now != *then && entry.mode != FileMode::Submodule {
            touched.push(entry);
        }
    }
    if touched.is_empty() {
        return Ok(Vec::new());
    }
    // Only git knows what its filters and line-end settings make of a file.
    let now = if root == repo.root() {
        repo.snapshot(*base_commit, &|path| head.entry(path.as_str()).is_none())?.tree
    } else {
        let read = |entry: &&Entry| {
            let file = file_in(root, &entry.path);
            if entry.mode.is_file() && file.is_file() { fs::read(file).ok() } else { None }
        };
        let contents: Vec<_> = touched.iter().map(read).collect();
        let revisions = std::iter::zip(&touched, &contents)
            .map(|(entry, bytes)| (&entry.path, bytes.as_deref().map(|bytes| (entry.mode, bytes))));
        repo.revise(head, &revisions.collect::<Vec<_>>())?
    };
    let differing =
        Change::differing(*head, &now).into_iter().filter(|(_, (was, _))| was.is_some());
    Ok(differing.map(|(path, _)| path.clone()).collect())
}
