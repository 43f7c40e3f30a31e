//! The difference between two trees, with the content that is to be judged.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Blob, Entry, Error, ErrorCode, FileMode, RepoPath, Result, Tree, limits};

mod file;
mod renames;

pub use file::{Content, FileChange, FileStatus, Hunk, Version};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Change {
    /// Sorted by path.
    pub files: Vec<FileChange>,
    /// Files, and folders, that only an ignore rule brought by the change keeps out of the tree.
    pub hidden: Vec<RepoPath>,
    /// Each renamed file's new path, by its old one.
    renamed: BTreeMap<RepoPath, RepoPath>,
}

impl Change {
    /// Everything in which `head` differs from `base`.
    pub fn between(base: &dyn Tree, head: &dyn Tree) -> Result<Self> {
        Self::between_except(base, head, &BTreeSet::new())
    }

    /// As [`Change::between`], with no regard to the paths in `skipped`.
    pub fn between_except(
        base: &dyn Tree,
        head: &dyn Tree,
        skipped: &BTreeSet<RepoPath>,
    ) -> Result<Self> {
        let mut pairs = Self::differing(base, head);
        pairs.retain(|path, _| !skipped.contains(*path));
        if pairs.len() > limits::CHANGED_FILES {
            let size = format!("{} files; the limit is {}", pairs.len(), limits::CHANGED_FILES);
            return Err(too_large(size));
        }
        let olds: Vec<_> = pairs.values().filter_map(|(old, _)| *old).collect();
        let news: Vec<_> = pairs.values().filter_map(|(_, new)| *new).collect();
        // A few files cannot pass the limit, so most changes are not measured.
        let could_pass = olds.len() + news.len() > limits::CHANGE_BYTES / limits::BLOB_BYTES;
        if could_pass
            && base.bytes_to_load(&olds)? + head.bytes_to_load(&news)? > limits::CHANGE_BYTES
        {
            return Err(too_much("content", limits::CHANGE_BYTES));
        }
        let (mut files, mut deleted, mut added) = (Vec::new(), Vec::new(), Vec::new());
        let mut budget = MemoryBudget::default();
        let (mut old_blobs, mut new_blobs) =
            (base.blobs(&olds)?.into_iter(), head.blobs(&news)?.into_iter());
        for (old, new) in pairs.into_values() {
            let old = old.and_then(|entry| Some((entry, old_blobs.next()?)));
            let new = new.and_then(|entry| Some((entry, new_blobs.next()?)));
            // A tree that git has not stored gives the same bytes another id.
            if let (Some((was, Blob::Bytes(before))), Some((is, Blob::Bytes(after)))) = (&old, &new)
                && was.mode == is.mode
                && is.mode != FileMode::Submodule
                && before == after
            {
                continue;
            }
            let mut hold = |side: Option<_>| side.map(|side| budget.charge(Version::new(side)));
            let (old, new) = (hold(old).transpose()?, hold(new).transpose()?);
            match (old, new) {
                (Some(old), None) => deleted.push(old),
                (None, Some(new)) => added.push(new),
                (old, new) => files.extend(FileChange::new(old, new)),
            }
        }
        for (old, new) in renames::pair(deleted, added) {
            files.extend(FileChange::new(old, new));
        }
        files.sort_by(|a, b| a.path.cmp(&b.path));
        let renamed =
            files.iter().filter_map(|file| Some((file.old_path()?.clone(), file.path.clone())));
        Ok(Self { renamed: renamed.collect(), files, hidden: Vec::new() })
    }

    /// The entries that differ, by path, without reading any of them.
    pub fn differing<'a>(
        base: &'a dyn Tree,
        head: &'a dyn Tree,
    ) -> BTreeMap<&'a RepoPath, (Option<&'a Entry>, Option<&'a Entry>)> {
        let mut pairs = BTreeMap::new();
        let (mut olds, mut news) =
            (base.entries().iter().peekable(), head.entries().iter().peekable());
        while let Some(path) =
            olds.peek().into_iter().chain(news.peek()).map(|entry| &entry.path).min()
        {
            let old = olds.next_if(|entry| entry.path == *path);
            let new = news.next_if(|entry| entry.path == *path);
            if old != new {
                pairs.insert(path, (old, new));
            }
        }
        pairs
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    /// The change to the file that is now at `path`, or was renamed or deleted from it.
    pub fn file(&self, path: &RepoPath) -> Option<&FileChange> {
        let at = |path: &RepoPath| {
            self.files.get(self.files.binary_search_by(|file| file.path.cmp(path)).ok()?)
        };
        at(path).or_else(|| at(self.renamed.get(path)?))
    }

    /// Every path touched, with both ends of each rename.
    pub fn paths(&self) -> impl Iterator<Item = &RepoPath> {
        self.files.iter().flat_map(FileChange::paths)
    }

    pub fn summary(&self) -> ChangeSummary {
        let summarise = |file: &FileChange| FileSummary {
            path: file.path.clone(),
            old_path: file.old_path().cloned(),
            status: file.status(),
            added: file.added,
            removed: file.removed,
        };
        ChangeSummary {
            files: self.files.iter().map(summarise).collect(),
            added: self.files.iter().map(|file| file.added).sum(),
            removed: self.files.iter().map(|file| file.removed).sum(),
        }
    }
}

/// The bytes that a change keeps in memory.
#[derive(Default)]
struct MemoryBudget {
    text: usize,
    binary: usize,
}

impl MemoryBudget {
    fn charge(&mut self, mut version: Version) -> Result<Version> {
        match &mut version.content {
            Content::Text(text) => self.text += text.len(),
            Content::Binary(bytes) => {
                self.binary += bytes.len();
                if self.binary > limits::CHANGE_BINARY_BYTES {
                    *bytes = Arc::default();
                }
            }
            Content::TooLarge { .. } | Content::Link(_) | Content::Submodule => {}
        }
        if self.text > limits::CHANGE_TEXT_BYTES {
            return Err(too_much("text", limits::CHANGE_TEXT_BYTES));
        }
        Ok(version)
    }
}

fn too_much(what: &str, limit: usize) -> Error {
    too_large(format!("more {what} than the limit of {} MiB", limit >> 20))
}

fn too_large(size: String) -> Error {
    Error::new(ErrorCode::Limit, format!("the change is too large to judge: it has {size}"))
        .with_help(
            "Split the change. If these are build outputs, commit an ignore rule for them first.",
        )
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ChangeSummary {
    pub files: Vec<FileSummary>,
    pub added: u64,
    pub removed: u64,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileSummary {
    pub path: RepoPath,
    pub old_path: Option<RepoPath>,
    pub status: FileStatus,
    pub added: u64,
    pub removed: u64,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{MemoryTree, text};

    fn summary(base: &[(&str, &str)], head: &[(&str, &str)]) -> Vec<String> {
        let change = Change::between(
            &MemoryTree::of(base.iter().copied()),
            &MemoryTree::of(head.iter().copied()),
        )
        .unwrap();
        let line = |file: &FileChange| {
            format!(
                "{} {} +{} -{}",
                file.status(),
                text::list(file.paths(), 2),
                file.added,
                file.removed
            )
        };
        change.files.iter().map(line).collect()
    }

    #[test]
    fn edits_renames_and_deletions_are_told_apart() {
        let base =
            [("a", "1\n2\n"), ("b", "one\ntwo\nthree\nfour\n"), ("c", "gone\n"), ("same", "s\n")];
        let head =
            [("a", "1\n3\n4\n"), ("d", "one\ntwo\nthree\nfive\n"), ("e", "new\n"), ("same", "s\n")];
        assert_eq!(
            summary(&base, &head),
            ["modified a +2 -1", "deleted c +0 -1", "renamed b, d +1 -1", "added e +1 -0"]
        );
    }

    #[test]
    fn junk_bytes_do_not_shrink_a_count() {
        assert_eq!(summary(&[], &[("a.py", "\0\0\0\0\0\0\n1\n2\n")]), ["added a.py +3 -0"]);
    }

    #[test]
    fn added_lines_carry_their_numbers() {
        let change = Change::between(
            &MemoryTree::of([("a", "1\n2\n3\n")]),
            &MemoryTree::of([("a", "0\n1\n3\n4\n")]),
        )
        .unwrap();
        assert_eq!(change.files[0].added_lines().collect::<Vec<_>>(), [(1, "0"), (4, "4")]);
        assert_eq!(change.files[0].removed_lines().collect::<Vec<_>>(), [(2, "2")]);
    }
}
