//! Notices a check that alters the files it was meant to judge.

use std::fs;
use std::path::{Path, PathBuf};

use ambit_domain::{Change, Entry, FileMode, RepoPath, Result, Tree};

use crate::Job;
use ambit_infra::files::{Stamp, file_in};

/// The judged tree's files in one checkout, as they were before a check.
pub(crate) struct Watch<'a> {
    job: &'a Job<'a>,
    root: PathBuf,
    stamps: Vec<Option<Stamp>>,
}

impl<'a> Watch<'a> {
    pub(crate) fn start(job: &'a Job<'a>, root: &Path) -> Self {
        let stamps =
            job.head.entries().iter().map(|entry| Stamp::of(&file_in(root, &entry.path))).collect();
        Self { job, root: root.to_owned(), stamps }
    }

    /// The files whose content or mode is no longer the judged tree's.
    pub(crate) fn altered(self) -> Result<Vec<RepoPath>> {
        let Job { repo, head, base_commit, .. } = self.job;
        let entries = head.entries().iter().zip(&self.stamps);
        let touched = entries
            .filter(|(entry, before)| Stamp::of(&file_in(&self.root, &entry.path)) != **before);
        let touched: Vec<&Entry> = touched
            .map(|(entry, _)| entry)
            .filter(|entry| entry.mode != FileMode::Submodule)
            .collect();
        if touched.is_empty() {
            return Ok(Vec::new());
        }
        // Only git knows what its filters and line-end settings make of a file.
        let now = if self.root == repo.root() {
            repo.snapshot(*base_commit, &|path| head.entry(path.as_str()).is_none())?.tree
        } else {
            let read = |entry: &&Entry| {
                let file = file_in(&self.root, &entry.path);
                if entry.mode.is_file() && file.is_file() { fs::read(file).ok() } else { None }
            };
            let contents: Vec<_> = touched.iter().map(read).collect();
            let revisions = touched.iter().zip(&contents).map(|(entry, bytes)| {
                (&entry.path, bytes.as_deref().map(|bytes| (entry.mode, bytes)))
            });
            repo.revise(head, &revisions.collect::<Vec<_>>())?
        };
        let differing =
            Change::differing(*head, &now).into_iter().filter(|(_, (was, _))| was.is_some());
        Ok(differing.map(|(path, _)| path.clone()).collect())
    }
}
